using System.Text;
using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Farm;

/// <summary>One run of a scene for each combination of some settings, each in a folder of its own.</summary>
/// <param name="Scene">The scene that is varied.</param>
/// <param name="Folder">The folder that holds those of the runs.</param>
/// <param name="Lists">The varied keys, each as in <c>flow.friction=1,4,16</c>.</param>
/// <param name="Frames">The frames, in place of the scene's.</param>
internal sealed record Wedge(Scene Scene, string Folder, IReadOnlyList<string> Lists, FrameRange? Frames) : FarmJob(Scene, Folder)
{
    private readonly Dictionary<string, FrameRange> checkedFrames = [];

    public IReadOnlyList<Variation> Variations { get; } = Variation.Combine(Lists);

    public override int TaskCount => Variations.Count;

    /// <summary>The warnings about the keys of all runs, once they have been checked.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <summary>The frames that all runs have yet to simulate, once the folder has been prepared.</summary>
    public int FramesLeft { get; private set; }

    protected override IEnumerable<Scene> Scenes => Variations.Select(variation => variation.ApplyTo(Scene));

    /// <summary>Finds the mistakes that can be found without simulating, in every run.</summary>
    /// <param name="isForThisMachine">Whether a run that would not fit in this machine's memory is a mistake.</param>
    /// <param name="isResumed">Whether runs that have begun go on.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <returns>The most bytes that a run needs.</returns>
    public double Check(bool isForThisMachine, bool isResumed, CancellationToken cancellation) =>
        Interruptible.Run(() => CheckRuns(isForThisMachine, isResumed, cancellation), cancellation);

    /// <summary>
    /// Gets the folder ready for tasks, once the runs have been checked. Results that are to be overwritten only get a note of
    /// that, so a task can always resume: it replaces them when its first frames are ready, and only once.
    /// </summary>
    /// <param name="folder">The wedge's folder, locked.</param>
    /// <param name="options">What is to happen to earlier results.</param>
    /// <param name="cancellation">Stops it before anything is noted.</param>
    public void Prepare(ResultFolder folder, RunOptions options, CancellationToken cancellation)
    {
        var started = Variations.Where(variation => Path.Exists(FolderOf(variation))).ToList();
        if (options.Overwrite && options.Resume)
            throw new InputException("--overwrite removes the results from which --resume goes on. Give only one of them.");
        folder.Claim(ResultNames.WedgePage);
        folder.Claim(ResultNames.ContactSheet);
        bool hasPage = File.Exists(folder[ResultNames.WedgePage]);
        if (!options.Overwrite && !options.Resume && (started.Count > 0 || hasPage))
            throw ResultFolder.HasResults(Folder);
        foreach (var variation in Variations)
            folder.Claim(WedgeSummary.FailureFile(variation));
        var inputs = new SceneFiles(Scenes);
        FramesLeft = checkedFrames.Values.Sum(frames => frames.Count);
        foreach (var variation in started)
            FramesLeft -= ClaimRun(variation, inputs, options, cancellation);

        foreach (var variation in options.Overwrite ? started : [])
        {
            using var run = new ResultFolder(FolderOf(variation), inputs, isShared: false, CancellationToken.None);
            if (Takeover.HasResults(run.Record))
                Takeover.Order(run, OrderFor(variation));
        }
        foreach (var variation in Variations)
            folder.Remove(WedgeSummary.FailureFile(variation));
        if (!hasPage)
            Summary(folder, CancellationToken.None).Write(withSheet: false);
        options.Begun?.Invoke();
    }

    public override void RunTask(int index, int? threads, IRunObserver? observer, CancellationToken cancellation)
    {
        var variation = Variations[index];
        using var folder = Open(isShared: true, cancellation);
        var options = new RunOptions { Folder = FolderOf(variation), Frames = Frames, Threads = threads, Observer = observer };
        try
        {
            folder.Remove(WedgeSummary.FailureFile(variation));
            SceneRun.Run(variation.ApplyTo(Scene), options with { Resume = true, IsPartOfWedge = true, OtherScenes = Scenes },
                cancellation);
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            folder.Write(WedgeSummary.FailureFile(variation),
                stream => stream.Write(Encoding.UTF8.GetBytes(error.Message + "\n")));
            throw;
        }
    }

