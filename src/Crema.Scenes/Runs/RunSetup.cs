using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>Checks a run, brings it to its starting point and plans its <see cref="Takeover"/> of the folder.</summary>
internal sealed class RunSetup
{
    private readonly Scene scene;
    private readonly Shot shot;
    private readonly ResultFolder folder;
    private readonly RunOptions options;
    private readonly CancellationToken cancellation;
    private readonly Resumption? resumption;
    private readonly KeptFrames? kept;
    private readonly Dictionary<string, SceneImage> images;

    /// <summary>Checks all that can be checked without simulating. It only reads.</summary>
    public RunSetup(Scene scene, Shot shot, ResultFolder folder, RunOptions options, CancellationToken cancellation)
    {
        this.scene = scene;
        this.shot = shot;
        this.folder = folder;
        this.options = options;
        this.cancellation = cancellation;
        Inputs = new(scene, shot, cancellation);
        Takeover = new(folder, options.Begun);
        resumption = FindResumption();
        kept = resumption is null ? null : new(resumption, folder, scene.Name, cancellation);

        var plan = new OutputPlan(scene);
        var earlier = resumption?.History.Latest.Record;
        var outline = earlier?.Outline;
        if (plan.HasPng || plan.HasMeshes || SceneImages.In(scene).Count > 0
            || (earlier is null && scene.Settings.VoxelSize == 0))
            outline ??= Outline.Of(shot, scene.Settings.Region, cancellation);
        Record = earlier?.Copy() ?? new()
        {
            Name = scene.Name,
            SceneText = scene.ResolvedText,
            FirstFrame = shot.Frames.First,
            Fps = shot.Fps,
            VoxelSize = SceneSimulation.VoxelSize(scene, outline),
        };
        Record.Outline = outline;
        new MemoryBudget(shot, outline?.Bounds ?? shot.Surface.BoundsAt(0)).Check(scene, Record.VoxelSize);
        Writer = plan.HasFrameFiles ? new(scene, scene.Name, shot, outline?.Points ?? [], Sequences) : null;
        images = SceneImages.Load(scene, shot, outline, Record.VoxelSize);
        Simulation = SceneSimulation.Create(scene, shot, Record.VoxelSize, Writer, images);
        Inputs.Add(Writer?.Setup);
        Record.KeyWarnings = [.. SceneWarnings.OfRun(scene, shot, Writer?.Look), .. Writer?.Setup.Warnings ?? []];
        OpenSequences(plan);
        PlanTakeover();
    }

    public RunRecord Record { get; private set; }

    public Simulation Simulation { get; }

    public FrameWriter? Writer { get; }

    public SequenceState Sequences { get; } = new();

    public InputWatch Inputs { get; }

    public Takeover Takeover { get; }

    /// <summary>The time by stage that the frames which stay have taken.</summary>
    public List<StageTime> EarlierTimes => resumption is null ? [] : StageClock.TimesIn(resumption.History.Files);

    /// <summary>Whether any frame is written, so that the files which hold all frames have to be written too.</summary>
    public bool WritesFrames => IsNewCourse || FirstNewFrame <= shot.Frames.Last || kept!.MissingFrames.Count > 0;

    /// <summary>Whether old frames go for others that may differ.</summary>
    public bool ReplacesFrames => IsNewCourse && Takeover.RemovesFrames;

    private bool IsCopy => resumption is not null && resumption.History.Files != folder.Record;

    /// <summary>Whether the frames that follow are not simply the next ones of the folder's run.</summary>
    private bool IsNewCourse => resumption is null || IsCopy || resumption.IsBranch || resumption.Changes.Count > 0;

    private int FirstNewFrame => resumption?.Frame + 1 ?? shot.Frames.First;

    private string Order => Takeover.OrderFor(scene, shot.Frames, options.BranchFolder is null ? null : options.BranchFrame ?? 0);

