using System.Diagnostics;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;
using Crema.Threading;

namespace Crema.Scenes;

/// <summary>Simulates a scene and writes its results.</summary>
public sealed class SceneRun
{
    // A scheduler kills a job some tens of seconds after it has asked it to stop.
    private static readonly TimeSpan TimeToFinishFrame = TimeSpan.FromSeconds(5);

    private readonly Scene scene;
    private readonly Shot shot;
    private readonly ResultFolder folder;
    private readonly IRunObserver? observer;
    private readonly StageClock clock;
    private readonly RunSetup setup;
    private readonly CheckpointKeeper checkpoints;
    private readonly WriteQueue queue;
    private readonly List<StageTime> earlierTimes;
    private readonly Stopwatch sinceDigest = new();
    private readonly FrameCollector collector = new();
    private int notedWarnings;

    private SceneRun(Scene scene, Shot shot, ResultFolder folder, RunSetup setup, IRunObserver? observer, StageClock clock)
    {
        this.scene = scene;
        this.shot = shot;
        this.folder = folder;
        this.setup = setup;
        this.observer = observer;
        this.clock = clock;
        checkpoints = new(folder, shot.Frames, new(scene), clock);
        queue = new(clock);
        earlierTimes = setup.EarlierTimes;
        // An earlier run's are replaced at the first chance.
        notedWarnings = RunDigest.WarningsIn(folder.Record) is null ? 0 : -1;
    }

    private RunRecord Record => setup.Record;

    private bool IsComplete => Record.Frame >= shot.Frames.Last;

    /// <summary>Runs a scene to its last frame.</summary>
    /// <param name="scene">The scene.</param>
    /// <param name="options">Where and how.</param>
    /// <param name="cancellation">
    /// Stops the run. A frame that ends within a few seconds is still written, with a checkpoint.
    /// </param>
    /// <exception cref="InputException">The scene, an input or an option is wrong, or the folder cannot be used.</exception>
    /// <exception cref="IOException">A result could not be written, or an earlier one could not be read.</exception>
    /// <exception cref="OperationCanceledException">
    /// The run was stopped; <see cref="ResultOptions.Resume"/> goes on with it.
    /// </exception>
    public static RunSummary Run(Scene scene, RunOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        if (options.BranchFolder is { } missing && !Directory.Exists(missing))
            throw new InputException($"{missing}: there is no such folder. Name the results of an earlier run.");
        CheckOverwrite(options);

        using var threads = Workers.Use(options.Threads);
        var clock = new StageClock();
        string? begun = options is { Resume: false, BranchFrame: null, BranchFolder: null }
            ? null
            : options.BranchFolder ?? options.Folder ?? scene.OutputFolder;
        Shot shot;
        using (clock.Measure("open input"))
            shot = Interruptible.Run(() => ResumedShot.Open(scene, options.Frames, begun, cancellation), cancellation);
        using var folder = new ResultFolder(
            options.Folder ?? scene.OutputFolder, new(options.OtherScenes.Prepend(scene)), isShared: false, cancellation);
        if (options.BranchFolder is { } other && FileIdentity.AreSameFolder(folder.Path, other))
        {
            options = options with { BranchFolder = null, Resume = options.Resume || options.BranchFrame is null };
            CheckOverwrite(options);
        }
        RunSetup setup;
        using (clock.Measure("open input"))
            setup = Interruptible.Run(() => new RunSetup(scene, shot, folder, options, cancellation), cancellation);
        return new SceneRun(scene, shot, folder, setup, options.Observer, clock).Execute(cancellation);
    }

    private static void CheckOverwrite(RunOptions options)
    {
        if (options.Overwrite && (options.Resume || options is { BranchFrame: not null, BranchFolder: null }))
            throw new InputException("--overwrite removes the results from which --resume and --from go on. "
                + "Give only one of them.");
    }

    private RunSummary Execute(CancellationToken cancellation)
    {
        setup.Begin(checkpoints);
        using var abandonment = new CancellationTokenSource();
        using var registration = cancellation.Register(() => abandonment.CancelAfter(TimeToFinishFrame));
        try
        {
            SimulateFrames(cancellation, abandonment.Token);
        }
        catch (Exception error) when (error is InputException or OperationCanceledException)
        {
            queue.Join();
            Record.Warnings.Add(
                error is InputException ? $"The run failed. {error.Message}" : "The run was stopped before its end.");
            if (setup.Takeover.IsDone && !queue.HasFailed)
                ConcludeEarly(abandonment.Token);
            throw;
        }
        finally
        {
            queue.Join();
        }
        Conclude(abandonment.Token);
        return new(folder.Path, new(Record.FirstFrame, Record.Frame), clock.With(setup.Simulation), Record.AllWarnings);
    }