    public override void Finish(IRunObserver? observer, CancellationToken cancellation)
    {
        using var folder = Open(isShared: true, cancellation);
        var summary = Summary(folder, cancellation);
        if (!summary.HasOnlyOldResults)
            summary.Write(withSheet: true);
        if (summary.Unfinished is [var first, ..] all)
        {
            throw new InputException($"{all.Count} of the {TaskCount} runs did not finish; "
                + (summary.HasOnlyOldResults ? "the earlier results stay. " : $"{folder[ResultNames.WedgePage]} shows all. ")
                + $"The first is {first.Name}: {first.Note}");
        }
    }

    private double CheckRuns(bool isForThisMachine, bool isResumed, CancellationToken cancellation)
    {
        double bytes = 0;
        List<(string, List<string>)> warnings = [];
        try
        {
            var runs = Variations.Select(variation => (Folder: FolderOf(variation), Scene: variation.ApplyTo(Scene)));
            foreach (var sharing in runs.GroupBy(run => $"{run.Scene.Surface} {run.Scene.Root["objects"]}"))
            {
                var first = sharing.First();
                var shot = ResumedShot.Open(first.Scene, Frames, isResumed ? first.Folder : null, cancellation);
                var outline = Outline.Of(shot, null, cancellation);
                var budget = new MemoryBudget(shot, outline.Bounds);
                foreach (var (folder, scene) in sharing)
                {
                    cancellation.ThrowIfCancellationRequested();
                    double voxelSize = SceneSimulation.VoxelSize(scene, outline);
                    if (isForThisMachine)
                        budget.Check(scene, voxelSize);
                    var writer = new FrameWriter(scene, scene.Name, shot, outline.Points, new());
                    _ = SceneSimulation.Create(scene, shot, voxelSize, writer, SceneImages.Load(scene, shot, outline, voxelSize));
                    warnings.Add(
                        (Path.GetFileName(folder), [.. SceneWarnings.OfRun(scene, shot, writer.Look), .. writer.Setup.Warnings]));
                    bytes = Math.Max(bytes, budget.BytesFor(scene, voxelSize));
                    checkedFrames[folder] = shot.Frames;
                }
            }
        }
        catch (InputException error) when (Variations.Any(run => run.Assignments.Any(own => Blames(error, own))))
        {
            throw new InputException("--vary" + error.Message["--set".Length..], error);
        }
        Warnings = SceneWarnings.OfWedge(warnings, Variations.SelectMany(run => run.Assignments));
        return bytes;
    }

    /// <summary>Refuses what is in the way in a run's folder, and returns the number of frames that are done.</summary>
    private int ClaimRun(Variation variation, SceneFiles inputs, RunOptions options, CancellationToken cancellation)
    {
        var frames = checkedFrames[FolderOf(variation)];
        using var run = new ResultFolder(FolderOf(variation), inputs, isShared: false, cancellation);
        bool goesOn = options.Resume && Takeover.OrderIn(run.Record) != OrderFor(variation);
        int done = goesOn && Checkpoint.In(run.Path).Find(one => run.Record.StateOf(one.File) == FileState.Own) is
            (not null, var last) && last >= frames.First ? Math.Min(last, frames.Last) - frames.First + 1 : 0;
        Takeover.ClaimFiles(run, variation.ApplyTo(Scene), shot: null, frames, frames.First + done, cancellation);
        return done;
    }

    private string OrderFor(Variation variation) =>
        Takeover.OrderFor(variation.ApplyTo(Scene), checkedFrames[FolderOf(variation)], null);

    private WedgeSummary Summary(ResultFolder folder, CancellationToken cancellation) =>
        new(Scene.Name, Variations, folder, cancellation);

    private static bool Blames(InputException error, string assignment) =>
        error.Message.StartsWith($"--set {assignment}:", StringComparison.Ordinal);

    private string FolderOf(Variation variation) => Path.Combine(Folder, variation.Name);
}
