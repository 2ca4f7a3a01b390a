using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>Simulates frames of an earlier run again, each with the settings that it had.</summary>
internal sealed class Replay(
    RunHistory history, string runName, Shot shot, Dictionary<string, SceneImage> images, SequenceState sequences)
{
    private RunRecord? record;
    private Simulation? simulation;
    private FrameWriter? writer;
    private Scene? scene;
    private bool writesFiles;

    /// <summary>The run up to the frame that was reached.</summary>
    public RunRecord Record => record!;

    /// <summary>The frame after which the simulation would have to start, in order to reach one.</summary>
    public int StartFor(int frame, int reached) =>
        Math.Max(reached, history.LastGood(frame - 1)?.Record.Frame ?? shot.Frames.First - 1);

    /// <summary>Simulates up to a frame, from the last checkpoint before it unless the simulation is nearer already.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="forFiles">Whether <see cref="Write"/> follows.</param>
    /// <param name="observer">Is told of each frame on the way.</param>
    /// <param name="cancellation">Stops it.</param>
    public void Reach(int frame, bool forFiles, IRunObserver? observer, CancellationToken cancellation)
    {
        var checkpoint = history.LastGood(frame - 1);
        if (record is null || checkpoint?.Record.Frame > record.Frame)
        {
            record = checkpoint?.Record.Copy() ?? BlankRecord();
            Open(history.RequiredSceneAt(record.Frame + 1), forFiles, cancellation);
            if (record.Statistics.Count > 0)
                Interruptible.Run(() => checkpoint!.Restore(simulation!), cancellation);
        }
        while (record.Frame < frame)
        {
            int next = record.Frame + 1;
            if (history.RequiredSceneAt(next) is var due && (due != scene || forFiles != writesFiles))
            {
                var before = simulation!;
                Open(due, forFiles, cancellation);
                if (record.Statistics.Count > 0)
                    HandOver(before, simulation!, cancellation);
            }
            // The checkpoint that tells of a change may be gone.
            record.Warnings.AddRange(history.Latest.Record.Warnings.FindAll(
                warning => RunHistory.ChangedFrame(warning) == next && !record.Warnings.Contains(warning)));
            simulation!.Reach(next, scene!, shot, cancellation);
            record.Add(simulation!, shot, 0);
            observer?.FrameDone(next, "");
        }
    }

    /// <summary>Writes the files of the frame that was reached.</summary>
    public void Write(Drafts drafts) =>
        writer!.Capture(simulation!, Record.Frame, Record.Statistics, drafts).ForEach(job => job.Write());

    /// <summary>Puts the state that was reached into a simulation that has not started.</summary>
    public void HandTo(Simulation other, CancellationToken cancellation) => HandOver(simulation!, other, cancellation);

    private static void HandOver(Simulation from, Simulation to, CancellationToken cancellation) => Interruptible.Run(() =>
    {
        using var state = new MemoryStream();
        from.SaveState(state);
        state.Position = 0;
        to.LoadState(state);
    }, cancellation);

    private void Open(Scene of, bool forFiles, CancellationToken cancellation)
    {
        var latest = history.Latest.Record;
        scene = of;
        writesFiles = forFiles;
        writer = forFiles && new OutputPlan(of).HasFrameFiles
            ? Interruptible.Run(() => new FrameWriter(of, runName, shot, latest.Outline?.Points ?? [], sequences), cancellation)
            : null;
        simulation = SceneSimulation.Create(of, shot, latest.VoxelSize, writer, images);
    }

    private RunRecord BlankRecord()
    {
        var latest = history.Latest.Record;
        return new()
        {
            Name = latest.Name,
            SceneText = latest.SceneText,
            FirstFrame = latest.FirstFrame,
            Fps = latest.Fps,
            VoxelSize = latest.VoxelSize,
        };
    }
}
