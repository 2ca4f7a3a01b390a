using System.Globalization;
using Crema.Formats;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// Stamps the files that a run reads, and compares them with an earlier run's stamps. A checkpoint has those of the files that
/// the scene names. The folder's record has a note for each of these with its side files, also past the last checkpoint.
/// </summary>
internal sealed class InputWatch
{
    public const string NotePrefix = "input ";

    private readonly Scene scene;
    private readonly Shot shot;
    private readonly CancellationToken cancellation;

    // The surface's patterns come first, and then the objects'.
    private readonly List<Source> sources = [];
    private readonly int patternCount;
    private readonly Dictionary<string, FileStamp> stamps = [];

    /// <param name="scene">The scene.</param>
    /// <param name="shot">Its surface.</param>
    /// <param name="cancellation">Stops a comparison.</param>
    public InputWatch(Scene scene, Shot shot, CancellationToken cancellation)
    {
        this.scene = scene;
        this.shot = shot;
        this.cancellation = cancellation;
        for (int pattern = 0; pattern < shot.Animations.Count; pattern++)
            sources.Add(Source.Of($"surface.file.{pattern}", shot.Animations[pattern], isSimulated: true));
        foreach (var (place, one) in shot.Objects.Index())
        {
            foreach (var (pattern, files) in one.Shot.Animations.Index())
                sources.Add(Source.Of($"objects.{place}.file.{pattern}", files, isSimulated: true));
        }
        patternCount = sources.Count;
    }

    /// <summary>Whether a run read the first file of a pattern with side files; null if its record does not say.</summary>
    public static bool? HasNotedSideFiles(FolderRecord record, int pattern) =>
        record.Notes.GetValueOrDefault($"{NotePrefix}surface.file.{pattern} 0")?.Contains('/');

    /// <summary>Also watches the files that only the output reads.</summary>
    public void Add(OutputSetup? output)
    {
        if (output?.UserMesh?.Files is { } mesh)
            sources.Add(Source.Of($"output.mesh={ResultNames.Safe(scene.Output!["mesh"]!.Text)}", mesh, isSimulated: false));
        if (output?.Scene.Root["render"]?["image"] is { } image && image.PathFrom(scene.Folder) is var path && File.Exists(path))
            sources.Add(new($"render.image={ResultNames.Safe(image.Text)}", [path], [[]], isSimulated: false));
    }

    /// <summary>Adds the pictures that fields start from, as one more list after those of the patterns.</summary>
    public void StampImages(RunRecord record)
    {
        var images = SceneImages.In(scene);
        if (images.Count == 0 || record.Inputs.Count > 0)
            return;
        record.Inputs.AddRange(sources.Take(patternCount).Select(_ => new List<FileStamp>()));
        record.Inputs.Add(images.ConvertAll(image => Stamp(image["file"]!.PathFrom(scene.Folder))));
    }

    /// <summary>Adds to each pattern's stamps those of the further files on which the record's last frame depends.</summary>
    public void StampFrames(RunRecord record)
    {
        for (int pattern = 0; pattern < patternCount; pattern++)
        {
            if (record.Inputs.Count == pattern)
                record.Inputs.Add([]);
            var known = record.Inputs[pattern];
            while (known.Count < CountFor(sources[pattern], record.Frame))
                known.Add(Stamp(sources[pattern].Files[known.Count]));
        }
    }

    /// <summary>Lines for the folder's record, on the files up to a frame that no earlier call has covered.</summary>
    public List<string> NewNotes(int frame)
    {
        List<string> lines = [];
        foreach (var source in sources)
        {
            for (; source.Noted < CountFor(source, frame); source.Noted++)
                lines.Add(FolderRecord.NoteLine(source.KeyOf(source.Noted), string.Join('/', PartsOf(source, source.Noted))));
        }
        return lines;
    }

    /// <summary>Refuses to go on if a simulated file up to a frame has changed.</summary>
    public void Check(RunHistory history, int frame)
    {
        if (FindChange(history, frame) is { } refusal)
            throw refusal;
    }

