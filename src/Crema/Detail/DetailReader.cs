using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Reads fine values at sixteen points of the present surface: back along the flow map, from the anchor there, and through what
/// has happened to the film since. Results and resampling both use it, so nothing pops when a map starts anew. Each thread has
/// its own.
/// </summary>
/// <remarks>
/// Thinning and exchange are affine in a value, so the grid carries their effect on the anchor's least and greatest value, L and
/// H, and the result is L + (H - L) (F(X) - min F) / (max F - min F). That is G · F(X) + O, in a form that cannot leave its
/// range. Where the map is beyond use, the result fades to the values that the grid itself carries, which are the detail's mean.
/// </remarks>
internal sealed unsafe class DetailReader
{
    /// <summary>Where the map squeezes detail by this much, nothing of it is left. It begins to fade at half of that.</summary>
    public const float LostSqueeze = 8;

    // Detail that is squeezed by more than this would alias on the fine grid, and is filtered.
    private const float SharpSqueeze = 1.25f;

    // An edge on the fine grid has a spread (standard deviation) of about this many fine voxels. Squeezed by σ it has 1/σ of it,
    // and variances add, so the filter has the spread EdgeSpread · √(1 - (SharpSqueeze/σ)²).
    private const float EdgeSpread = 0.36f;

    // The corners of a tetrahedron have a spread of 1 in every direction, so the filter needs no tangents.
    private static readonly Vector3[] Taps = [new(1, 1, 1), new(1, -1, -1), new(-1, 1, -1), new(-1, -1, 1)];

    [ThreadStatic] private static DetailReader? current;
    private readonly LaneArray rows = new(), values = new(), tapped = new();
    private readonly LaneArray memory = new(sizeof(Workspace) / sizeof(CacheLine));
    private readonly Workspace* work;

    private DetailReader()
    {
        work = (Workspace*)memory.Lines;
        *work = default;
    }

    public static DetailReader OfThread => current ??= new();

    /// <summary>From each point of the last reading to where its film was at the anchor, in voxels.</summary>
    public ref CacheLine3 Displacement => ref work->Displacement;

    /// <summary>The last result for one of the view's components.</summary>
    public ref CacheLine this[int component] { [MethodImpl(Inline)] get => ref values.Lines[component]; }

    /// <summary>One of the view's coarse rows at the last points, if they were asked for.</summary>
    [MethodImpl(Inline)] public ref CacheLine Row(int row) => ref rows.Lines[row];

    /// <summary>Reads some of a view's components. Returns the lanes that are off the band.</summary>
    /// <param name="view">What to read.</param>
    /// <param name="points">Where: on the surface.</param>
    /// <param name="lanes">The lanes to do.</param>
    /// <param name="components">Which.</param>
    /// <param name="needsRows">Whether the caller will read their coarse rows too.</param>
    /// <param name="packet">If the points are those of a packet of the anchor itself, its number: it is then copied.</param>
    [MethodImpl(Hot)]
    public int Read<V>(
        DetailView view, ref SamplePoints points, int lanes, Range components, bool needsRows = false, int packet = 0)
        where V : unmanaged, ILanes<V>
    {
        int first = components.Start.Value, end = components.End.Value, lost = 0;
        Begin(view, first, end);
        if (view.Map is { } map)
        {
            lost = ReadRows<V>(view, ref points, lanes, first, end);
            Filter<V>(view, map, ref points, lanes & ~lost, first, end);
        }
        else
        {
            needsRows |= ReadInPlace<V>(view, ref points, lanes, first, end, packet) != 0;
            for (int i = first; i < end; i++)
                needsRows |= view.Components[i].HasEnvelope;
            if (!needsRows)
                return 0;
            lost = ReadRows<V>(view, ref points, lanes, first, end);
        }
        for (int i = first; i < end; i++)
            Combine<V>(view, i);
        return lost;
    }

    /// <summary>The same for points whose places on the anchor are known exactly, so that the map is not needed.</summary>
    [MethodImpl(Hot)]
    public int ReadAt<V>(DetailView view, ref SamplePoints points, ref SamplePoints origins, int lanes, Range components)
        where V : unmanaged, ILanes<V>
    {
        int first = components.Start.Value, end = components.End.Value;
        Begin(view, first, end);
        int lost = ReadRows<V>(view, ref points, lanes, first, end);
        Row(DetailView.SqueezeRow) = default;
        Fill<V>(ref work->Weight, 1);
        work->Origin.Places = origins;
        lanes &= ~view.AnchorSurface!.Project<V>(ref work->Origin, lanes);
        Gather<V>(view, ref work->Origin.Places, lanes, first, end, ref work->Weight);
        for (int i = first; i < end; i++)
            Combine<V>(view, i);
        return lost;
    }

