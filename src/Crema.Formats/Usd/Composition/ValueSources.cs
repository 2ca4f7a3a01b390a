using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>
/// One opinion on an attribute's value: a default, samples, a spline or clips. Times are the stage's time codes.
/// </summary>
internal interface IValueSource
{
    /// <summary>The times of its samples or knots, rising; none for a default.</summary>
    IReadOnlyList<double> Times { get; }

    /// <summary>The times of the samples on both sides, which are equal at a sample and beyond the ends.</summary>
    (double Lower, double Upper) Bracket(double time);

    /// <summary>The value at a time that <see cref="Bracket"/> gave.</summary>
    Value Read(double time, bool isRotation);

    /// <summary>Whether the values at two such times are known to be equal without reading them.</summary>
    bool IsSame(double first, double second) => first == second;
}

/// <summary>The sources that a layer holds itself.</summary>
internal static class LayerValues
{
    /// <summary>Strongest first.</summary>
    public static IEnumerable<IValueSource> Of(PropertySpec spec, LayerOffset offset)
    {
        if (spec.Samples is { Times.Length: > 0 } samples)
            yield return new Sampled(samples, offset);
        else if (spec.Spline is { KnotTimes.Count: > 0 } spline)
            yield return new Curve(spline, offset);
        else if (spec.Default is { } read)
            yield return new Constant(new(read));
    }

    /// <summary>
    /// The places of the times on both sides of one. An offset's rounding does not make a time miss its sample.
    /// </summary>
    public static (int Lower, int Upper) Locate(double[] times, double time)
    {
        double slack = 1e-12 * Math.Max(Math.Abs(time), 1e3);
        int found = Array.BinarySearch(times, time + slack), lower = found >= 0 ? found : ~found - 1;
        return lower < 0 ? (0, 0) : (lower, lower == times.Length - 1 || times[lower] >= time - slack ? lower : lower + 1);
    }

    private sealed class Constant(Lazy<Value> value) : IValueSource
    {
        public IReadOnlyList<double> Times => [];

        public (double Lower, double Upper) Bracket(double time) => (time, time);

        public Value Read(double time, bool isRotation) => value.Value;

        public bool IsSame(double first, double second) => true;
    }

    private sealed class Sampled(TimeSamples samples, LayerOffset offset) : IValueSource
    {
        private readonly double[] times = offset == LayerOffset.Identity
            ? samples.Times : [.. samples.Times.Select(offset.Apply)];

        public IReadOnlyList<double> Times => times;

        public (double Lower, double Upper) Bracket(double time)
        {
            var (lower, upper) = Locate(times, time);
            return (times[lower], times[upper]);
        }

        public Value Read(double time, bool isRotation) => samples.Read(Locate(times, time).Lower);

        public bool IsSame(double first, double second) =>
            samples.AreSame(Locate(times, first).Lower, Locate(times, second).Lower);
    }

    private sealed class Curve(ISpline spline, LayerOffset offset) : IValueSource
    {
        public IReadOnlyList<double> Times { get; } = [.. spline.KnotTimes.Select(offset.Apply)];

        public (double Lower, double Upper) Bracket(double time) => (time, time);

        public Value Read(double time, bool isRotation) =>
            spline.Evaluate(offset.Undo(time)) is { } value ? new Numbers(new[] { value }, 1) : Value.Block;
    }
}
