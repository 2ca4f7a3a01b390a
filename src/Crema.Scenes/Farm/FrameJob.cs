namespace Crema.Scenes.Farm;

/// <summary>The rendering or baking of stored results, split into ranges of frames.</summary>
/// <param name="Scene">The scene that says what to draw or bake.</param>
/// <param name="Folder">The result folder.</param>
/// <param name="IsBaking">Whether it makes textures rather than pictures.</param>
/// <param name="Frames">The frames of all tasks.</param>
/// <param name="FramesPerTask">The frames of each task but the last.</param>
internal sealed record FrameJob(Scene Scene, string Folder, bool IsBaking, FrameRange Frames, int FramesPerTask)
    : FarmJob(Scene, Folder)
{
    /// <summary>
    /// Files from before this time, in UTC, are made again. Later ones are the work of an earlier try at a task.
    /// </summary>
    public DateTime KeepsSince { get; init; }

    public override int TaskCount => (Frames.Count + FramesPerTask - 1) / FramesPerTask;

    public override bool NeedsFinish => !IsBaking;

    /// <summary>Splits the work, after checking that the results have what the scene asks for.</summary>
    public static FrameJob Plan(
        Scene scene, ResultOptions options, bool isBaking, int framesPerTask, CancellationToken cancellation)
    {
        var results = new StoredResults(scene, options);
        results.Check(isBaking, cancellation);
        int fewest = (results.Frames.Count + MostTasks - 1) / MostTasks;
        return new(scene, results.Folder, isBaking, results.Frames, Math.Clamp(framesPerTask, fewest, results.Frames.Count));
    }

    public override void RunTask(int index, int? threads, IRunObserver? observer, CancellationToken cancellation)
    {
        int first = Frames.First + index * FramesPerTask;
        var options = Options(new(first, Math.Min(first + FramesPerTask - 1, Frames.Last)), observer) with { Threads = threads };
        if (IsBaking)
            StoredResults.Bake(Scene, options, cancellation);
        else
            StoredResults.Render(Scene, options, cancellation);
    }

    public override void Finish(IRunObserver? observer, CancellationToken cancellation)
    {
        if (NeedsFinish)
            new StoredResults(Scene, Options(Frames, observer)).FinishPictures(cancellation);
    }

    private ResultOptions Options(FrameRange frames, IRunObserver? observer) =>
        new() { Folder = Folder, Frames = frames, Observer = observer, Resume = true, KeepsSince = KeepsSince };
}