    /// <summary>
    /// Brings the simulation to the last frame that stays, or else to the first. Missing files are made again on the way; no
    /// other in the folder changes.
    /// </summary>
    public void Begin(CheckpointKeeper checkpoints)
    {
        if (!options.IsPartOfWedge)
            options.Observer.Tell(Record.KeyWarnings);
        Sequences.Archive?.Begin(mayGoOnInPlace: !IsNewCourse, cancellation);
        if (resumption is not null)
            Restore(resumption);
        if (Record.Statistics.Count == 0)
            Simulation.Reach(Record.FirstFrame, scene, shot, cancellation);
        Record.Name = scene.Name;
        Record.SceneText = scene.ResolvedText;
        Inputs.StampImages(Record);
        if (Record.Statistics.Count > 0)
        {
            Inputs.StampFrames(Record);
            Takeover.InputNotes = Inputs.NewNotes(Record.Frame);
            Takeover.Remainder = IsCopy ? null : new(scene, Record, folder, shot, Writer, isComplete: false);
        }
        // Each change of settings has a checkpoint that stays, so that every frame can be reached again as it was.
        if (IsNewCourse)
            checkpoints.Draft(Record, Simulation, isKept: true, Takeover.Incoming);
        else if (!resumption!.History.Latest.IsKept && !EndsEarlierRun(resumption))
            checkpoints.Rolling = CheckpointKeeper.FileAt(folder, resumption.Frame);
    }

    private Resumption? FindResumption()
    {
        bool hasResults = Takeover.HasResults(folder.Record);
        bool isOrdered = options.Resume && Takeover.OrderIn(folder.Record) is { } order && order == Order
            && options is not { BranchFrame: not null, BranchFolder: null };
        bool goesOn = options.Resume && !isOrdered && hasResults;
        // A branch that was cut short has checkpoints of its own by now, and goes on from those.
        if (options.BranchFolder is { } source && !(goesOn && Checkpoint.In(folder.Path).Count > 0))
        {
            bool isCutCopy = options.Resume && !File.Exists(folder[ResultNames.Manifest]);
            return hasResults && !options.Overwrite && !isOrdered && !isCutCopy
                ? throw ResultFolder.HasResults(folder.Path)
                : Find(new(source, cancellation), options.BranchFrame, mayGoOn: false);
        }
        if (!goesOn && options.BranchFrame is null)
            return hasResults && !options.Overwrite && !isOrdered ? throw ResultFolder.HasResults(folder.Path) : null;

        var found = Find(folder.Record, options.BranchFolder is null ? options.BranchFrame : null, mayGoOn: options.Resume);
        if (found.History.Latest.Record.Name is var name && name != scene.Name)
            throw SceneChanges.Refusal(scene, scene.Output?["name"], $"output.name was \"{name}\" and is now \"{scene.Name}\"");
        if (found is { IsBranch: false, Changes.Count: > 0 } && found.Frame >= shot.Frames.Last)
            throw new InputException($"{folder.Path}: all frames are done, but {string.Join("; ", found.Changes)}. "
                + "To apply that after a frame, add --from FRAME.");
        return found;

        Resumption Find(FolderRecord files, int? branchFrame, bool mayGoOn) =>
            Resumption.Find(new(files, scene.Path, Warn, cancellation), branchFrame, mayGoOn, scene, shot, Inputs);
    }

    private void OpenSequences(OutputPlan plan)
    {
        Sequences.SharedTopology = kept?.SharedTopology();
        if (plan.HasAlembic
            && (IsNewCourse || FirstNewFrame <= shot.Frames.Last || !folder.Record.IsCurrent(ResultNames.Archive(scene.Name))))
        {
            Sequences.Archive = Takeover.Archive = kept?.ContinueArchive(cancellation)
                ?? new(folder, scene.Name, shot.Frames.First, [], shot.Frames.First - 1, cancellation);
        }
    }

    private void PlanTakeover()
    {
        Takeover.ClaimFiles(folder, scene, shot, shot.Frames, FirstNewFrame, cancellation);
        foreach (string file in kept?.MissingFiles ?? Enumerable.Empty<string>())
            folder.Claim(file);
        foreach (var (source, target) in IsCopy ? kept!.Copies() : [])
        {
            // Without a record, a copy that was cut short is known only by its files being the same.
            if (options.Resume && folder.Record.StateOf(target) == FileState.Foreign
                && IsCopyOf(folder[target], resumption!.History.Files.PathOf(source)))
                folder.Record.Adopt(target);
            folder.Claim(target);
        }
        if (WritesFrames)
            new OutputPlan(scene).SequenceFilesOf(scene.Name, shot.Frames).ForEach(folder.Claim);

        if (resumption is not null && !IsCopy)
        {
            if (IsNewCourse || FirstNewFrame <= shot.Frames.Last)
                Takeover.RemoveAfter(resumption.Frame, cancellation);
            if (!IsNewCourse || !(resumption.IsBranch || Takeover.RemovesFrames))
                Takeover.Spare(new OutputPlan(scene).LastingFilesOf(scene.Name, shot.Frames));
        }
        else if (IsCopy || Takeover.HasResults(folder.Record))
        {
            Takeover.RemoveAll(Order, cancellation);
        }
    }