    /// <summary>G and O of a component, by the rows of the last reading.</summary>
    [MethodImpl(Inline)]
    public (V Gain, V Offset) Evolution<V>(DetailView view, int component, int lane) where V : unmanaged, ILanes<V>
    {
        var own = view.Components[component];
        if (!own.HasEnvelope)
            return (1, 0);
        var range = view.Anchor!.Ranges[component].Widened;
        V low = Row(own.Row + 1).Part<V>(lane), gain = (Row(own.Row + 2).Part<V>(lane) - low) * (1 / range.Width);
        return (gain, V.Fma(gain, -range.Low, low));
    }

    [MethodImpl(Inline)]
    private void Begin(DetailView view, int first, int end)
    {
        rows.Reserve(view.Coarse.Fields.Length);
        values.Reserve(view.Components.Length);
        tapped.Reserve(view.Components.Length);
        new Span<CacheLine>(values.Lines + first, end - first).Clear();
        work->Found = default;
        work->Displacement = default;
    }

    /// <summary>Returns the lanes that were not found.</summary>
    [MethodImpl(Hot)]
    private int ReadInPlace<V>(DetailView view, ref SamplePoints points, int lanes, int first, int end, int packet)
        where V : unmanaged, ILanes<V>
    {
        if (view.Anchor is null)
            return lanes;
        Fill<V>(ref work->Weight, 1);
        if (packet == 0)
            return Gather<V>(view, ref points, lanes, first, end, ref work->Weight);
        for (int i = first; i < end; i++)
            this[i] = view.Anchor.Values[i].Lines[packet];
        work->Found = work->Weight;
        return 0;
    }

    [MethodImpl(Hot)]
    private int ReadRows<V>(DetailView view, ref SamplePoints points, int lanes, int first, int end)
        where V : unmanaged, ILanes<V>
    {
        int lost = view.Coarse.Read<V>(0, ref points, lanes, rows.Lines);
        for (int group = Math.Max(1, view.Components[first].Row >> 2); group << 2 < view.Components[end - 1].End; group++)
            view.Coarse.Read<V>(group, ref points, lanes, rows.Lines);
        return lost;
    }

