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
    private readonly Stopwatch sinceDigest = new();
    private readonly FrameCollector collector = new();

    private SceneRun(Scene scene, Shot shot, ResultFolder folder, RunOptions options, StageClock clock)
    {
        (this.scene, this.shot, this.folder, observer, this.clock) = (scene, shot, folder, options.Observer, clock);
        using var measurement = clock.Measure("open input");
        (setup, checkpoints, queue) = (new(scene, shot, folder, options), new(folder, shot, new(scene), clock), new(clock));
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
    /// <exception cref="IOException">A result could not be written.</exception>
    /// <exception cref="OperationCanceledException">
    /// The run was stopped; <see cref="ResultOptions.Resume"/> goes on with it.
    /// </exception>
    public static RunSummary Run(Scene scene, RunOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        string path = options.Folder ?? scene.OutputFolder;
        if (options.BranchFolder is { } other && Path.GetRelativePath(path, other) == ".")
            options = options with { BranchFolder = null, Resume = true };
        if (options.Overwrite && (options.Resume || options is { BranchFrame: not null, BranchFolder: null }))
            throw new InputException("--overwrite removes the results from which --resume and --from go on. "
                + "Give only one of them.");
        if (options.BranchFolder is { } missing && !Directory.Exists(missing))
            throw new InputException($"{missing}: there is no such folder. Name the results of an earlier run.");

        using var threads = Workers.Use(options.Threads);
        var clock = new StageClock();
        Shot shot;
        using (clock.Measure("open input"))
            shot = new(scene, options.Frames);
        using var folder = new ResultFolder(path);
        return new SceneRun(scene, shot, folder, options, clock).Execute(cancellation);
    }

    private RunSummary Execute(CancellationToken cancellation)
    {
        setup.Begin(checkpoints, cancellation);
        try
        {
            SimulateFrames(cancellation);
        }
        catch (Exception error) when (error is InputException or OperationCanceledException)
        {
            queue.Join();
            Record.Warnings.Add(
                error is InputException ? $"The run failed. {error.Message}" : "The run was stopped before its end.");
            if (!queue.HasFailed && Record.Statistics.Count > 0)
                Conclude(withMovie: false);
            throw;
        }
        finally
        {
            queue.Join();
        }
        Conclude(withMovie: new OutputPlan(scene).HasPng);
        return new(folder.Path, new(Record.FirstFrame, Record.Frame), clock.With(setup.Simulation), Record.AllWarnings);
    }

    private void SimulateFrames(CancellationToken cancellation)
    {
        using var abandonment = new CancellationTokenSource();
        using var registration = cancellation.Register(() => abandonment.CancelAfter(TimeToFinishFrame));
        if (!IsComplete)
        {
            var left = new FrameRange(Record.Frame + 1, shot.Frames.Last);
            observer?.Started(FormattableString.Invariant(
                $"{(Record.Statistics.Count > 0 ? "Resuming" : "Simulating")} {scene.Name} at voxel size {Record.VoxelSize:G4}")
                + $" into {folder.Path}, {left.InWords}", left.Count);
        }
        while (!IsComplete)
        {
            long start = Stopwatch.GetTimestamp();
            if (Record.Statistics.Count > 0)
                setup.Simulation.Reach(Record.Frame + 1, scene, shot, abandonment.Token);
            bool isStopping = cancellation.IsCancellationRequested;
            int warned = Record.Warnings.Count;
            Store(Stopwatch.GetElapsedTime(start), isStopping);
            for (; warned < Record.Warnings.Count; warned++)
                observer?.Warned(Record.Warnings[warned]);
            var statistics = setup.Simulation.Statistics;
            observer?.FrameDone(Record.Frame,
                FormattableString.Invariant($"{statistics.Voxels:N0} voxels, {statistics.Substeps} substeps"));
            if (isStopping && !IsComplete)
                throw new OperationCanceledException(cancellation);
        }
        queue.Wait();
    }

    /// <summary>Starts to write the frame that the simulation is at. What counts it as done is written after its files.</summary>
    private void Store(TimeSpan time, bool isStopping)
    {
        using (clock.Measure("wait for writing"))
            queue.Wait();
        collector.CollectIfDue();
        var jobs = setup.Writer?.Capture(setup.Simulation, Record.Frame + 1, Record.Statistics, folder) ?? [];
        Record.Add(setup.Simulation, time.TotalSeconds);
        bool isLast = IsComplete || isStopping;
        var commit = isLast || checkpoints.IsDueAt(Record.Frame)
            ? checkpoints.Draft(Record, setup.Simulation, checkpoints.IsKeptAt(Record.Frame))
            : null;
        var digest = commit is not null || !sinceDigest.IsRunning || sinceDigest.Elapsed.TotalSeconds > 0.5 ? Digest() : null;
        queue.Start(jobs, () =>
        {
            digest?.Write();
            commit?.Invoke();
        }, overlaps: !isLast);
    }

    private RunDigest Digest()
    {
        sinceDigest.Restart();
        return new(scene, Record, folder, shot.IsZUp, setup.Writer?.Inputs ?? [], IsComplete);
    }

    private void Conclude(bool withMovie)
    {
        var digest = Digest();
        digest.Write();
        if (withMovie)
        {
            using var measurement = clock.Measure("write movie");
            if (Pictures.WriteMovie(scene, folder, digest.Manifest) is { } warning)
            {
                Record.Warnings.Add(warning);
                observer?.Warned(warning);
            }
        }
        RunDigest.WriteReport(scene, Record, folder, clock.With(setup.Simulation));
    }
}
