using System.Diagnostics;
using System.Runtime.CompilerServices;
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
        double bandwidth = 2.0 * StreamVectors * 64 / Fastest(() => Simd.Run(new Scale(from, to)));
        double arithmetic = 2.0 * Simd.VectorBits / 32 * Chains * Rounds / Fastest(() => Simd.Run(new MultiplyAdd(from)));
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

    private readonly struct Scale(LaneArray from, LaneArray to) : IVectorJob
    {
        [MethodImpl(Simd.Hot)]
        public void Run<V>(int item) where V : unmanaged, ILanes<V>
        {
            for (V* next = (V*)from.Lines, end = (V*)(from.Lines + StreamVectors), result = (V*)to.Lines; next < end;)
                *result++ = *next++ * 2;
        }
    }

    /// <summary>Independent chains, which fill the processor's pipelines.</summary>
    private readonly struct MultiplyAdd(LaneArray ones) : IVectorJob
    {
        [MethodImpl(Simd.Hot)]
        public void Run<V>(int item) where V : unmanaged, ILanes<V>
        {
            V one = ones.Lines[1].Part<V>(0), half = one / 2;
            V a = one, b = a + one, c = b + one, d = c + one, e = d + one;
            V f = e + one, g = f + one, h = g + one, i = h + one, j = i + one;
            for (int round = 0; round < Rounds; round++)
            {
                (a, b, c, d) = (V.Fma(a, half, one), V.Fma(b, half, one), V.Fma(c, half, one), V.Fma(d, half, one));
                (e, f, g) = (V.Fma(e, half, one), V.Fma(f, half, one), V.Fma(g, half, one));
                (h, i, j) = (V.Fma(h, half, one), V.Fma(i, half, one), V.Fma(j, half, one));
            }
            ones.Lines[0].Part<V>(0) = a + b + c + d + e + f + g + h + i + j;
        }
    }
}
