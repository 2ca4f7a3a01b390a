using System.Runtime.CompilerServices;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Runs kernels over a grid on all cores. A sum is kept for each of a packet's sixteen lanes within a fixed chunk of packets,
/// so it rounds alike at any thread count and any vector width.
/// </summary>
internal static unsafe class PacketLoops
{
    private const int ChunkPackets = 512;

    public static int ChunkCount(this PacketGrid grid) => (grid.Count - 1 + ChunkPackets - 1) / ChunkPackets;

    [MethodImpl(Inline)]
    public static (int First, int End) Chunk(this PacketGrid grid, int chunk) =>
        (1 + chunk * ChunkPackets, Math.Min(grid.Count, 1 + (chunk + 1) * ChunkPackets));

    /// <summary>
    /// For interpolation: long runs of packets, so that a thread's tiles serve many. No result may depend on their length.
    /// </summary>
    public static int RunCount(this PacketGrid grid) => Math.Min(grid.ChunkCount(), Workers.ThreadCount * 8);

    [MethodImpl(Inline)]
    public static (int First, int End) RunOf(this PacketGrid grid, int run, int runs) =>
        (1 + (int)((grid.Count - 1L) * run / runs), 1 + (int)((grid.Count - 1L) * (run + 1) / runs));

    public static void Run<TKernel>(this PacketGrid grid, TKernel kernel) where TKernel : struct, IVoxelKernel =>
        For(grid.ChunkCount(), new VoxelLoop<TKernel>(grid, kernel));

    public static void RunPackets<TKernel>(this PacketGrid grid, TKernel kernel) where TKernel : struct, IPacketKernel =>
        For(grid.ChunkCount(), new PacketLoop<TKernel>(grid, kernel));

    public static Reduction Reduce<TKernel>(this PacketGrid grid, TKernel kernel) where TKernel : struct, IReductionKernel
    {
        grid.ChunkResults.Resize(grid.ChunkCount());
        For(grid.ChunkCount(), new ReductionLoop<TKernel>(grid, kernel));
        return grid.Total();
    }

    /// <summary>Combines the results of the chunks.</summary>
    public static Reduction Total(this PacketGrid grid)
    {
        var total = Reduction.Empty;
        foreach (var part in grid.ChunkResults.Span)
            total += part;
        return total;
    }

    private readonly struct VoxelLoop<TKernel>(PacketGrid grid, TKernel kernel) : IVectorJob where TKernel : struct, IVoxelKernel
    {
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int chunk) where V : unmanaged, ILanes<V>
        {
            var own = kernel;
            for (var (p, end) = grid.Chunk(chunk); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                for (int lane = 0; lane < Width; lane += V.Count)
                    own.Run(new Voxels<V>(p, packet, lane));
            }
        }
    }

    private readonly struct PacketLoop<TKernel>(PacketGrid grid, TKernel kernel) : IVectorJob
        where TKernel : struct, IPacketKernel
    {
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int chunk) where V : unmanaged, ILanes<V>
        {
            var own = kernel;
            for (var (p, end) = grid.Chunk(chunk); p < end; p++)
                own.Run<V>(p, grid.Visit(p));
        }
    }

    private readonly struct ReductionLoop<TKernel>(PacketGrid grid, TKernel kernel) : IVectorJob
        where TKernel : struct, IReductionKernel
    {
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int chunk) where V : unmanaged, ILanes<V>
        {
            var own = kernel;
            Unsafe.SkipInit(out Aligned<Accumulators> room);
            var totals = room.Value.Start<V>();
            for (var (p, end) = grid.Chunk(chunk); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                var total = totals;
                for (int lane = 0; lane < Width; lane += V.Count)
                    own.Run(new Voxels<V>(p, packet, lane), ref *total++);
            }
            grid.ChunkResults[chunk] = Accumulators.Finish(totals);
        }
    }

    /// <summary>Room for an <see cref="Accumulator{V}"/> for each vector of a packet.</summary>
    [InlineArray(4)]
    private struct Accumulators
    {
        private CacheLine first;

        [MethodImpl(Hot)]
        public Accumulator<V>* Start<V>() where V : unmanaged, ILanes<V>
        {
            var totals = (Accumulator<V>*)Unsafe.AsPointer(ref first);
            for (int part = 0; part < Width / V.Count; part++)
                totals[part] = new() { Min = float.PositiveInfinity, Max = float.NegativeInfinity };
            return totals;
        }

        [MethodImpl(Hot)]
        public static Reduction Finish<V>(Accumulator<V>* total) where V : unmanaged, ILanes<V>
        {
            CacheLine sums = default, secondSums = default;
            V min = total->Min, max = total->Max;
            for (int lane = 0; lane < Width; lane += V.Count, total++)
            {
                sums.Part<V>(lane) = total->Sum;
                secondSums.Part<V>(lane) = total->SecondSum;
                min = V.Min(min, total->Min);
                max = V.Max(max, total->Max);
            }
            return new(sums.Sum(), secondSums.Sum(), V.Smallest(min), Largest(max));
        }
    }
}
