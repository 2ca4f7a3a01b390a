using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Geometry;
using Crema.Rasterising;
using Crema.Settings;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Repeats each step of an exchange on the anchor of a pinned field, where it lasts. Only the step's share and target are
/// interpolated, and only near where it acts, so what the field holds already is never blurred.
/// </summary>
internal sealed unsafe class PinnedExchange(Film film, PinnedValues anchor)
{
    private readonly Band band = film.Band;
    private readonly SheetTracker sheets = film.Builder.Sheets;
    private readonly Ghosts ghosts = GhostsOf(anchor);

    // The blocks in which the step acts and those around them, and the patches that are in one.
    private readonly BlockTable reached = new();
    private readonly Buffer<bool> isReached = new();
    private ForwardMap? map;

    private PacketGrid AnchorGrid => anchor.Grid;

    /// <param name="values">One component's, on the anchor.</param>
    /// <param name="rate">On the band, per second.</param>
    /// <param name="target">On the band.</param>
    /// <param name="duration">The step.</param>
    /// <param name="only">Which way it may change a value.</param>
    /// <param name="scale">For a density, <see cref="PinnedComponent.Scale"/>.</param>
    /// <returns>The new range of the values; null if it has acted nowhere.</returns>
    public ValueRange? Apply(
        ScalarField values, ScalarField rate, ScalarField target, float duration, ExchangeDirection only, double? scale)
    {
        var grid = band.Grid;
        using var scratch = band.Scratch.Open();
        ScalarField shares = scratch.Scalar(grid), goals = scratch.Scalar(grid);
        var areas = scale is not null && band.Extras.HasRestArea ? band.RestArea : null;
        var share = ValueRange.Of(grid.Reduce(new Prepare(rate, target, areas, duration, (float)(scale ?? 1), shares, goals)));
        if (share.High == 0)
            return null;
        var goal = ValueRange.Of(grid, goals);
        if (share.Width == 0 && goal.Width == 0)
            return ValueRange.Of(anchor.Grid.Reduce(new Evenly(values, share.High, goal.High, only)));

        if (sheets.Patches is not { } patches)
            return null;
        if (map?.Patches != patches)
            map = new(band, anchor.Grid, sheets.Rest!, patches);
        FindReached(shares, patches);
        var rows = new RowSet(grid, [shares, goals], [share, goal]);
        For(anchor.Grid.RunCount(), new Job(this, rows, values, only, anchor.Grid.RunCount()));
        ghosts.Share(values);
        return ValueRange.Of(anchor.Grid, values);
    }

    private static Ghosts GhostsOf(PinnedValues anchor)
    {
        var ghosts = new Ghosts();
        if (anchor.Owners is null)
            return ghosts;
        ghosts.Owners.CopyFrom(anchor.Owners);
        ghosts.Link(anchor.Grid);
        return ghosts;
    }

    /// <summary>
    /// A patch is at most five voxels from its probe, and a stencil reaches two more, which is less than a block.
    /// </summary>
    [MethodImpl(Hot)]
    private void FindReached(ScalarField shares, Patches patches)
    {
        var grid = band.Grid;
        reached.Clear();
        for (int number = 0; number < grid.Blocks.Length; number++)
        {
            var block = grid.Blocks[number];
            if (!new Span<int>(shares.Lines + block.First, (block.End - block.First) * Width).ContainsAnyExcept(0))
                continue;
            for (int bit = 0; bit < BlockNeighbours.Count; bit++)
                reached.Add(BlockNeighbours.At(Charts.BlockInWorld(grid.Table[number]), bit));
        }
        isReached.Resize(patches.Count);
        Chunks.For(patches.Count, (this, patches), [MethodImpl(Hot)] static (first, end, job) =>
        {
            for (int patch = first; patch < end; patch++)
            {
                var voxel = SamplePoints.CellOf(job.Item1.PlaceOf(job.patches.Probes[patch]), out _);
                job.Item1.isReached[patch] = job.Item1.reached.Find(new(voxel.X >> 3, voxel.Y >> 3, voxel.Z >> 3)) >= 0;
            }
        });
    }

    /// <summary>Where a material point is now, in voxels.</summary>
    [MethodImpl(Inline)]
    private Vector3d PlaceOf(in FootPoint point) => (sheets.Trail.PointAt(point).Place - band.Origin) / band.VoxelSize;

    /// <summary>
    /// Sets the present places of those voxels of an anchor's packet that the step may reach, and returns their lanes.
    /// </summary>
    [MethodImpl(Hot)]
    private int Locate(int p, ref SamplePoints points)
    {
        int lanes = 0;
        byte[]? charts = band.HasCharts ? sheets.Atlas!.ChartOf : null;
        for (int rest = anchor.Grid[p].Active & ~ghosts.LanesOf(p); rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest), triangle = map!.TriangleOf(p * Width + lane);
            if (triangle < 0 || !isReached[map.Patches.PatchOf[triangle]])
                continue;
            points.Set(lane, PlaceOf(map.PointOf(p * Width + lane)));
            points.MoveToChart(lane, charts?[triangle] ?? 0);
            lanes |= 1 << lane;
        }
        return lanes;
    }

    /// <summary>
    /// The share of the way that a value goes, and its goal as the anchor counts it. It finds the range of the shares.
    /// </summary>
    private readonly struct Prepare(
        ScalarField rate, ScalarField target, ScalarField? areas, float duration, float scale, ScalarField shares,
        ScalarField goals) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            total.Include(at.IsActive, at[shares] = V.Abs(ExpMinusOne(V.Max(at[rate], 0) * -duration)) & at.IsActive);
            // A density's anchor holds its amount for each unit of the area that it had.
            V factor = areas is null ? scale : at[areas] * scale;
            at[goals] = V.Select(factor > 0, at[target] / factor, at[target]);
        }
    }

    private readonly struct Evenly(ScalarField values, float share, float goal, ExchangeDirection only) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            total.Include(at.IsActive, at[values] += ExchangeStage.Directed((goal - at[values]) * share, only));
    }

    private readonly struct Job(PinnedExchange owner, RowSet rows, ScalarField values, ExchangeDirection only, int runs)
        : IVectorJob
    {
        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            SamplePoints points = default;
            var read = stackalloc CacheLine[2];
            for (var (p, end) = owner.AnchorGrid.RunOf(run, runs); p < end; p++)
            {
                int lanes = owner.Locate(p, ref points);
                lanes &= lanes == 0 ? 0 : ~rows.Read<V>(ref points, lanes, read);
                for (int lane = 0; lane < Width && lanes != 0; lane += V.Count)
                {
                    ref V value = ref values.Lines[p].Part<V>(lane);
                    V change = ExchangeStage.Directed((read[1].Part<V>(lane) - value) * read[0].Part<V>(lane), only);
                    value += change & V.Mask(lanes >> lane);
                }
            }
        }
    }
}
