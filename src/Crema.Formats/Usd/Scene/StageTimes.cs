using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;

namespace Crema.Formats.Usd.Scene;

/// <summary>The frames of a stage, and their time codes.</summary>
internal sealed class StageTimes
{
    // A rate of time codes outside these counts seconds or ticks, and not frames.
    private const double SlowestRate = 10, FastestRate = 240;

    // The share of a frame by which a sample may miss it, where times were rounded to single precision.
    private const double Slack = 1e-3;

    private readonly double[] samples;
    private readonly double start, codesPerFrame;

    /// <param name="stage">The stage.</param>
    /// <param name="inputs">All that the chosen shapes depend on.</param>
    /// <param name="fps">The rate that the user asked for.</param>
    public StageTimes(Stage stage, IEnumerable<UsdAttribute?> inputs, double? fps)
    {
        var settings = stage.RootLayer.Layer.Root.Metadata;
        CodesPerSecond = stage.RootLayer.TimeCodesPerSecond;
        double? stated = settings.Number("framesPerSecond") is > 0 and < double.PositiveInfinity and var rate ? rate
            : settings.ContainsKey("timeCodesPerSecond") && CodesPerSecond is >= SlowestRate and <= FastestRate ? CodesPerSecond
            : null;
        Fps = fps ?? (stated is { } exact ? Timeline.RateOf(1 / exact) : Timeline.DefaultFps);
        HasRate = stated is not null;

        // 23.976 and 24000/1001 are one rate, and its frames must stay on whole time codes.
        codesPerFrame = Timeline.IsSameRate(Fps, CodesPerSecond) ? 1 : CodesPerSecond / Fps;
        var series = inputs.SelectMany(input => input?.Series ?? []).Distinct().ToList();
        samples = [.. series.SelectMany(times => times).Where(double.IsFinite).Distinct().Order()];
        var (first, last) = (samples.FirstOrDefault(), samples.LastOrDefault());

        // Samples for motion blur begin before the first whole frame.
        double whole = Math.Ceiling(first / codesPerFrame - Timeline.Tolerance) * codesPerFrame;
        start = settings.Number("startTimeCode") ?? settings.Number("startFrame") ?? (whole <= last ? whole : first);
        double end = settings.Number("endTimeCode") ?? settings.Number("endFrame") ?? last;
        if (!series.Exists(times => times.Count > 1))
            return;
        var timeline = Timeline.Between(stage.File, start / codesPerFrame / Fps, Math.Max(start, end) / codesPerFrame / Fps, Fps);
        (Count, FirstFrame) = (timeline.Count, timeline.FirstFrame);
        if (Count == 1 && last - first > 2 * codesPerFrame)
        {
            Warning = FormattableString.Invariant($"{stage.File.Path}: its startTimeCode and endTimeCode give one frame, though ")
                + FormattableString.Invariant($"it has samples from {first} to {last}. Export it with that range to use them.");
        }
    }

    public double CodesPerSecond { get; }

    public double Fps { get; }

    /// <summary>Whether the stage states its rate.</summary>
    public bool HasRate { get; }

    public int Count { get; } = 1;

    public int FirstFrame { get; } = 1;

    public string? Warning { get; }

    public double CodeOf(int index)
    {
        double code = start + index * codesPerFrame;
        if (samples.Length == 0)
            return code;
        var (lower, upper) = LayerValues.Locate(samples, code);
        double nearest = code - samples[lower] <= samples[upper] - code ? samples[lower] : samples[upper];
        return Math.Abs(nearest - code) < Slack * codesPerFrame ? nearest : code;
    }
}
