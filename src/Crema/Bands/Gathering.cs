using System.Runtime.CompilerServices;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>What becomes of the values that were interpolated for one packet.</summary>
internal interface IGatherSink
{
    void Take(int p, in Packet at, Sampler values);
}

/// <summary>Interpolates fields at one point for each voxel of a grid.</summary>
internal static class Gathering
{
    /// <param name="grid">The voxels that receive values.</param>
    /// <param name="points">From each voxel to its point, in voxels.</param>
    /// <param name="source">What is interpolated; its grid may be another.</param>
    /// <param name="order">How.</param>
    /// <param name="sink">Stores the values.</param>
    public static void Gather<TSink>(this PacketGrid grid, VectorField points, SampleSource source, Interpolation order,
        TSink sink)
        where TSink : struct, IGatherSink =>
        Workers.For(grid.RunCount(), new Job<TSink>(grid, points, source, order, sink), static (run, job) => job.Run(run));

    /// <summary>Replaces each voxel's values by those at its closest point.</summary>
    public static void Extend(this Band band, Channels from, Channels to, Interpolation order) =>
        band.Grid.Gather(band.Offset, new(band.Grid, from), order, new Store(to));

    /// <summary>
    /// Long runs of packets, so that a thread's tiles serve many of them. No result may depend on their length.
    /// </summary>
    public static int RunCount(this PacketGrid grid) => Math.Min(grid.ChunkCount(), Workers.ThreadCount * 8);

    [MethodImpl(Inline)]
    public static (int First, int End) RunOf(this PacketGrid grid, int run, int runs) =>
        (1 + (int)((grid.Count - 1L) * run / runs), 1 + (int)((grid.Count - 1L) * (run + 1) / runs));

    public readonly struct Store(Channels to) : IGatherSink
    {
        [MethodImpl(Inline)]
        public void Take(int p, in Packet at, Sampler values)
        {
            for (int channel = 0; channel < to.Count; channel++)
                to[channel][p] = values[channel];
        }
    }

    private readonly struct Job<TSink>(PacketGrid grid, VectorField points, SampleSource source, Interpolation order, TSink sink)
        where TSink : struct, IGatherSink
    {
        private readonly int runs = grid.RunCount();

        [MethodImpl(Hot)]
        public void Run(int run)
        {
            var (sampler, own) = (Sampler.OfThread, sink);
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var at = ref grid.Visit(p);
                sampler.Sample(source, new SamplePoints(at.Origin, Packet.LaneOffsets + points[p]), at.Active, order);
                own.Take(p, at, sampler);
            }
        }
    }
}
