using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;

namespace Crema.Scenes.Storage;

/// <summary>
/// Works out the record of a folder that has none, as those of Crema 0.1. A file counts as Crema's only if the stored run
/// accounts for its name and it has the <see cref="FileMarks"/> of Crema's writers.
/// </summary>
internal static partial class UnrecordedFolder
{
    public static bool MayHaveResults(string folder) => Directory.Exists(Path.Combine(folder, ResultNames.Checkpoints))
        || File.Exists(Path.Combine(folder, ResultNames.Manifest)) || File.Exists(Path.Combine(folder, ResultNames.WedgePage));

    public static void Enter(FolderRecord record, CancellationToken cancellation)
    {
        EnterWedge(record);
        RunRecord? latest = null;
        foreach (var (file, _) in Checkpoint.In(record.Folder))
        {
            if (TryAdopt(record, file))
                latest ??= OrNull(() => Checkpoint.Open(record.PathOf(file), cancellation))?.Record;
        }
        var manifest = TryAdopt(record, ResultNames.Manifest) ? Manifest.TryLoad(record.Folder) : null;
        if (latest is null && manifest is null)
            return;
        TryAdopt(record, ResultNames.Statistics);
        if (TryAdopt(record, ResultNames.Report))
            record.AdoptNote(StageClock.NoteKey, StageClock.NoteOf(TimesIn(ReadText(record.PathOf(ResultNames.Report)))));

        string scenePath = Path.GetFullPath(record.PathOf(manifest?.ScenePath ?? "../scene.toml"));
        if (OrNull(() => Scene.Parse(manifest?.SceneText ?? latest!.SceneText, scenePath)) is { } scene)
            EnterFrames(record, scene, manifest, latest, cancellation);
    }

    private static void EnterWedge(FolderRecord record)
    {
        if (!TryAdopt(record, ResultNames.WedgePage))
            return;
        TryAdopt(record, ResultNames.ContactSheet);
        string page = WebUtility.HtmlDecode(ReadText(record.PathOf(ResultNames.WedgePage)));
        foreach (string path in Directory.GetFiles(record.Folder, "*=*" + ResultNames.FailureEnding))
        {
            if (page.Contains($">{Path.GetFileName(path)[..^ResultNames.FailureEnding.Length]}<", StringComparison.Ordinal))
                record.Adopt(Path.GetFileName(path));
        }
    }

    private static void EnterFrames(
        FolderRecord record, Scene scene, Manifest? manifest, RunRecord? latest, CancellationToken cancellation)
    {
        string name = manifest?.Name ?? ResultNames.Safe(latest!.Name);
        bool mayHaveAnyFormat =
            latest?.Warnings.Exists(line => line.Contains("output.formats", StringComparison.Ordinal)) ?? false;
        // These may have come from render, bake and export, of which the stored scene knows nothing.
        List<FileSeries> all =
            [FileSeries.Of("png", name), .. TexturesIn(record, name, scene), .. new UsdOutput().SeriesOf(scene, name)];
        foreach (var format in mayHaveAnyFormat ? OutputFormat.All : new OutputPlan(scene).Formats)
            all.AddRange(format.SeriesOf(scene, name).Except(all).ToList());

        // A run that was killed has written some frames past those that it names.
        int last = Math.Max(manifest?.Frames.Last ?? int.MinValue, latest?.Frame ?? int.MinValue);
        bool isAnyThere = true;
        var inputs = new SceneFiles([scene]);
        for (int frame = manifest?.Frames.First ?? latest!.FirstFrame;
            frame <= last || (manifest?.IsComplete != true && (isAnyThere || frame == last + 1)); frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            isAnyThere = false;
            foreach (string file in all.Select(series => series.At(frame)))
                isAnyThere |= File.Exists(record.PathOf(file)) && !inputs.Contains(record.PathOf(file)) && TryAdopt(record, file);
        }
        foreach (string file in new OutputPlan(scene).LastingFilesOf(name, default).Append(ResultNames.Movie(name)))
            TryAdopt(record, file);
    }

    private static IEnumerable<FileSeries> TexturesIn(FolderRecord record, string name, Scene scene)
    {
        string place = record.PathOf(ResultNames.Textures);
        HashSet<string> known = ["look", "flow", .. scene.Settings.Fields.Select(field => ResultNames.Safe(field.Name))];
        bool IsKnown(string field) => known.Contains(field) || known.Contains(ResultAttributes.Whole(field))
            || field.StartsWith(ResultAttributes.InputPrefix, StringComparison.Ordinal);
        return (Directory.Exists(place) ? Directory.GetFiles(place) : [])
            .Select(path => TextureName().Match(Path.GetFileName(path)))
            .Select(match => new FileSeries(ResultNames.Textures, match.Groups["stem"].Value, match.Groups["ending"].Value))
            .Distinct()
            .Where(series => series.Stem.StartsWith(name + ".", StringComparison.Ordinal)
                && series.Stem[(name.Length + 1)..] is var word && (IsKnown(word) || IsKnown(TileNumber().Replace(word, ""))));
    }

    private static List<StageTime> TimesIn(string report) =>
    [
        .. StageRow().Matches(report).Select(row => new StageTime(WebUtility.HtmlDecode(row.Groups[1].Value),
            TimeSpan.FromSeconds(double.Parse(row.Groups[2].Value, CultureInfo.InvariantCulture)))),
    ];

    private static string ReadText(string path) => Retry.Reading(path, () => File.ReadAllText(path));

    private static bool TryAdopt(FolderRecord record, string file)
    {
        // Damage to a checkpoint is no sign that it is someone else's.
        var found = new FileInfo(record.PathOf(file));
        bool isOwn = FileMarks.AreOn(found.FullName)
            || (Checkpoint.IsName(file) && FileMarks.IsOwnThoughDamaged(file, found));
        if (isOwn)
            record.Adopt(file);
        return isOwn;
    }

    private static T? OrNull<T>(Func<T?> read) where T : class
    {
        try
        {
            return read();
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return null;
        }
    }

    [GeneratedRegex(@"^(?<stem>.+)\.-?\d+\.(?<ending>png|exr)$")]
    private static partial Regex TextureName();

    [GeneratedRegex(@"\.1\d{3}$")]
    private static partial Regex TileNumber();

    [GeneratedRegex(@"<tr><th scope=""row"">([^<\t\n]*)</th><td>([0-9]{1,9}\.[0-9]+) s</td>")]
    private static partial Regex StageRow();
}