    private void SimulateFrames(CancellationToken cancellation, CancellationToken abandonment)
    {
        if (!IsComplete)
        {
            var left = new FrameRange(Record.Frame + 1, shot.Frames.Last);
            observer?.Started(FormattableString.Invariant(
                $"{(Record.Statistics.Count > 0 ? "Resuming" : "Simulating")} {scene.Name} at voxel size {Record.VoxelSize:G4}")
                + (scene.Settings.Detail > 1 ? $" and detail {scene.Settings.Detail}" : "")
                + $" into {folder.Path}, {left.InWords}"
                + (shot.DescribeMotion(left.First) is { } motion ? $"\n{motion}" : ""), left.Count);
        }
        // Whoever stops a run before its first frame may have changed their mind about replacing the old ones.
        for (bool stopsAtOnce = setup.ReplacesFrames; !IsComplete; stopsAtOnce = false)
        {
            long start = Stopwatch.GetTimestamp();
            if (Record.Statistics.Count > 0)
                setup.Simulation.Reach(Record.Frame + 1, scene, shot, stopsAtOnce ? cancellation : abandonment);
            if (stopsAtOnce)
                cancellation.ThrowIfCancellationRequested();
            bool isStopping = cancellation.IsCancellationRequested;
            int warned = Record.Warnings.Count;
            Store(Stopwatch.GetElapsedTime(start), isStopping, abandonment);
            for (; warned < Record.Warnings.Count; warned++)
                observer?.Warned(Record.Warnings[warned]);
            var statistics = setup.Simulation.Statistics;
            observer?.FrameDone(Record.Frame,
                FormattableString.Invariant($"{statistics.Voxels:N0} voxels, {statistics.Substeps} substeps"));
            if (isStopping && !IsComplete)
                throw new OperationCanceledException(cancellation);
        }
        queue.Wait();
        setup.Takeover.Commit();
    }

    /// <summary>Starts to write the frame that the simulation is at. What counts it as done is written after its files.</summary>
    private void Store(TimeSpan time, bool isStopping, CancellationToken abandonment)
    {
        using (clock.Measure("wait for writing"))
            queue.Wait();
        collector.CollectIfDue();
        var files = new Drafts(folder, abandonment);
        var jobs = setup.Writer?.Capture(setup.Simulation, Record.Frame + 1, Record.Statistics, files) ?? [];
        Record.Add(setup.Simulation, shot, time.TotalSeconds);
        foreach (string warning in setup.Writer?.FrameWarnings ?? [])
            Record.WarnOnce(warning);
        bool isLast = IsComplete || isStopping;
        // The first frame is only the initial state, so old results stay until a step has succeeded too.
        if (Record.Statistics.Count == 1 && setup.Takeover.RemovesFrames && !isLast)
            queue.Start(jobs, () => setup.Takeover.Incoming.Add(files), overlaps: true);
        else
            queue.Start(jobs, Commitment(files, isLast), overlaps: !isLast);
    }

    /// <summary>Takes what else is due at this frame, and returns what makes all of it count.</summary>
    private Action Commitment(Drafts files, bool isLast)
    {
        var checkpoint = isLast || checkpoints.IsDueAt(Record.Frame) ? new Drafts(folder) : null;
        var digest = checkpoint is not null || !sinceDigest.IsRunning || sinceDigest.Elapsed.TotalSeconds > 0.5 ? Digest() : null;
        string? replaced = checkpoint is null
            ? null
            : checkpoints.Draft(Record, setup.Simulation, checkpoints.IsKeptAt(Record.Frame), checkpoint);
        return () =>
        {
            setup.Takeover.Commit();
            folder.Commit(files);
            digest?.Write();
            if (checkpoint is not null)
                checkpoints.Commit(checkpoint, replaced);
        };
    }

    private RunDigest Digest()
    {
        sinceDigest.Restart();
        setup.Inputs.StampFrames(Record);
        var digest = new RunDigest(scene, Record, folder, shot, setup.Writer, IsComplete);
        digest.Notes.AddRange(setup.Inputs.NewNotes(Record.Frame));
        digest.Notes.AddRange(TimesNote());
        digest.Notes.AddRange(WarningsNote());
        return digest;
    }

    // Within a run, warnings are only ever added.
    private List<string> WarningsNote()
    {
        var warnings = Record.AllWarnings;
        if (warnings.Count == notedWarnings)
            return [];
        notedWarnings = warnings.Count;
        return [RunDigest.WarningsLine(warnings)];
    }

    private List<string> TimesNote() => setup.WritesFrames
        ? [FolderRecord.NoteLine(StageClock.NoteKey, StageClock.NoteOf(clock.With(setup.Simulation, earlierTimes)))]
        : [];

    private void Conclude(CancellationToken abandonment)
    {
        var digest = Digest();
        digest.Write();
        foreach (var format in new OutputPlan(scene).Formats)
        {
            if (WriteSequence(format, digest.Manifest, abandonment) is { } warning)
            {
                Record.Warnings.Add(warning);
                observer?.Warned(warning);
            }
        }
        folder.Append([.. TimesNote(), .. WarningsNote()]);
        RunDigest.WriteReport(scene, Record, folder);
    }

    /// <summary>Leaves the frames that are done in a form that can be used, as far as there is time for that.</summary>
    private void ConcludeEarly(CancellationToken abandonment)
    {
        var digest = Digest();
        digest.Write();
        RunDigest.WriteReport(scene, Record, folder);
        try
        {
            foreach (var format in new OutputPlan(scene).Formats.Where(format => format.HasLastingSequence))
                WriteSequence(format, digest.Manifest, abandonment);
        }
        catch (OperationCanceledException)
        {
            // A resumed run writes them. The reason for the early end is what has to be reported.
        }
    }

    /// <summary>Writes a format's files of all frames unless they are there: a new frame removes or outdates them.</summary>
    /// <returns>A warning, if there is cause for one.</returns>
    private string? WriteSequence(OutputFormat format, Manifest results, CancellationToken abandonment)
    {
        List<string> files = [.. format.SequenceFilesOf(scene, scene.Name, results.Frames)];
        if (files.TrueForAll(folder.Record.IsCurrent))
        {
            return files.Find(file => folder.Record.StateOf(file) != FileState.Own) is { } other
                ? KeptFrames.ChangedWarning(folder[other])
                : null;
        }
        using var measurement = clock.Measure($"write {format.SequenceName}");
        return format.WriteSequence(scene, folder, results, setup.Sequences, abandonment);
    }
}
