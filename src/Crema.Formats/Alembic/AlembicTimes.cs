using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>The frames of an archive that is animated, and the time in the archive at which each is read.</summary>
internal sealed record AlembicTimes(double Fps, int FirstFrame, int Count, Func<int, double> TimeOf)
{
    // In frames, or as a share of a rate: what double precision loses.
    private const double Noise = 1e-9;

    /// <summary>False where the samples follow no frame rate, and each is a frame.</summary>
    public bool Interpolates { get; private init; } = true;

    /// <summary>Null if nothing has more than one sample.</summary>
    /// <param name="file">The archive.</param>
    /// <param name="shapes">What is read of it.</param>
    /// <param name="fps">The rate that is asked for.</param>
    /// <param name="sceneFps">The rate that the archive states.</param>
    public static AlembicTimes? Find(InputFile file, List<AlembicShape> shapes, double? fps, double? sceneFps)
    {
        // Borrowed times count only where the lender is not among the shapes.
        var all = shapes.SelectMany(shape => shape.Series).Where(property => property.SampleCount > 1).ToList();
        var series = (all.TrueForAll(s => s.HasBorrowedTimes) ? all : all.FindAll(s => !s.HasBorrowedTimes))
            .GroupBy(property => property.Sampling, (_, same) => same.MaxBy(property => property.SampleCount)!).ToList();
        if (series.Count == 0)
            return null;
        if (fps is null && sceneFps is { } stated && Timeline.RateOf(1 / stated) is var usual
            && series.TrueForAll(s => s.Sampling.FollowsFrames(usual) || s.Sampling.FollowsFrames(stated)))
            fps = usual;
        if (fps is null && series.TrueForAll(s => s.Sampling.IsCyclic))
            fps = Timeline.RateOf(series.Min(s => s.Sampling.Cycle));
        return fps is { } rate ? AtRate(file, series, rate, sceneFps) : AtSamples(file, series);
    }

    /// <summary>The rate of the scene of which an archive holds one frame: as stated, or else its sampling's.</summary>
    public static double? RateOfStill(List<AlembicShape> shapes, double? sceneFps) =>
        (1 / sceneFps ?? shapes.SelectMany(shape => shape.Series.Prepend(shape.Geometry["P"]))
            .FirstOrDefault(property => property is { Sampling: { IsCyclic: true, Cycle: < 1 } })?.Sampling.Cycle) is { } length
            && Timeline.RateOf(length) is var rate && double.IsFinite(rate) && rate > 0 ? rate : null;

    /// <summary>
    /// 23.976 and 24000/1001 are one rate by name, yet a thousand frames on, a frame of one falls just before its sample of the
    /// other, and would show the one before. So frames advance by the archive's own clock.
    /// </summary>
    private static AlembicTimes AtRate(InputFile file, List<AlembicProperty> series, double fps, double? sceneFps)
    {
        double start = series.Min(s => s.Sampling.TimeOf(0)), end = series.Max(s => s.Sampling.TimeOf(s.SampleCount - 1));
        var main = series.MaxBy(s => s.SampleCount)!;
        double? own = ClockOf(main.Sampling, fps, sceneFps);
        double clock = own is { } exact && Math.Abs(exact - fps) > Noise * fps ? exact : fps;

        // A writer may have rounded the cycle but not the start, which is then a whole frame at the usual rate.
        double Misfit(double rate) => Enumerable.Range(0, Math.Min(main.SampleCount, 64))
            .Select(sample => main.Sampling.TimeOf(sample) * rate).Min(frame => Math.Abs(frame - Math.Round(frame)));
        double numbering = Misfit(clock) < Misfit(fps) ? clock : fps;

        // Samples for motion blur begin before the first whole frame.
        double whole = Math.Ceiling(start * numbering - Timeline.Tolerance) / numbering;
        bool hasSubframes = series.Exists(s => (s.Sampling.TimeOf(1) - s.Sampling.TimeOf(0)) * fps < 1 - Timeline.Tolerance);
        var timeline = Timeline.Between(file, hasSubframes && whole <= end ? whole : start, end, clock);
        return new(fps, (int)Math.Round(timeline.Start * numbering), timeline.Count,
            index => own is null ? timeline.TimeOf(index) : OntoSample(main, timeline.TimeOf(index), fps));
    }

    /// <summary>The exact rate whose frames a sampling follows, if that is the given one but for rounding.</summary>
    private static double? ClockOf(TimeSampling sampling, double fps, double? sceneFps)
    {
        if (!sampling.IsCyclic)
        {
            return sceneFps is { } stated && Timeline.IsSameRate(fps, stated) && sampling.FollowsFrames(stated) ? stated
                : sampling.FollowsFrames(fps) ? fps : null;
        }
        double frames = sampling.Cycle * fps;
        double rate = (frames < 1 ? 1 / Math.Round(1 / frames) : Math.Round(frames)) / sampling.Cycle;
        return Timeline.IsSameRate(fps, rate) ? rate : null;
    }

    /// <summary>The time of the sample that a frame misses only because the archive rounded it, or else the frame's.</summary>
    private static double OntoSample(AlembicProperty series, double time, double fps)
    {
        var (sample, blend) = series.Locate(time);
        double nearest = series.Sampling.TimeOf(blend > 0.5 ? sample + 1 : sample);
        return Math.Abs(nearest - time) * fps is > Noise and < Timeline.Tolerance ? nearest : time;
    }

    private static AlembicTimes? AtSamples(InputFile file, List<AlembicProperty> series)
    {
        if (series.Sum(s => (long)s.SampleCount) > file.Length)
            throw file.Damaged("it announces more samples than it has bytes");
        double[] times = [.. series.SelectMany(s => Enumerable.Range(0, s.SampleCount).Select(s.Sampling.TimeOf))
            .DistinctBy(time => Math.Round(time, 6)).Order()];
        if (times.Length == 1)
            return null;
        var even = Timeline.Between(file, times[0], times[^1], Timeline.RateOf((times[^1] - times[0]) / (times.Length - 1)));
        return new(even.Fps, even.FirstFrame, times.Length, index => times[index]) { Interpolates = false };
    }
}
