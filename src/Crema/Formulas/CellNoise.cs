using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>
/// Cellular noise (Worley 1996), with one random point in each unit cube. It is the distance to the nearest point over that to
/// the second nearest: 0 in the middle of a Voronoi cell, and 1 on its walls. Its contours go from circles to the cell's polygon,
/// as the holes in a foam do when they grow.
/// </summary>
internal static class CellNoise
{
    // The share of its cube's side over which a point varies. Up to here the two nearest are all but always in the 27 cubes.
    private const double Jitter = 0.8;

    [MethodImpl(Hot)]
    public static D At<D>(D x, D y, D z) where D : unmanaged, IDoubles<D>
    {
        var cell = GradientNoise.CellOf(ref x, ref y, ref z);
        D nearest = double.MaxValue, second = double.MaxValue;
        for (int i = -1; i <= 1; i++)
        {
            for (int j = -1; j <= 1; j++)
            {
                for (int k = -1; k <= 1; k++)
                {
                    var (dx, dy, dz) = GradientNoise.RandomVector(D.AddInt32(cell, D.Int64(GradientNoise.Stride(i, j, k))));
                    dx = dx * Jitter + (i + 0.5 - x);
                    dy = dy * Jitter + (j + 0.5 - y);
                    dz = dz * Jitter + (k + 0.5 - z);
                    D square = dx * dx + dy * dy + dz * dz;
                    second = D.MinNative(second, D.MaxNative(nearest, square));
                    nearest = D.MinNative(nearest, square);
                }
            }
        }
        // The comparisons above may drop a NaN, so the last term brings it back.
        return D.Sqrt(nearest / second) + (x + y + z) * 0;
    }
}