    private bool IsCopyOf(string path, string original) => File.Exists(path)
        && FileStamp.Of(path, cancellation) == FileStamp.Of(original, cancellation)
        && !FileIdentity.AreSameFolder(Path.GetDirectoryName(path)!, Path.GetDirectoryName(original)!);

    private void Restore(Resumption from)
    {
        string statistics = from.History.Files.PathOf(ResultNames.Statistics);
        Record.Statistics.RestoreSeconds(statistics);
        options.Observer.Tell(Inputs.OutputChanges(from.History, from.Frame));
        if (kept!.Warning is { } changedFiles)
            Warn(changedFiles);
        if (kept.MissingFrames.Count > 0)
            RemakeMissing(from);
        if (IsCopy)
        {
            var copies = new Drafts(folder, cancellation);
            kept.Copy(copies);
            Takeover.Incoming.Add(copies);
        }

        var prepared = Record;
        Record = Reach(from);
        Record.Outline = prepared.Outline;
        Record.KeyWarnings = prepared.KeyWarnings;
        Record.Statistics.RestoreSeconds(statistics);
        if (from.Changes.Count > 0)
        {
            Record.Warnings.Add(RunHistory.ChangeWarning(Record.Frame + 1, from.Changes));
            Warn(Record.Warnings[^1]);
        }
    }

    private void RemakeMissing(Resumption from)
    {
        // A run may have more frames than are asked for now.
        var whole = kept!.MissingFrames[^1] <= shot.Frames.Last
            ? shot
            : Interruptible.Run(() => new Shot(scene, new(shot.Frames.First, from.Frame), reading: shot.Reading), cancellation);
        if (whole != shot)
            new InputWatch(scene, whole, cancellation).Check(from.History, from.Frame);
        kept.Remake(new(from.History, scene.Name, whole, images, Sequences), IsCopy ? Takeover.Incoming.Add : Store,
            options.Observer, cancellation);

        // The movie goes first, or a crash would leave one that lacks the new pictures.
        void Store(Drafts drafts)
        {
            var plan = new OutputPlan(scene);
            var lasting = plan.LastingFilesOf(scene.Name, shot.Frames);
            foreach (string file in plan.SequenceFilesOf(scene.Name, shot.Frames).Except(lasting))
                folder.Remove(file);
            folder.Commit(drafts);
        }
    }

    /// <summary>Puts the state at the last frame that stays into the simulation, and returns the run up to there.</summary>
    private RunRecord Reach(Resumption from)
    {
        if (from.History.LastGood(from.Frame) is { } checkpoint && checkpoint.Record.Frame == from.Frame)
        {
            if (checkpoint.Record.Statistics.Count > 0 && (IsNewCourse || FirstNewFrame <= shot.Frames.Last))
                Interruptible.Run(() => checkpoint.Restore(Simulation), cancellation);
            return checkpoint.Record.Copy();
        }
        var replay = new Replay(from.History, scene.Name, shot, images, Sequences);
        options.Observer?.Started(
            $"Simulating up to frame {from.Frame} again, as it was", from.Frame - replay.StartFor(from.Frame, int.MinValue));
        replay.Reach(from.Frame, forFiles: false, options.Observer, cancellation);
        replay.HandTo(Simulation, cancellation);
        return replay.Record;
    }

    // The checkpoints of Crema 0.1 do not say that they are at a run's end.
    private bool EndsEarlierRun(Resumption from) => new OutputPlan(scene).CheckpointInterval > 0
        && FileMarks.AreOn(folder[ResultNames.Manifest]) && Manifest.TryLoad(folder.Path) is { IsComplete: true } manifest
        && manifest.Frames.Last == from.Frame;

    private void Warn(string message) => options.Observer?.Warned(message);
}
