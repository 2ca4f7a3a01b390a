using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>
/// Vector sine and exponential, good to a few units in the last place. The runtime's own choose their method by looking at all
/// lanes, so a value's last bits would depend on its neighbours in a batch.
/// </summary>
internal static unsafe class Elementary
{
    /// <summary>1.5 · 2⁵²: adding it rounds to an integer, which is then in the sum's lowest bits.</summary>
    public const double IntegerShift = 6755399441055744;

    // π and ln 2 in parts whose products with an integer of up to 20 bits are exact (Cody and Waite).
    private const double PiHigh = 3.14159265346825122833, PiMiddle = 1.21542010126079319532e-10,
        PiLow = 4.04453249759190126308e-21;
    private const double Ln2High = 6.93147180369123816490e-01, Ln2Low = 1.90821492927058770002e-10;
    private const double LargestReducedAngle = 1e6;

    [MethodImpl(Inline)]
    public static D Sine<D>(D angle, bool isCosine) where D : unmanaged, IDoubles<D>
    {
        // cos(a) = sin(a + π/2), and sin(r + nπ) = ±sin(r) with |r| ≤ π/2. The lowest bit of n is the sign.
        D phase = isCosine ? 0.5 : 0;
        var shifted = angle * (1 / Math.PI) + phase + IntegerShift;
        var turns = shifted - IntegerShift - phase;
        var rest = angle - turns * PiHigh - turns * PiMiddle - turns * PiLow;
        // Taylor's series to r²¹, whose coefficients are ±1/k!.
        var square = -(rest * rest);
        var sum = D.Fma(D.Fma(1 / 51090942171709440000.0, square, 1 / 121645100408832000.0), square, 1 / 355687428096000.0);
        sum = D.Fma(D.Fma(D.Fma(sum, square, 1 / 1307674368000.0), square, 1 / 6227020800.0), square, 1 / 39916800.0);
        sum = D.Fma(D.Fma(D.Fma(D.Fma(sum, square, 1 / 362880.0), square, 1 / 5040.0), square, 1 / 120.0), square, 1 / 6.0);
        sum = D.Fma(sum * square, rest, rest);
        var sine = D.MinNative(1, D.MaxNative(-1, sum)) ^ D.ShiftLeftInt64(shifted, 63);
        return D.Bits(~(D.Abs(angle) < LargestReducedAngle)) == 0 ? sine : WithLargeAngles(sine, angle, isCosine);
    }

    /// <summary>The exponential; 0 where it would be subnormal.</summary>
    [MethodImpl(Inline)]
    public static D Exp<D>(D value) where D : unmanaged, IDoubles<D>
    {
        // With x = n ln 2 + r, it is 2ⁿ eʳ.
        var limited = D.Select(value < -707, 0, D.Select(value > 710, 710, value));
        var shifted = limited * 1.4426950408889634 + IntegerShift;
        var doublings = shifted - IntegerShift;
        var r = limited - doublings * Ln2High - doublings * Ln2Low;
        // Taylor's series to r¹³.
        var sum = D.Fma(D.Fma(D.Fma(1 / 6227020800.0, r, 1 / 479001600.0), r, 1 / 39916800.0), r, 1 / 3628800.0);
        sum = D.Fma(D.Fma(D.Fma(D.Fma(D.Fma(sum, r, 1 / 362880.0), r, 1 / 40320.0), r, 1 / 5040.0), r, 1 / 720.0), r, 1 / 120.0);
        sum = D.Fma(D.Fma(D.Fma(D.Fma(D.Fma(sum, r, 1 / 24.0), r, 1 / 6.0), r, 0.5), r, 1), r, 1);
        // Half of the power of two, since 2¹⁰²⁴ has no exponent of its own. An exponent has a bias of 1023, and starts at bit 52.
        var half = D.ShiftLeftInt64(shifted + 1022, 52);
        return (sum + sum) * half & ~(value < -707);
    }

    [MethodImpl(Hot)]
    private static D WithLargeAngles<D>(D sine, D angle, bool isCosine) where D : unmanaged, IDoubles<D>
    {
        double* sines = (double*)&sine, angles = (double*)&angle;
        for (int lane = 0; lane < D.Count; lane++)
        {
            if (!(Math.Abs(angles[lane]) < LargestReducedAngle))
                sines[lane] = isCosine ? Math.Cos(angles[lane]) : Math.Sin(angles[lane]);
        }
        return sine;
    }
}
