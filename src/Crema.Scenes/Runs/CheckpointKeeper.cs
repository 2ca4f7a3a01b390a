using System.Diagnostics;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// Decides when a run writes checkpoints. Those at the scene's interval and at the end are kept. Between them there is one that
/// rolls along, written as often as it can be for a small share of the run's time.
/// </summary>
internal sealed class CheckpointKeeper(ResultFolder folder, FrameRange frames, OutputPlan plan, StageClock clock)
{
    private const int WorkPerCheckpoint = 40;

    private readonly Stopwatch sinceLast = Stopwatch.StartNew();
    private TimeSpan cost;

    /// <summary>The checkpoint that the next one replaces.</summary>
    public string? Rolling { get; set; }

    /// <summary>The name for a frame's checkpoint: one that it has already, or else one that is free.</summary>
    public static string FileAt(ResultFolder folder, int frame)
    {
        string usual = Checkpoint.FileAt(frame);
        string spare = Checkpoint.SpareFileAt(frame);
        return folder.Record.StateOf(spare) == FileState.Own
            || folder.Record.StateOf(usual) is FileState.Changed or FileState.Foreign ? spare : usual;
    }

    public bool IsKeptAt(int frame) => plan.CheckpointInterval > 0 && plan.KeepsCheckpointAt(frame, frames);

    public bool IsDueAt(int frame) => IsKeptAt(frame)
        || (sinceLast.Elapsed > cost * WorkPerCheckpoint && sinceLast.Elapsed.TotalSeconds > (plan.HasFrameFiles ? 1 : 5));

    /// <summary>Writes the state at once, into drafts that are to be committed once the frame's files are there.</summary>
    /// <returns>The checkpoint to remove after that, if there is one.</returns>
    public string? Draft(RunRecord record, Simulation simulation, bool isKept, Drafts drafts)
    {
        using var measurement = clock.Measure("checkpoints");
        sinceLast.Restart();
        string file = FileAt(folder, Checkpoint.FrameFor(record));
        string? replaced = Rolling == file ? null : Rolling;
        drafts.Write(file, stream => Checkpoint.Write(stream, record, isKept, simulation.SaveState), isDurable: false);
        cost = sinceLast.Elapsed;
        Rolling = isKept ? null : file;
        return replaced;
    }

    /// <summary>Makes a drafted checkpoint count.</summary>
    public void Commit(Drafts drafts, string? replaced)
    {
        // After a power cut a checkpoint may be torn, which its checksum shows. So the last good one must not go too soon.
        if (replaced is not null)
            drafts.MakeDurable();
        folder.Commit(drafts);
        if (replaced is not null)
            folder.Remove(replaced);
    }
}
