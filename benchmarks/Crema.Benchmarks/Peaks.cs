using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Vectors;

namespace Crema.Benchmarks;

/// <summary>Measures what one core can do, and the share of that which the costliest kernels reach.</summary>
internal static unsafe class Peaks
{
    private const int StreamVectors = 1 << 22, Rounds = 20_000_000, Chains = 10;

    public static void Print()
    {
        LaneArray from = new(StreamVectors), to = new(StreamVectors);
        from.Floats(StreamVectors).Fill(1);
        double bandwidth = 2.0 * StreamVectors * 64 / Fastest(() => Scale(from.Data, to.Data));
        double arithmetic = 2.0 * Simd.Width * Chains * Rounds / Fastest(() => to[0] = MultiplyAdd(from[1]));
        Console.WriteLine($"One core: {bandwidth / 1e9:F1} GB/s read and written, {arithmetic / 1e9:F0} GFLOP/s.");

        var kernels = new Kernels();
        var grid = kernels.Band.Grid;
        double voxels = Enumerable.Range(0, kernels.Band.SlotCount).Count(kernels.Band.IsActive);
        // What a kernel cannot do without: each field once for each packet, and its sums. Searching is not counted.
        (string Name, Action Run, int Fields, double Operations)[] costliest =
        [
            ("closest points", kernels.ClosestPoints, 13, 13 * 5 * voxels),
            ("cubic gather", kernels.CubicGather, 3 + 4 + 4, 4 * 2 * (64 + 16 + 4) * voxels),
            ("smoother sweep", kernels.SmootherSweep, 3 + 3, 20 * voxels),
        ];
        foreach (var (name, run, fields, operations) in costliest)
        {
            double seconds = Fastest(run), bytes = (fields * 64.0 + sizeof(Packet)) * grid.Count;
            Console.WriteLine($"{name,-16}{seconds * 1000,6:F1} ms {bytes / seconds / bandwidth,5:P0} of the bandwidth "
                + $"{operations / seconds / arithmetic,5:P0} of the arithmetic");
        }
    }

    private static double Fastest(Action action) => Enumerable.Range(0, 12).Min(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    });

    [MethodImpl(Simd.Hot)]
    private static void Scale(Vector512<float>* from, Vector512<float>* to)
    {
        for (int i = 0; i < StreamVectors; i++)
            to[i] = from[i] * 2;
    }

    [MethodImpl(Simd.Hot)]
    private static Vector512<float> MultiplyAdd(Vector512<float> one)
    {
        Vector512<float> a = one, b = a + one, c = b + one, d = c + one, e = d + one;
        Vector512<float> f = e + one, g = f + one, h = g + one, i = h + one, j = i + one, half = one / 2;
        for (int round = 0; round < Rounds; round++)
        {
            (a, b, c, d) = (Simd.Fma(a, half, one), Simd.Fma(b, half, one), Simd.Fma(c, half, one), Simd.Fma(d, half, one));
            (e, f, g) = (Simd.Fma(e, half, one), Simd.Fma(f, half, one), Simd.Fma(g, half, one));
            (h, i, j) = (Simd.Fma(h, half, one), Simd.Fma(i, half, one), Simd.Fma(j, half, one));
        }
        return a + b + c + d + e + f + g + h + i + j;
    }
}
