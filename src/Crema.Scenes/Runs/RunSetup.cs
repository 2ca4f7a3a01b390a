using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;
using Crema.Settings;

namespace Crema.Scenes.Runs;

/// <summary>Gets a run and its folder ready. Nothing in the folder changes until all has been checked.</summary>
internal sealed class RunSetup
{
    private readonly Scene scene;
    private readonly Shot shot;
    private readonly ResultFolder folder;
    private readonly RunOptions options;
    private readonly Resumption? resumption;
    private readonly Dictionary<string, FieldImage> images;
    private readonly bool hasResults;

    public RunSetup(Scene scene, Shot shot, ResultFolder folder, RunOptions options)
    {
        (this.scene, this.shot, this.folder, this.options) = (scene, shot, folder, options);
        hasResults = EarlierResults.Exist(folder, scene.Name);
        // A branch that was cut short has a folder of its own by now, and goes on there.
        if (options.BranchFolder is { } source && !(options.Resume && Checkpoint.In(folder.Path).Count > 0))
        {
            (resumption, IsCopy) = (Resumption.Find(source, options.BranchFrame, scene, shot, Warn), true);
        }
        else if ((hasResults && options.Resume) || options.BranchFrame is not null)
        {
            resumption = Resumption.Find(folder.Path, options.BranchFolder is null ? options.BranchFrame : null, scene,
                shot, Warn);
            if (resumption.Checkpoint.Record.Name is var name && name != scene.Name)
                throw SceneChanges.Refusal(scene, scene.Output?["name"],
                    $"output.name was \"{name}\" and is now \"{scene.Name}\"");
        }
        bool isCutCopy = IsCopy && options.Resume && !File.Exists(folder[ResultFolder.Manifest]);
        if (hasResults && (resumption is null || IsCopy) && !options.Overwrite && !isCutCopy)
            throw EarlierResults.Refusal(folder.Path);

        var plan = new OutputPlan(scene);
        var outline = resumption?.Checkpoint.Record.Outline;
        bool hasImages = SceneImages.In(scene).Count > 0;
        if (plan.HasPng || plan.HasPly || hasImages || (resumption is null && scene.Settings.VoxelSize == 0))
            outline ??= Outline.Of(shot, scene.Settings.Region);
        Record = resumption?.Checkpoint.Record ?? new()
        {
            Name = scene.Name,
            SceneText = scene.ResolvedText,
            FirstFrame = shot.Frames.First,
            Fps = shot.Fps,
            VoxelSize = SceneSimulation.VoxelSize(scene, outline),
        };
        Record.Outline = outline;
        new MemoryBudget(shot, outline?.Bounds ?? shot.Surface.BoundsAt(0)).Check(scene, Record.VoxelSize);
        Writer = plan.HasFrameFiles ? new(scene, shot, outline?.Points ?? []) : null;
        images = SceneImages.Load(scene, shot, outline, Record.VoxelSize);
        Simulation = Create(scene);
        InputStamp.AddImages(Record.Inputs, scene, shot);
        Record.KeyWarnings = SceneWarnings.OfRun(scene, shot, Writer?.Look);
        if (!options.IsPartOfWedge)
            options.Observer.Tell(Record.KeyWarnings);
    }

    public RunRecord Record { get; }

    public Simulation Simulation { get; }

    public FrameWriter? Writer { get; }

    /// <summary>Whether the run goes on from another folder's.</summary>
    private bool IsCopy { get; }

    /// <summary>Brings the simulation to the last frame that stays, if any does, and then the folder too.</summary>
    public void Begin(CheckpointKeeper checkpoints, CancellationToken cancellation)
    {
        if (resumption is null || resumption.Frame < Record.FirstFrame)
            Simulation.Reach(Record.FirstFrame, scene, shot, cancellation);
        else
            Restore(resumption, cancellation);

        if (hasResults && (resumption is null || IsCopy))
            EarlierResults.Remove(folder, scene.Name);
        if (IsCopy)
            EarlierResults.Copy(options.BranchFolder!, Record.Name, folder, scene.Name, Record.Frame);
        else if (resumption is not null && (Record.Frame < shot.Frames.Last || options.BranchFrame is not null))
            EarlierResults.RemoveAfter(folder, scene.Name, Record.Frame);

        bool isNewCourse = resumption is null || IsCopy || options.BranchFrame is not null;
        if (resumption is { Changes: [_, ..] changes })
        {
            string list = string.Join("; ", changes);
            if (Record.Frame >= shot.Frames.Last && !isNewCourse)
                throw new InputException($"{folder.Path}: all frames are done, but {list}. "
                    + "To apply that after a frame, add --from FRAME.");
            Record.Warnings.Add($"From frame {Record.Frame + 1} on: {list}.");
            Warn(Record.Warnings[^1]);
            isNewCourse = true;
        }
        (Record.Name, Record.SceneText) = (scene.Name, scene.ResolvedText);
        // Each change of settings has a checkpoint that stays, so that every frame can be reached again as it was.
        if (isNewCourse)
            checkpoints.Draft(Record, Simulation, isKept: true)();
        else if (!resumption!.Checkpoint.IsKept)
            checkpoints.Rolling = resumption.Checkpoint.Path;
    }

    private void Restore(Resumption from, CancellationToken cancellation)
    {
        Record.Statistics.RestoreSeconds(Path.Combine(IsCopy ? options.BranchFolder! : folder.Path, ResultFolder.Statistics));
        if (Record.Frame == from.Frame)
        {
            from.Checkpoint.Restore(Simulation);
            return;
        }
        var replay = Create(from.Earlier);
        if (Record.Statistics.Count > 0)
            from.Checkpoint.Restore(replay);
        options.Observer?.Started($"Simulating up to frame {from.Frame} again, as it was", from.Frame - Record.Frame);
        while (Record.Frame < from.Frame)
        {
            replay.Reach(Record.Frame + 1, from.Earlier, shot, cancellation);
            Record.Add(replay, 0);
            options.Observer?.FrameDone(Record.Frame, "");
        }
        Record.Statistics.RestoreSeconds(Path.Combine(IsCopy ? options.BranchFolder! : folder.Path, ResultFolder.Statistics));
        using var state = new MemoryStream();
        replay.SaveState(state);
        state.Position = 0;
        Simulation.LoadState(state);
    }

    private Simulation Create(Scene of) => SceneSimulation.Create(of, shot, Record.VoxelSize, Writer, images);

    private void Warn(string message) => options.Observer?.Warned(message);
}
