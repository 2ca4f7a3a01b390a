using System.Diagnostics;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// Decides when a run writes checkpoints. Those at the scene's interval are kept. Between them there is one that rolls along,
/// written as often as it can be for a small share of the run's time.
/// </summary>
internal sealed class CheckpointKeeper(ResultFolder folder, Shot shot, OutputPlan plan, StageClock clock)
{
    private const int WorkPerCheckpoint = 40;

    private readonly Stopwatch sinceLast = Stopwatch.StartNew();
    private TimeSpan cost;

    /// <summary>The checkpoint that the next one replaces.</summary>
    public string? Rolling { get; set; }

    public bool IsKeptAt(int frame) =>
        plan.CheckpointInterval > 0 && frame > shot.Frames.First
            && (frame - shot.Frames.First + 1) % plan.CheckpointInterval == 0;

    public bool IsDueAt(int frame) => IsKeptAt(frame)
        || (sinceLast.Elapsed > cost * WorkPerCheckpoint && sinceLast.Elapsed.TotalSeconds > (plan.HasFrameFiles ? 1 : 5));

    /// <summary>
    /// Writes the state at once. What it returns makes the checkpoint count, and is for when the frame's files are there.
    /// </summary>
    public Action Draft(RunRecord record, Simulation simulation, bool isKept)
    {
        using var measurement = clock.Measure("checkpoints");
        if (record.Statistics.Count > 0)
            InputStamp.Extend(record.Inputs, shot, record.Frame);
        sinceLast.Restart();
        string file = Checkpoint.FileFor(record), replaced = Rolling ?? "";
        string draft = folder.Draft(file, stream => Checkpoint.Write(stream, record, isKept, simulation));
        (cost, Rolling) = (sinceLast.Elapsed, isKept ? null : folder[file]);
        return () =>
        {
            // After a power cut a checkpoint may be torn, which its checksum shows. So the last good one must not go too soon.
            if (replaced != "")
            {
                using var stream = File.OpenWrite(draft);
                stream.Flush(flushToDisk: true);
            }
            folder.Commit(draft, file);
            if (replaced != "" && Path.GetFileName(replaced) != Path.GetFileName(file))
                File.Delete(replaced);
        };
    }
}
