using Crema.Formats.Parsing;
using Crema.Formats.UsdWriting;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>The files of the frames that stay when a run goes on: which are there, and which have to be made again.</summary>
internal sealed class KeptFrames
{
    private readonly Resumption from;
    private readonly ResultFolder folder;
    private readonly string runName;
    private readonly List<string> present = [];
    private readonly List<string> changed = [];
    private readonly HashSet<string> missing = [];

    // From this frame on, all were to be in the Alembic archive.
    private readonly int? archivedFrom;

    /// <summary>Looks at each file that the frames' scenes asked for.</summary>
    /// <param name="from">The earlier run.</param>
    /// <param name="folder">Where the run goes on, which may be another folder.</param>
    /// <param name="runName">The name that it has there.</param>
    /// <param name="cancellation">Stops the search.</param>
    public KeptFrames(Resumption from, ResultFolder folder, string runName, CancellationToken cancellation)
    {
        this.from = from;
        this.folder = folder;
        this.runName = runName;
        List<FileSeries> series = [];
        Scene? scene = null;
        bool hasAlembic = false;
        var tiles = Source.Names.ToLookup(ResultNames.WithoutTile);
        for (int frame = from.History.Latest.Record.FirstFrame; frame <= from.Frame; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (frame == from.History.CourseOf(frame))
            {
                scene = from.History.SceneAt(frame);
                series = new OutputPlan(scene ?? from.History.SceneOf(from.History.Latest)).SeriesOf(EarlierName);
                hasAlembic = scene is not null && new OutputPlan(scene).HasAlembic;
            }
            archivedFrom = hasAlembic ? archivedFrom ?? frame : null;
            List<string> named = [.. series.Where(files => !files.IsFirstOnly || frame == from.History.Latest.Record.FirstFrame)
                .SelectMany(files => tiles[files.At(frame)].DefaultIfEmpty(files.At(frame)))];
            var absent = named.FindAll(file => !Inspect(file));
            // Without its scene, it is not known which formats a frame had.
            if (absent.Count == 0 || (scene is null && (absent.Count < named.Count || HasAnyFile(frame))))
                continue;
            from.History.RequiredSceneAt(frame);
            MissingFrames.Add(frame);
            missing.UnionWith(absent.Select(Renamed));
        }
    }

    /// <summary>The frames that lack a file, in order.</summary>
    public List<int> MissingFrames { get; } = [];

    /// <summary>Those files, by their names in the result folder.</summary>
    public IReadOnlySet<string> MissingFiles => missing;

    public string? Warning => changed.Count == 0 ? null
        : ChangedWarning(Source.PathOf(changed[0]) + (changed.Count > 1 ? $" and {changed.Count - 1} more" : ""));

    private FolderRecord Source => from.History.Files;

    private bool IsCopy => Source != folder.Record;

    private string EarlierName => from.History.Latest.Record.Name;

    public static string ChangedWarning(string files) =>
        $"{files}: not as Crema wrote it, and kept as it is. Remove a file to have --resume make it again.";

    /// <summary>What the USD topology layer holds, if there is one.</summary>
    public TopologyKey? SharedTopology() =>
        UsdOutput.TopologyIn(Source.Folder, EarlierName, from.History.Latest.Record.FirstFrame);

    /// <summary>An Alembic archive that goes on from the earlier one. The frames that this lacks are missing too.</summary>
    public GrowingArchive ContinueArchive(CancellationToken cancellation)
    {
        string finished = ResultNames.Archive(EarlierName);
        string[] sources =
            Source.StateOf(finished) == FileState.Own ? [ResultNames.OpenArchive, finished] : [ResultNames.OpenArchive];
        var archive = new GrowingArchive(
            folder, runName, archivedFrom ?? from.Frame + 1, sources.Select(Source.PathOf), from.Frame, cancellation);
        MissingFrames.RemoveAll(frame => frame >= archive.NextFrame);
        MissingFrames.AddRange(Enumerable.Range(archive.NextFrame, from.Frame + 1 - archive.NextFrame));
        return archive;
    }

    /// <summary>What a branch takes from another folder, with the name of each file there and here.</summary>
    public List<(string Source, string Target)> Copies() =>
    [
        .. Source.Names.Where(file => IsKept(file) && Source.StateOf(file) == FileState.Own).Union(present)
            .Select(file => (Source: file, Target: Renamed(file))).Where(copy => !missing.Contains(copy.Target)),
    ];

    /// <summary>Drafts those copies, and then the checkpoints from which their frames can be reached.</summary>
    public void Copy(Drafts drafts)
    {
        foreach (var (file, target) in Copies())
        {
            using var original = Retry.Reading(Source.PathOf(file), () => File.OpenRead(Source.PathOf(file)));
            drafts.Write(target, original.CopyTo);
        }
        foreach (var checkpoint in from.History.KeptBefore(from.Frame).Reverse())
        {
            drafts.Write(CheckpointKeeper.FileAt(folder, Checkpoint.FrameFor(checkpoint.Record)),
                stream => checkpoint.CopyTo(stream, runName));
        }
    }

    /// <summary>Simulates the missing frames again, and hands over the missing files of each.</summary>
    public void Remake(Replay replay, Action<Drafts> store, IRunObserver? observer, CancellationToken cancellation)
    {
        int steps = 0;
        for (int i = 0; i < MissingFrames.Count; i++)
            steps += MissingFrames[i] - replay.StartFor(MissingFrames[i], i > 0 ? MissingFrames[i - 1] : int.MinValue);
        observer?.Started($"Making {MissingFrames.Count} missing frame(s) again, as they were", steps);
        // A texture is asked for by its name without a tile. If that itself is missing, all of its tiles are.
        var lackingTiles = missing.Select(ResultNames.WithoutTile).ToHashSet();
        bool IsWanted(string file) =>
            missing.Contains(file) || lackingTiles.Contains(file) || missing.Contains(ResultNames.WithoutTile(file) ?? file);
        foreach (int frame in MissingFrames)
        {
            replay.Reach(frame, forFiles: true, observer, cancellation);
            var drafts = new Drafts(folder, cancellation) { Filter = IsWanted };
            Interruptible.Run(() => replay.Write(drafts), cancellation);
            store(drafts);
        }
    }

    /// <summary>Whether a file is there and can serve.</summary>
    private bool Inspect(string file)
    {
        var state = Source.StateOf(file);
        if (state == FileState.Missing || (state == FileState.Own && new FileInfo(Source.PathOf(file)).Length == 0))
            return false;
        if (state != FileState.Own)
        {
            // Whatever else has a frame's name is in the way of making it again, and is refused then.
            if (!FileMarks.IsUsableFrame(Source.PathOf(file)))
                return false;
            changed.Add(file);
        }
        if (IsCopy)
            present.Add(file);
        return true;
    }

    private bool HasAnyFile(int frame) => OutputFormat.All.Any(format =>
        format.IsListed && File.Exists(Source.PathOf(FileSeries.Of(format.Name, EarlierName).At(frame))));

    private bool IsKept(string file) => ResultNames.FrameOf(file) is { } frame && frame <= from.Frame
        && frame >= from.History.Latest.Record.FirstFrame && !Checkpoint.IsName(file)
        && file.AsSpan(file.IndexOf('/') + 1).StartsWith(EarlierName + ".", StringComparison.Ordinal);

    private string Renamed(string file)
    {
        int start = file.IndexOf('/') + 1;
        return file[..start] + runName + file[(start + EarlierName.Length)..];
    }
}
