using System.Runtime.CompilerServices;
using Doubles = System.Numerics.Vector<double>;

namespace Crema.Formulas;

/// <summary>
/// Vector sine and exponential, good to a few units in the last place. The runtime's own choose their method by looking at all
/// lanes, so a value's last bits would depend on its neighbours in a batch.
/// </summary>
internal static class Elementary
{
    /// <summary>1.5 · 2⁵²: adding it rounds to an integer, which is then in the sum's lowest bits.</summary>
    public const double IntegerShift = 6755399441055744;

    // π and ln 2 in parts whose products with an integer of up to 20 bits are exact (Cody and Waite).
    private const double PiHigh = 3.14159265346825122833, PiMiddle = 1.21542010126079319532e-10,
        PiLow = 4.04453249759190126308e-21;
    private const double Ln2High = 6.93147180369123816490e-01, Ln2Low = 1.90821492927058770002e-10;
    private const double LargestReducedAngle = 1e6;

    // 1 / k!
    private static ReadOnlySpan<double> Taylor =>
    [
        1, 1, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0, 1 / 5040.0, 1 / 40320.0, 1 / 362880.0, 1 / 3628800.0,
        1 / 39916800.0, 1 / 479001600.0, 1 / 6227020800.0, 1 / 87178291200.0, 1 / 1307674368000.0, 1 / 20922789888000.0,
        1 / 355687428096000.0, 1 / 6402373705728000.0, 1 / 121645100408832000.0, 1 / 2432902008176640000.0,
        1 / 51090942171709440000.0,
    ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Doubles Sine(Doubles angle, bool isCosine)
    {
        // cos(a) = sin(a + π/2), and sin(r + nπ) = ±sin(r) with |r| ≤ π/2.
        var phase = new Doubles(isCosine ? 0.5 : 0);
        var shifted = angle * (1 / Math.PI) + phase + new Doubles(IntegerShift);
        var turns = shifted - new Doubles(IntegerShift) - phase;
        var rest = angle - turns * PiHigh - turns * PiMiddle - turns * PiLow;
        Doubles square = -(rest * rest), sum = new(Taylor[21]);
        for (int power = 19; power > 1; power -= 2)
            sum = Vector.MultiplyAddEstimate(sum, square, new(Taylor[power]));
        sum = Vector.MultiplyAddEstimate(sum * square, rest, rest);
        var sine = Vector.MinNative(Doubles.One, Vector.MaxNative(-Doubles.One, sum)) ^ (shifted << 63);
        if (Vector.LessThanAll(Vector.Abs(angle), new Doubles(LargestReducedAngle)))
            return sine;
        for (int lane = 0; lane < Doubles.Count; lane++)
            if (!(Math.Abs(angle[lane]) < LargestReducedAngle))
                sine = sine.WithElement(lane, isCosine ? Math.Cos(angle[lane]) : Math.Sin(angle[lane]));
        return sine;
    }

    /// <summary>The exponential; 0 where it would be subnormal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Doubles Exp(Doubles value)
    {
        var limited = Vector.Min(Vector.Max(value, new Doubles(-707)), new Doubles(710));
        var shifted = limited * 1.4426950408889634 + new Doubles(IntegerShift);
        var doublings = shifted - new Doubles(IntegerShift);
        Doubles rest = limited - doublings * Ln2High - doublings * Ln2Low, sum = new(Taylor[13]);
        for (int power = 12; power >= 0; power--)
            sum = Vector.MultiplyAddEstimate(sum, rest, new(Taylor[power]));
        // Half of the power of two, since 2¹⁰²⁴ has no exponent of its own.
        var half = Vector.AsVectorDouble((Vector.AsVectorInt64(shifted) + new Vector<long>(1022)) << 52);
        return Vector.AndNot((sum + sum) * half, Vector.LessThan<double>(value, new(-707)));
    }
}
