using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>One attribute's samples across a set of value clips.</summary>
/// <param name="set">The clips.</param>
/// <param name="holders">The clips that have samples of it, rising.</param>
/// <param name="fallback">The manifest's default, which stands in for the others.</param>
/// <param name="specOf">Opens a clip and finds the attribute.</param>
internal sealed class ClipValues(ClipSet set, List<int> holders, Func<Value>? fallback, Func<int, PropertySpec?> specOf)
    : IValueSource
{
    public IReadOnlyList<double> Times => set.SampleTimes;

    private bool SkipsGaps => set.BridgesGaps && fallback is null && holders.Count > 0;

    public (double Lower, double Upper) Bracket(double time)
    {
        int active = ActiveAt(time), place = SkipsGaps ? holders.BinarySearch(active) : 0;
        int clip = place >= 0 ? active : ~place > 0 ? holders[~place - 1] : -1;
        int next = !SkipsGaps ? active + 1 : holders.ElementAtOrDefault(place >= 0 ? place + 1 : ~place) is var after
            && after > active ? after : set.Starts.Length;
        var near = clip < 0 ? [] : SamplesNear(clip, clip == active ? time : set.Starts[clip + 1] - 1e-5);
        double[] times = [.. near.Concat(set.Starts.Skip(next).Take(1)).Order()];
        var (lower, upper) = LayerValues.Locate(times, time);
        return (times[lower], times[upper]);
    }

    public Value Read(double time, bool isRotation) => SamplesOf(ActiveAt(time)) is { } samples
        ? Blending.At(samples, set.Times.ToClip(time), isRotation)
        : fallback?.Invoke() ?? Value.Block;

    private int ActiveAt(double time) => LayerValues.Locate(set.Starts, time).Lower;

    private IValueSource? SamplesOf(int clip) => holders.BinarySearch(clip) >= 0 && specOf(clip) is { Samples: not null } spec
        ? LayerValues.Of(spec, LayerOffset.Identity).FirstOrDefault()
        : null;

    /// <summary>A clip counts as sampled where it starts, at the knots of its time, and at its own samples.</summary>
    private IEnumerable<double> SamplesNear(int clip, double time)
    {
        double[] own = SamplesOf(clip)?.Bracket(set.Times.ToClip(time)) is var (lower, upper) ? [lower, upper] : [];
        return set.Times.SamplesNear(time, own).Where(sample => ActiveAt(sample) == clip).Append(set.Starts[clip]);
    }
}