    /// <summary>The refusal for the first simulated file up to a frame that has changed; null if none has.</summary>
    public InputException? FindChange(RunHistory history, int frame)
    {
        var record = history.Latest.Record;
        var images = SceneImages.In(scene);
        int patterns = record.Inputs.Count - Math.Min(images.Count, 1);
        if (record.Statistics.Count > 0 && patterns != patternCount)
        {
            return SceneChanges.Refusal(scene, scene.Surface["file"],
                $"surface.file{(shot.Objects.Count > 0 ? " with the objects" : "")} had {patterns} pattern(s) "
                + $"and now has {patternCount}");
        }
        foreach (var (image, stamp) in images.Zip(record.Inputs.LastOrDefault() ?? []))
        {
            if (Stamp(image["file"]!.PathFrom(scene.Folder), cancellation) != stamp)
                return SceneChanges.Refusal(scene, image, $"the picture {image["file"]} has changed since it was simulated");
        }
        int most = sources.Select(source => source.IsSimulated ? CountFor(source, frame) : 0).DefaultIfEmpty().Max();
        for (int index = 0; index < most; index++)
        {
            for (int pattern = 0; pattern < patternCount; pattern++)
            {
                var stored = record.Inputs.ElementAtOrDefault(pattern)?.ElementAtOrDefault(index);
                if (index < CountFor(sources[pattern], frame) && Changed(sources[pattern], index, history, stored) is { } what)
                    return Refusal(what, index);
            }
        }
        return null;
    }

    /// <summary>A warning for each file or pattern of the output that has changed up to a frame.</summary>
    public IEnumerable<string> OutputChanges(RunHistory history, int frame) => sources.Where(source => !source.IsSimulated)
        .Select(source => Enumerable.Range(0, CountFor(source, frame)).Select(index => Changed(source, index, history, null))
            .FirstOrDefault(what => what is not null))
        .OfType<string>().Select(what => $"{what} since the earlier frames were written, so new files may not match them.");

    private static string Text(FileStamp stamp) =>
        stamp.Length.ToString(CultureInfo.InvariantCulture) + ":" + stamp.Checksum.ToString("x8", CultureInfo.InvariantCulture);

    private InputException Refusal(string what, int index)
    {
        int unaffected = shot.Frames.First + index - Cache.Lookahead - 1;
        return new($"{what} since it was simulated. Put it back, "
            + (unaffected >= shot.Frames.First ? $"keep the frames before it with --from {unaffected}, " : "")
            + "or start anew with --overwrite.");
    }

    private int CountFor(Source source, int frame) => frame < shot.Frames.First ? 0
        : Math.Min(source.Files.Count, frame - shot.Frames.First + 1 + (source.IsSimulated ? Cache.Lookahead : 0));

    /// <summary>The stamp of a file, and then that of each side file with its name.</summary>
    private List<string> PartsOf(Source source, int index, CancellationToken stop = default)
    {
        List<string> parts = [Text(Stamp(source.Files[index], stop))];
        foreach (string side in source.SideFiles[index])
            parts.Add($"{Text(Stamp(side, stop))}:{ResultNames.Safe(Path.GetFileName(side))}");
        return parts;
    }

    /// <summary>Words that name what differs from its stored stamp, if anything does.</summary>
    private string? Changed(Source source, int index, RunHistory history, FileStamp? stored)
    {
        var now = PartsOf(source, index, cancellation);
        string[] noted = history.Files.Notes.GetValueOrDefault(source.KeyOf(index))?.Split('/') ?? [];
        if ((stored is not null && Text(stored) != now[0]) || (noted.Length > 0 && noted[0] != now[0]))
            return $"{source.Files[index]}: this input has changed";
        // Side files are compared in their order, so that a cache may be renamed.
        for (int part = 1; part < Math.Max(noted.Length, now.Count) && noted.Length > 0; part++)
        {
            if (part >= now.Count)
                return $"{source.Files[index]}: its side file {noted[part].Split(':')[^1]} has gone";
            if (part >= noted.Length || !noted[part].Split(':').Take(2).SequenceEqual(now[part].Split(':').Take(2)))
                return $"{source.SideFiles[index][part - 1]}: this input has {(part < noted.Length ? "changed" : "appeared")}";
        }
        return null;
    }

    private FileStamp Stamp(string path, CancellationToken stop = default)
    {
        try
        {
            stop.ThrowIfCancellationRequested();
            return stamps.TryGetValue(path, out var known) ? known : stamps[path] = FileStamp.Of(path, stop);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path}: this input is not there. Put it back, then go on with --resume.", error);
        }
    }

    /// <summary>The files of one key of the scene.</summary>
    private sealed class Source(string key, IReadOnlyList<string> files, IReadOnlyList<string>[] sideFiles, bool isSimulated)
    {
        public IReadOnlyList<string> Files => files;

        public IReadOnlyList<string>[] SideFiles => sideFiles;

        public bool IsSimulated => isSimulated;

        /// <summary>How many of the files have their notes.</summary>
        public int Noted { get; set; }

        public static Source Of(string key, Animation animation, bool isSimulated) =>
            new(key, animation.Files, animation.SideFiles, isSimulated);

        public string KeyOf(int index) => $"{NotePrefix}{key} {index}";
    }
}
