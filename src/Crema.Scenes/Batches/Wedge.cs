using System.Text;
using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Batches;

/// <summary>One run of a scene for each combination of some settings, each in a folder of its own.</summary>
/// <param name="Scene">The scene that is varied.</param>
/// <param name="Folder">The folder that holds those of the runs.</param>
/// <param name="Lists">The varied keys, each as in <c>flow.friction=1,4,16</c>.</param>
/// <param name="Frames">The frames, in place of the scene's.</param>
internal sealed record Wedge(Scene Scene, string Folder, IReadOnlyList<string> Lists, FrameRange? Frames) : Batch(Scene, Folder)
{
    private readonly Dictionary<string, FrameRange> checkedFrames = [];

    public IReadOnlyList<Variation> Variations { get; } = Variation.Combine(Lists);

    public override int TaskCount => Variations.Count;

    /// <summary>The warnings about the keys of all runs, once they have been checked.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <summary>The frames that all runs have yet to simulate, once they have been checked.</summary>
    public int FramesLeft => checkedFrames.Sum(run => Checkpoint.In(run.Key) is [var last, ..] && last.Frame >= run.Value.First
        ? Math.Max(run.Value.Last - last.Frame, 0)
        : run.Value.Count);

    /// <summary>Finds the mistakes that can be found without simulating, in every run.</summary>
    /// <param name="isForThisMachine">Whether a run that would not fit in this machine's memory is a mistake.</param>
    /// <returns>The most bytes that a run needs.</returns>
    public double Check(bool isForThisMachine)
    {
        double bytes = 0;
        List<(string, List<string>)> warnings = [];
        try
        {
            var runs = Variations.Select(variation => (Folder: FolderOf(variation), Scene: variation.ApplyTo(Scene)));
            foreach (var sharing in runs.GroupBy(run => run.Scene.Surface.ToString()))
            {
                var shot = new Shot(sharing.First().Scene, Frames);
                var outline = Outline.Of(shot, null);
                var budget = new MemoryBudget(shot, outline.Bounds);
                foreach (var (folder, scene) in sharing)
                {
                    double voxelSize = SceneSimulation.VoxelSize(scene, outline);
                    if (isForThisMachine)
                        budget.Check(scene, voxelSize);
                    var writer = new FrameWriter(scene, shot, outline.Points);
                    _ = SceneSimulation.Create(scene, shot, voxelSize, writer, SceneImages.Load(scene, shot, outline, voxelSize));
                    warnings.Add((Path.GetFileName(folder), SceneWarnings.OfRun(scene, shot, writer.Look)));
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

    /// <summary>Gets the folder ready for tasks, which always go on from what they find there.</summary>
    /// <param name="folder">The wedge's folder, locked.</param>
    /// <param name="options">What is to happen to earlier results.</param>
    public void Prepare(ResultFolder folder, RunOptions options)
    {
        var started = Variations.Where(variation => Directory.Exists(FolderOf(variation))).ToList();
        if (options.Overwrite && options.Resume)
            throw new InputException("--overwrite removes the results from which --resume goes on. Give only one of them.");
        if (!options.Overwrite && !options.Resume && (started.Count > 0 || File.Exists(folder[WedgeSummary.Page])))
            throw EarlierResults.Refusal(Folder);
        foreach (var variation in options.Overwrite ? started : [])
        {
            using var run = new ResultFolder(FolderOf(variation));
            EarlierResults.Remove(run, variation.ApplyTo(Scene).Name);
        }
        foreach (var variation in Variations)
            File.Delete(folder[WedgeSummary.FailureFile(variation)]);
        new WedgeSummary(Scene.Name, Variations, folder).WritePage();
    }

    public override void RunTask(int index, int? threads, IRunObserver? observer, CancellationToken cancellation)
    {
        var variation = Variations[index];
        using var folder = new ResultFolder(Folder, isShared: true);
        var options = new RunOptions { Folder = FolderOf(variation), Frames = Frames, Threads = threads, Observer = observer };
        try
        {
            File.Delete(folder[WedgeSummary.FailureFile(variation)]);
            SceneRun.Run(variation.ApplyTo(Scene), options with { Resume = true, IsPartOfWedge = true }, cancellation);
        }
        catch (InputException error)
        {
            folder.Write(WedgeSummary.FailureFile(variation),
                stream => stream.Write(Encoding.UTF8.GetBytes(error.Message + "\n")));
            throw;
        }
    }

    public override void Finish(IRunObserver? observer)
    {
        using var folder = new ResultFolder(Folder, isShared: true);
        var summary = new WedgeSummary(Scene.Name, Variations, folder);
        summary.WriteSheet();
        summary.WritePage();
        if (summary.Unfinished is [var first, ..] all)
        {
            throw new InputException(
                $"{all.Count} of the {TaskCount} runs did not finish; {folder[WedgeSummary.Page]} shows all. "
                + $"The first is {first.Name}: {first.Note}");
        }
    }

    private static bool Blames(InputException error, string assignment) =>
        error.Message.StartsWith($"--set {assignment}:", StringComparison.Ordinal);

    private string FolderOf(Variation variation) => Path.Combine(Folder, variation.Name);
}
