namespace Crema.Formats.Usd.Composition;

/// <summary>The piecewise linear map from the stage's time codes to those within clips. Without knots they are equal.</summary>
internal sealed class ClipTimes
{
    // Two knots at one time make a jump. The first is moved back by this many time codes.
    private const double JumpWidth = 1e-6;

    private readonly double[] inner;

    public ClipTimes(List<(double Time, double Value)> knots)
    {
        knots = [.. knots.OrderBy(knot => knot.Time)];
        (Knots, inner) = ([.. knots.Select(knot => knot.Time)], [.. knots.Select(knot => knot.Value)]);
        for (int i = Knots.Length - 2; i >= 0; i--)
            Knots[i] = Math.Min(Knots[i], Knots[i + 1] - JumpWidth);
    }

    /// <summary>In the stage's time codes, rising.</summary>
    public double[] Knots { get; }

    public double ToClip(double time)
    {
        if (Knots.Length == 0)
            return time;
        var (lower, upper) = LayerValues.Locate(Knots, time);
        return lower == upper
            ? inner[lower]
            : inner[lower] + (inner[upper] - inner[lower]) * (time - Knots[lower]) / (Knots[upper] - Knots[lower]);
    }

    /// <summary>
    /// The knots on both sides of a time, and the times between them at which a clip shows some of its samples.
    /// </summary>
    public IEnumerable<double> SamplesNear(double time, IEnumerable<double> samples)
    {
        if (Knots.Length == 0)
            return samples;
        var (lower, upper) = LayerValues.Locate(Knots, time);
        return samples.Select(sample => (sample - inner[lower]) / (inner[upper] - inner[lower]))
            .Where(share => share is > 0 and < 1).Select(share => Knots[lower] + share * (Knots[upper] - Knots[lower]))
            .Append(Knots[lower]).Append(Knots[upper]);
    }
}
