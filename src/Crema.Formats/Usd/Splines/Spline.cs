using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Splines;

/// <summary>Evaluates a spline as OpenUSD's <c>TsSpline</c> does. Thread-safe.</summary>
internal sealed class Spline : ISpline
{
    private readonly SplineData data;
    private readonly Knot[] knots;
    private readonly double[] times;

    public Spline(SplineData data, InputFile file, LayerLimits limits)
    {
        this.data = data;
        knots = KnotBuilder.Build(data, file, limits);
        times = Array.ConvertAll(knots, knot => knot.Time);
    }

    public IReadOnlyList<double> KnotTimes => times;

    public double? Evaluate(double time)
    {
        if (knots.Length == 0)
            return null;
        double? value = knots.Length > 1 && time < times[0] && data.Before.IsLoop ? Loop(time, data.Before.Mode)
            : knots.Length > 1 && time >= times[^1] && data.After.IsLoop ? Loop(time, data.After.Mode)
            : ValueAt(time, fromLeft: false);
        return value is null ? null : data.Round(value.Value);
    }

    private double? Loop(double time, ExtrapolationMode mode)
    {
        double period = times[^1] - times[0];
        double turns = Math.Floor((time - times[0]) / period);
        double within = Math.Clamp(time - turns * period, times[0], times[^1]);
        if (mode == ExtrapolationMode.Oscillate && turns % 2 != 0)
            return ValueAt(Math.Max(times[^1] - (within - times[0]), times[0]), fromLeft: true);
        double rise = mode == ExtrapolationMode.Repeat ? knots[^1].Value - knots[0].Arrival : 0;
        return ValueAt(within, fromLeft: false) + turns * rise;
    }

    // At a knot, the value is that of the segment after it, or of the one before it when time runs backwards.
    private double? ValueAt(double time, bool fromLeft)
    {
        int found = Array.BinarySearch(times, time);
        int index = found < 0 ? ~found - 1 : fromLeft ? found - 1 : found;
        if (index < 0)
            return knots[0].Arrival + Slope(data.Before, knots[0], 0) * (time - times[0]);
        var start = knots[index];
        if (index == knots.Length - 1)
            return start.Value + Slope(data.After, start, index - 1) * (time - start.Time);
        var end = knots[index + 1];
        return start.Next switch
        {
            Interpolation.Blocked => null,
            Interpolation.Held => start.Value,
            _ when found >= 0 => fromLeft ? end.Arrival : start.Value,
            Interpolation.Linear => start.Value + Chord(index) * (time - start.Time),
            _ => CurveSegment.Evaluate(start, end, time, data.IsHermite),
        };
    }

    // Linear extrapolation goes on as the outermost segment ends, unless there is a jump between them.
    private double? Slope(Extrapolation extrapolation, Knot end, int segment) => extrapolation.Mode switch
    {
        ExtrapolationMode.Blocked => null,
        ExtrapolationMode.Sloped => extrapolation.Slope,
        ExtrapolationMode.Linear when knots.Length > 1 && end.PreValue is null => knots[segment].Next switch
        {
            Interpolation.Linear => Chord(segment),
            Interpolation.Curve => end.Time == times[0] ? end.Post.Slope : end.Pre.Slope,
            _ => 0,
        },
        _ => 0,
    };

    private double Chord(int segment) =>
        (knots[segment + 1].Arrival - knots[segment].Value) / (times[segment + 1] - times[segment]);
}
