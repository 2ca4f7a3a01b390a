using System.Runtime.CompilerServices;
using Doubles = System.Numerics.Vector<double>;

namespace Crema.Formulas;

/// <summary>
/// Perlin's gradient noise with hashed gradients: smooth, of mean 0, within [-1, 1], with features about 1 across.
/// </summary>
internal static class GradientNoise
{
    private const uint StrideX = 0x8DA6B343, StrideY = 0xD8163841, StrideZ = 0xCB1AB31F;

    // A gradient's components run from -0.5 to 0.5. This gain gives a standard deviation near 0.3.
    private const double Gain = 3.2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Doubles At(Doubles x, Doubles y, Doubles z)
    {
        // The noise is 0 at the lattice's points, so keep those away from round coordinates.
        var cell = Split(x + new Doubles(0.3183), out x) * StrideX
            + Split(y + new Doubles(0.5772), out y) * StrideY
            + Split(z + new Doubles(0.7071), out z) * StrideZ;
        Doubles fadeX = Fade(x), fadeY = Fade(y), fadeZ = Fade(z), one = Doubles.One, sum = Doubles.Zero;
        for (uint edge = 0; edge < 4; edge++)
        {
            uint i = edge & 1, j = edge >> 1;
            var corner = cell + new Vector<uint>(i * StrideX + j * StrideY);
            Doubles dx = x - new Doubles(i), dy = y - new Doubles(j);
            Doubles low = Ramp(corner, dx, dy, z), high = Ramp(corner + new Vector<uint>(StrideZ), dx, dy, z - one);
            sum += (low + (high - low) * fadeZ) * (i == 0 ? one - fadeX : fadeX) * (j == 0 ? one - fadeY : fadeY);
        }
        return Vector.Min(Vector.Max(sum * Gain, -one), one);
    }

    /// <summary>Returns the cell's number in the lower half of each 64-bit lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Split(Doubles coordinate, out Doubles fraction)
    {
        var whole = Vector.Floor(coordinate);
        fraction = coordinate - whole;
        return Vector.AsVectorUInt32(whole + new Doubles(Elementary.IntegerShift));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Fade(Doubles s) => s * s * s * (s * (s * 6 - new Doubles(15)) + new Doubles(10));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Ramp(Vector<uint> corner, Doubles dx, Doubles dy, Doubles dz)
    {
        var hash = (corner ^ (corner >>> 16)) * 0x7FEB352Du;
        hash = (hash ^ (hash >>> 15)) * 0x846CA68Bu;
        var bits = Vector.AsVectorUInt64(hash ^ (hash >>> 16));
        return Component(bits << 42) * dx + Component(bits << 32) * dy + Component(bits << 22) * dz;
    }

    /// <summary>Takes the top ten bits of a mantissa to a number from -0.5 to 0.5.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Component(Vector<ulong> bits) =>
        (Vector.AsVectorDouble(bits & new Vector<ulong>(0x3FFUL << 42)) | Doubles.One) - new Doubles(1.5 - 0.5 / 1024);
}
