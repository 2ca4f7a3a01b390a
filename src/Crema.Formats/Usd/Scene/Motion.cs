using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A time at which a stage is read.</summary>
/// <param name="Code">Its time code.</param>
/// <param name="CodesPerSecond">The stage's rate.</param>
/// <param name="NeedsVelocities">Whether motion is measured too.</param>
internal readonly record struct Moment(double Code, double CodesPerSecond, bool NeedsVelocities)
{
    // Seconds over which motion is measured: far less than a frame, and far more than rounding.
    private const double Instant = 1e-3;

    /// <summary>
    /// A short span of time codes around it, and its length in seconds. It is one-sided at the first and the last sample of some
    /// attributes, beyond which they stand still. Null if they do not vary, or no velocities are needed.
    /// </summary>
    public (double Start, double End, double Seconds)? Around(IEnumerable<UsdAttribute?> attributes)
    {
        if (!NeedsVelocities)
            return null;
        var series = attributes.SelectMany(attribute => attribute?.Series ?? []).Where(times => times.Count > 1).ToList();
        if (series.Count == 0)
            return null;
        double step = Instant * CodesPerSecond;
        double start = Math.Abs(series.Min(times => times[0]) - Code) < step / 2 ? Code : Code - step;
        double end = Math.Abs(series.Max(times => times[^1]) - Code) < step / 2 && start < Code ? Code : Code + step;
        return (start, end, (end - start) / CodesPerSecond);
    }
}

/// <summary>A transform, and its derivative by seconds.</summary>
internal readonly record struct MovingTransform(AffineTransform Now, AffineTransform Rate = default)
{
    public static MovingTransform Identity => new(AffineTransform.Identity);

    public static MovingTransform Measure(Moment moment, IEnumerable<UsdAttribute?> inputs, Func<double, AffineTransform> at) =>
        new(at(moment.Code), moment.Around(inputs) is var (start, end, seconds)
            ? RateBetween(at(start), at(end), seconds) : default);

    public static AffineTransform RateBetween(in AffineTransform early, in AffineTransform late, double seconds) =>
        Affines.Add(Affines.Add(default, late, 1 / seconds), early, -1 / seconds);

    /// <summary>By the product rule.</summary>
    public MovingTransform Then(in MovingTransform outer) => new(
        Now.Then(outer.Now), Affines.Add(Now.Then(outer.Rate), Rate.Then(outer.Now with { Translation = default }), 1));
}

/// <summary>Sums of transforms, element by element.</summary>
internal static class Affines
{
    public static AffineTransform Add(in AffineTransform sum, in AffineTransform term, double weight) => new(
        sum.XAxis + term.XAxis * weight, sum.YAxis + term.YAxis * weight, sum.ZAxis + term.ZAxis * weight,
        sum.Translation + term.Translation * weight);
}