    /// <summary>One tap for a point, or four where the map squeezes.</summary>
    [MethodImpl(Hot)]
    private void Filter<V>(DetailView view, in SampleSource map, ref SamplePoints points, int lanes, int first, int end)
        where V : unmanaged, ILanes<V>
    {
        int filtered = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V squeeze = Row(DetailView.SqueezeRow).Part<V>(lane), isFiltered = squeeze > SharpSqueeze;
            V sharpness = SharpSqueeze / V.Max(squeeze, SharpSqueeze);
            work->Spread.Part<V>(lane) = V.Sqrt(1 - sharpness * sharpness) * (EdgeSpread / view.Anchor!.Detail);
            work->TapWeight.Part<V>(lane) = V.Select(isFiltered, 1f / Taps.Length, 1);
            filtered |= V.Bits(isFiltered) << lane;
        }
        for (int tap = 0; tap < Taps.Length && lanes != 0; tap++, lanes &= filtered)
        {
            for (int lane = 0; lane < Width; lane += V.Count)
                work->Offsets.Store<V>(lane, Taps[tap]);
            work->Tap.SetBeside<V>(ref points, ref work->Offsets, ref work->Spread);
            Follow<V>(view, map, lanes, first, end, isFirst: tap == 0);
        }
    }

    /// <summary>Between the two sides of a tear it cross-fades their values, over the width of a voxel.</summary>
    [MethodImpl(Hot)]
    private void Follow<V>(DetailView view, in SampleSource map, int lanes, int first, int end, bool isFirst)
        where V : unmanaged, ILanes<V>
    {
        var read = InterpolatorPool.At(map, work->Tap);
        lanes &= ~FlowMap.Interpolate<V>(read, map, lanes, ref work->Minor, ref work->MinorShare);
        work->Offsets = read.Vector();
        if (isFirst)
            work->Displacement = work->Offsets;
        int torn = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V share = work->MinorShare.Part<V>(lane), weight = work->TapWeight.Part<V>(lane);
            torn |= V.Bits(share > 0) << lane;
            work->Weight.Part<V>(lane) = weight - (work->MinorShare.Part<V>(lane) = share * weight);
        }
        GatherBeside<V>(view, ref work->Offsets, lanes, first, end, ref work->Weight);
        if (torn != 0)
            GatherBeside<V>(view, ref work->Minor, torn, first, end, ref work->MinorShare);
    }

    [MethodImpl(Hot)]
    private void GatherBeside<V>(DetailView view, ref CacheLine3 displacement, int lanes, int first, int end,
        ref CacheLine weight)
        where V : unmanaged, ILanes<V>
    {
        work->Origin.Places = work->Tap;
        work->Origin.Places.Move<V>(ref displacement);
        if (view.Origins is not null)
        {
            ChartFinder.ReadNearest(view.Map!.Value.Grid, view.Origins, ref work->Tap, lanes, ref work->Charts);
            work->Origin.Places.MoveToCharts<V>(ref work->Charts);
            if (view.Anchor!.Owners is { } owners)
                ChartFinder.CrossSeams(view.Anchor.CoarseGrid, owners, ref work->Origin.Places, lanes);
        }
        lanes &= ~view.AnchorSurface!.Project<V>(ref work->Origin, lanes);
        Gather<V>(view, ref work->Origin.Places, lanes, first, end, ref weight);
    }

    /// <summary>
    /// Adds the anchor's values at points of its surface, with a weight. Returns the lanes that it has none for.
    /// </summary>
    [MethodImpl(Hot)]
    private int Gather<V>(DetailView view, ref SamplePoints points, int lanes, int first, int end, ref CacheLine weight)
        where V : unmanaged, ILanes<V>
    {
        var fine = view.Fine!;
        int lost = 0;
        work->Refined.SetRefined<V>(ref points, view.Anchor!.Detail);
        for (int group = first >> 2; group << 2 < end; group++)
            lost = fine.Read<V>(group, ref work->Refined, lanes, tapped.Lines, view.IsSmoothed);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V share = weight.Part<V>(lane) & V.Mask((lanes & ~lost) >> lane);
            work->Found.Part<V>(lane) += share;
            for (int i = first; i < end; i++)
                this[i].Part<V>(lane) += tapped.Lines[i].Part<V>(lane) * share;
        }
        return lost;
    }

    [MethodImpl(Hot)]
    private void Combine<V>(DetailView view, int component) where V : unmanaged, ILanes<V>
    {
        var range = view.Anchor?.Ranges[component] ?? default;
        var own = view.Components[component];
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V found = work->Found.Part<V>(lane);
            V value = V.Min(V.Max(this[component].Part<V>(lane) / V.Max(found, Tiny), range.Low), range.High);
            if (own.HasEnvelope)
            {
                V share = Saturate((value - range.Low) * (1 / range.Widened.Width));
                value = V.Fma(Row(own.Row + 2).Part<V>(lane), share, Row(own.Row + 1).Part<V>(lane) * (1 - share));
            }
            V doubt = Saturate(V.Max(1 - found, V.Fma(Row(DetailView.SqueezeRow).Part<V>(lane), 2 / LostSqueeze, -1)));
            if (view.HasNewFilm)
                doubt = V.Max(doubt, Row(DetailView.NewRow).Part<V>(lane));
            this[component].Part<V>(lane) = V.Fma(Row(own.Row).Part<V>(lane), doubt, value * (1 - doubt));
        }
    }

    [MethodImpl(Inline)]
    private static void Fill<V>(ref CacheLine line, float value) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
            line.Part<V>(lane) = value;
    }

#pragma warning disable CS0649 // Filled through pointers.
    private struct Workspace
    {
        /// <summary>One tap of the filter, where its film was, and that in the fine grid.</summary>
        public SamplePoints Tap;
        public SurfacePoints Origin;
        public SamplePoints Refined;

        public CacheLine3 Offsets, Minor, Displacement;
        public CacheLine Spread, TapWeight, Weight, MinorShare, Charts;

        /// <summary>The weight of the taps that led to a value.</summary>
        public CacheLine Found;
    }
#pragma warning restore CS0649
}
