using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>
/// Perlin's gradient noise with hashed gradients: smooth, of mean 0, within [-1, 1], with features about 1 across.
/// </summary>
internal static class GradientNoise
{
    private const uint StrideX = 0x8DA6B343, StrideY = 0xD8163841, StrideZ = 0xCB1AB31F;

    // A gradient's components run from -0.5 to 0.5. This gain gives a standard deviation near 0.3.
    private const double Gain = 3.2;

    [MethodImpl(Hot)]
    public static D At<D>(D x, D y, D z) where D : unmanaged, IDoubles<D>
    {
        var cell = CellOf(ref x, ref y, ref z);
        D fadeX = Fade(x), fadeY = Fade(y), fadeZ = Fade(z), sum = 0;
        for (uint edge = 0; edge < 4; edge++)
        {
            uint i = edge & 1, j = edge >> 1;
            var corner = D.AddInt32(cell, D.Int64(i * StrideX + j * StrideY));
            D dx = x - i, dy = y - j;
            D low = Ramp(corner, dx, dy, z), high = Ramp(D.AddInt32(corner, D.Int64(StrideZ)), dx, dy, z - 1);
            sum += (low + (high - low) * fadeZ) * (i == 0 ? 1 - fadeX : fadeX) * (j == 0 ? 1 - fadeY : fadeY);
        }
        return D.Min(D.Max(sum * Gain, -1), 1);
    }

    /// <summary>Returns the number of a point's cell in the lattice, and leaves the point's place within it.</summary>
    [MethodImpl(Inline)]
    public static D CellOf<D>(ref D x, ref D y, ref D z) where D : unmanaged, IDoubles<D>
    {
        // The noise is 0 at the lattice's points, so keep those away from round coordinates.
        return D.AddInt32(D.MultiplyInt32(Split(x + 0.3183, out x), StrideX), D.AddInt32(
            D.MultiplyInt32(Split(y + 0.5772, out y), StrideY), D.MultiplyInt32(Split(z + 0.7071, out z), StrideZ)));
    }

    /// <summary>From one cell's number to another's.</summary>
    [MethodImpl(Inline)]
    public static uint Stride(int i, int j, int k) => (uint)i * StrideX + (uint)j * StrideY + (uint)k * StrideZ;

    /// <summary>The gradient of a cell's lowest corner.</summary>
    [MethodImpl(Inline)]
    public static (D X, D Y, D Z) RandomVector<D>(D cell) where D : unmanaged, IDoubles<D>
    {
        var hash = Hash(cell);
        return (Component(D.ShiftLeftInt64(hash, 42)), Component(D.ShiftLeftInt64(hash, 32)),
            Component(D.ShiftLeftInt64(hash, 22)));
    }

    /// <summary>Returns the cell's number in the lower half of each 64-bit lane.</summary>
    [MethodImpl(Inline)]
    private static D Split<D>(D coordinate, out D fraction) where D : unmanaged, IDoubles<D>
    {
        var whole = D.Floor(coordinate);
        fraction = coordinate - whole;
        return whole + Elementary.IntegerShift;
    }

    /// <summary>6s⁵ - 15s⁴ + 10s³, whose first two derivatives vanish at both ends (Perlin 2002).</summary>
    [MethodImpl(Inline)] private static D Fade<D>(D s) where D : unmanaged, IDoubles<D> => s * s * s * (s * (s * 6 - 15) + 10);

    /// <summary>A corner's gradient, from three times ten bits of its xorshift-multiply hash, times the way from it.</summary>
    [MethodImpl(Inline)]
    private static D Ramp<D>(D corner, D dx, D dy, D dz) where D : unmanaged, IDoubles<D>
    {
        var hash = Hash(corner);
        return Component(D.ShiftLeftInt64(hash, 42)) * dx + Component(D.ShiftLeftInt64(hash, 32)) * dy
            + Component(D.ShiftLeftInt64(hash, 22)) * dz;
    }

    [MethodImpl(Inline)]
    private static D Hash<D>(D cell) where D : unmanaged, IDoubles<D>
    {
        var hash = D.MultiplyInt32(cell ^ D.ShiftRightInt32(cell, 16), 0x7FEB352D);
        hash = D.MultiplyInt32(hash ^ D.ShiftRightInt32(hash, 15), 0x846CA68B);
        return hash ^ D.ShiftRightInt32(hash, 16);
    }

    /// <summary>Takes the top ten bits of a mantissa to a number from -0.5 to 0.5.</summary>
    [MethodImpl(Inline)]
    private static D Component<D>(D bits) where D : unmanaged, IDoubles<D> =>
        (bits & D.Int64(0x3FFL << 42) | 1) - (1.5 - 0.5 / 1024);
}
