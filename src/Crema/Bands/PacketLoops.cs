using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Work on one packet. Kernels are structs, so that each loop is compiled with its kernel inside.</summary>
internal interface IPacketKernel
{
    void Run(int p, in Packet at);
}

/// <summary>Work on one packet that also adds to sums and ranges.</summary>
internal interface ITallyKernel
{
    void Run(int p, in Packet at, ref LaneTally tally);
}

/// <summary>Two sums and a range, lane by lane.</summary>
internal struct LaneTally
{
    public Lanes Sum, Second, Low, High;

    [MethodImpl(Inline)]
    public void Include(Lanes mask, Lanes values)
    {
        Low = Select(mask, Min(Low, values), Low);
        High = Select(mask, Max(High, values), High);
    }
}

/// <summary>Two sums and a range. The range of nothing runs from +∞ to -∞.</summary>
internal readonly record struct Tally(double Sum, double Second, float Low, float High);

/// <summary>
/// Runs kernels over a grid on all cores. Sums are taken in fixed chunks, so they do not depend on the thread count.
/// </summary>
internal static class PacketLoops
{
    private const int ChunkPackets = 512;

    public static int ChunkCount(this PacketGrid grid) => (grid.Count - 1 + ChunkPackets - 1) / ChunkPackets;

    [MethodImpl(Inline)]
    public static (int First, int End) Chunk(this PacketGrid grid, int chunk) =>
        (1 + chunk * ChunkPackets, Math.Min(grid.Count, 1 + (chunk + 1) * ChunkPackets));

    public static void Run<TKernel>(this PacketGrid grid, TKernel kernel) where TKernel : struct, IPacketKernel =>
        Workers.For(grid.ChunkCount(), new Job<TKernel>(grid, kernel),
            static (chunk, job) => RunChunk(chunk, job.Grid, job.Kernel));

    public static Tally Sum<TKernel>(this PacketGrid grid, TKernel kernel) where TKernel : struct, ITallyKernel
    {
        grid.Tallies.Resize(grid.ChunkCount());
        Workers.For(grid.ChunkCount(), new Job<TKernel>(grid, kernel),
            static (chunk, job) => SumChunk(chunk, job.Grid, job.Kernel));
        return grid.Total();
    }

    /// <summary>Combines the tallies of the chunks.</summary>
    public static Tally Total(this PacketGrid grid)
    {
        var (sum, second, low, high) = (0.0, 0.0, float.PositiveInfinity, float.NegativeInfinity);
        foreach (var part in grid.Tallies.Span)
            (sum, second, low, high) = (sum + part.Sum, second + part.Second, Math.Min(low, part.Low), Math.Max(high, part.High));
        return new(sum, second, low, high);
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private static void RunChunk<TKernel>(int chunk, PacketGrid grid, TKernel kernel) where TKernel : struct, IPacketKernel
    {
        for (var (p, end) = grid.Chunk(chunk); p < end; p++)
            kernel.Run(p, grid.Visit(p));
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private static void SumChunk<TKernel>(int chunk, PacketGrid grid, TKernel kernel) where TKernel : struct, ITallyKernel
    {
        var tally = new LaneTally { Low = All(float.PositiveInfinity), High = All(float.NegativeInfinity) };
        for (var (p, end) = grid.Chunk(chunk); p < end; p++)
            kernel.Run(p, grid.Visit(p), ref tally);
        grid.Tallies[chunk] = new(Vector512.Sum(tally.Sum), Vector512.Sum(tally.Second), Smallest(tally.Low),
            Largest(tally.High));
    }

    private readonly struct Job<TKernel>(PacketGrid grid, TKernel kernel)
    {
        public readonly PacketGrid Grid = grid;
        public readonly TKernel Kernel = kernel;
    }
}
