namespace Crema.Formats.Parsing;

/// <summary>The frames at which a file with its own times is sampled.</summary>
/// <param name="Start">The time of the first frame, in seconds.</param>
/// <param name="Fps">The frames a second.</param>
/// <param name="Count">The number of frames.</param>
internal readonly record struct Timeline(double Start, double Fps, int Count)
{
    public const double DefaultFps = 24;

    /// <summary>The share of a frame within which two times are the same; files often round times to single precision.</summary>
    public const double Tolerance = 0.01;

    /// <summary>The share by which two frame rates may differ and be the same: 23.98 is 24000/1001, and 24 is not.</summary>
    private const double RateTolerance = 4e-4;

    private const int MostFrames = 10_000_000;

    public int FirstFrame => (int)Math.Round(Start * Fps);

    /// <summary>The frames from <paramref name="start"/> that are not after <paramref name="end"/>; at least one.</summary>
    public static Timeline Between(InputFile file, double start, double end, double fps) =>
        fps > 0 && Math.Abs(start * fps) + Math.Abs((end - start) * fps) < MostFrames
            ? new(start, fps, Math.Max(1, (int)((end - start) * fps + Tolerance) + 1))
            : throw file.Error(FormattableString.Invariant($"its times run from {start} to {end} s at {fps} fps, but frame ")
                + $"numbers must rise and stay below {MostFrames}. Check fps, or export it again.");

    /// <summary>The frame rate for a frame's length in seconds, cleared of rounding where it is a usual one.</summary>
    public static double RateOf(double frameLength)
    {
        double fps = 1 / frameLength, whole = Math.Round(fps), video = Math.Round(fps * 1.001) / 1.001;
        return IsSameRate(fps, whole) ? whole : IsSameRate(fps, video) ? video : fps;
    }

    public static bool IsSameRate(double fps, double other) => Math.Abs(fps - other) < RateTolerance * fps;

    public double TimeOf(int index) => Start + index / Fps;
}
