using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Stages;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// Reads pinned fields for material points straight from their anchor. The present band plays no part, so such a point has the
/// very same value in every frame. It replaces what a <see cref="PointReader"/> has read for those points.
/// </summary>
internal sealed unsafe class RestReader(PinnedFields pins, PointReader present, RestPoint[] rests)
{
    [ThreadStatic] private static LaneArray? memory;

    /// <summary>Gives the fields that are pinned their values. Each list has the components of a point side by side.</summary>
    public void Read(Func<FilmField, float[]?> valuesOf)
    {
        float[]?[] lists = Array.ConvertAll(pins.Components, one => one.IsPinned ? valuesOf(one.Field) : null);
        if (Array.Exists(lists, list => list is not null))
            For(present.Runs, new Job(this, lists, null));
    }

    /// <summary>The same for the detail of a field whose anchor is of the same instant.</summary>
    public void Read(DetailedField field, float[] values) => For(present.Runs, new Job(this, [values], field));

    /// <summary>Returns the lanes that have a place.</summary>
    [MethodImpl(Hot)]
    private int Locate(int group, ref SamplePoints places, ref CacheLine areas)
    {
        int lanes = 0;
        for (int rest = present.LanesOf(group); rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest);
            ref var point = ref rests[present.IndexOf(group, lane)];
            places.Set(lane, point.Place);
            places.MoveToChart(lane, point.Chart);
            areas[lane] = point.Area;
            lanes |= point.IsKnown ? 1 << lane : 0;
        }
        if (pins.Anchor!.Owners is { } owners)
            ChartFinder.CrossSeams(pins.Anchor.Grid, owners, ref places, lanes);
        return lanes;
    }

    [MethodImpl(Hot)]
    private void Store(ref CacheLine values, int group, int lanes, float[] to, int stride, int offset)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            to[present.IndexOf(group, lane) * stride + offset] = values[lane] + 0;
        }
    }

    [MethodImpl(Hot)]
    private void Run<V>(int first, int end, float[]?[] lists, DetailedField? detailed) where V : unmanaged, ILanes<V>
    {
        SamplePoints points = default;
        CacheLine areas = default;
        (memory ??= new()).Reserve(lists.Length);
        for (int group = first; group < end; group++)
        {
            int lanes = Locate(group, ref points, ref areas);
            if (detailed is var (_, view, start, count))
            {
                var reader = DetailReader.OfThread;
                lanes &= ~reader.ReadAt<V>(view, ref present.Group(group), ref points, lanes, start..(start + count));
                for (int i = 0; i < count; i++)
                    Store(ref reader[start + i], group, lanes, lists[0]!, count, i);
                continue;
            }
            lanes &= ~pins.Read<V>(ref points, lanes, ref areas, memory.Lines);
            for (int i = 0; i < lists.Length; i++)
            {
                if (lists[i] is { } list)
                    Store(ref memory.Lines[i], group, lanes, list, pins.Components[i].Field.Values.Length,
                        pins.Components[i].Index);
            }
        }
    }

    private (int First, int End) RunOf(int run, int runs) => (present.FirstOf(run, runs), present.FirstOf(run + 1, runs));

    private int Runs => present.Runs;

    private readonly struct Job(RestReader reader, float[]?[] lists, DetailedField? detailed) : IVectorJob
    {
        private readonly int runs = reader.Runs;

        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var (first, end) = reader.RunOf(run, runs);
            reader.Run<V>(first, end, lists, detailed);
        }
    }
}
