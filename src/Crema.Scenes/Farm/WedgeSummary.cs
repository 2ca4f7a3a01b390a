using Crema.Formats.Parsing;
using Crema.Rendering;
using Crema.Scenes.Reports;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Farm;

/// <summary>The contact sheet and the page of a wedge, from whatever its runs have written so far.</summary>
internal sealed class WedgeSummary
{
    // The pictures of a large wedge are shrunk as they are read, to about this many pixels across the sheet.
    private const int SheetWidth = 4096;

    private readonly string name;
    private readonly ResultFolder folder;
    private readonly List<WedgeRun> runs;
    private readonly CancellationToken cancellation;
    private double? fps;
    private bool hasOldResults;

    public WedgeSummary(string name, IReadOnlyList<Variation> variations, ResultFolder folder, CancellationToken cancellation)
    {
        this.name = name;
        this.folder = folder;
        this.cancellation = cancellation;
        runs = [.. variations.Select(Read)];
    }

    public List<WedgeRun> Unfinished => runs.FindAll(run => run.Note is not null);

    /// <summary>Whether no run has a frame yet, and some still have the results that they were to replace.</summary>
    public bool HasOnlyOldResults => hasOldResults && runs.TrueForAll(run => run.Frames.Count == 0);

    /// <summary>The file that says why a run failed.</summary>
    public static string FailureFile(Variation variation) => variation.Name + ResultNames.FailureEnding;

    public void Write(bool withSheet)
    {
        var drafts = new Drafts(folder, cancellation);
        if (withSheet && Sheet() is var sheet)
            drafts.Write(ResultNames.ContactSheet, stream => PngWriter.Write(stream, sheet), isDurable: false);
        drafts.Write(ResultNames.WedgePage, stream => WedgePage.Write(stream, name, fps ?? 24, runs), isDurable: false);
        folder.Commit(drafts);
    }

    /// <summary>Shows each run's last picture. With several keys, a row has all the values of the last one.</summary>
    private Image Sheet()
    {
        int square = (int)Math.Ceiling(Math.Sqrt(runs.Count)), values = runs.DistinctBy(run => run.Settings[^1]).Count();
        bool isReadable = values <= 8 && runs.Count / values <= 16 && (values > 1 || runs.Count == 1);
        int columns = isReadable && (runs[0].Settings.Count > 1 || values <= 4) ? values : square;
        var tiles = runs.ConvertAll(run =>
        {
            cancellation.ThrowIfCancellationRequested();
            var last = run.Frames.LastOrDefault(frame => frame.Picture is not null);
            var lines = run.Settings.Select(setting => $"{setting.Key} = {setting.Value}".ReplaceLineEndings(" "));
            if (run.Note is not null)
                lines = lines.Append(
                    last is null ? "no frames" : FormattableString.Invariant($"unfinished: frame {last.Number}"));
            return (last is null ? null : Shrunk(Image.Load(Retry.WhenReadable(folder[last.Picture!])), SheetWidth / columns),
                string.Join('\n', lines));
        });
        return ContactSheet.Compose(tiles, columns);
    }

    private static Image Shrunk(Image picture, int width) =>
        picture.Width <= 2 * width ? picture : picture.Resized(width, Math.Max(1, picture.Height * width / picture.Width));

    private WedgeRun Read(Variation variation)
    {
        cancellation.ThrowIfCancellationRequested();
        string own = variation.Name;
        string failure = folder[FailureFile(variation)];
        bool isOld = Takeover.IsOrderedIn(folder[own], cancellation);
        hasOldResults |= isOld;
        var manifest = isOld ? null : Manifest.TryLoad(folder[own]);
        fps ??= manifest?.Fps;
        var frames = manifest is null ? [] : Enumerable.Range(manifest.Frames.First, manifest.Frames.Count)
            .Select(frame => new ReportFrame(frame, IfThere($"{own}/{FileSeries.Of("png", manifest.Name).At(frame)}")));
        return new(own, variation.Settings, [.. frames])
        {
            Report = isOld ? null : IfThere($"{own}/{ResultNames.Report}"),
            Note = File.Exists(failure) ? Retry.Reading(failure, () => File.ReadAllText(failure)).TrimEnd()
                : manifest?.IsComplete == true ? null
                : "It has not reached its last frame. If it is neither running nor waiting to, go on with --resume.",
        };
    }

    private string? IfThere(string file) => File.Exists(folder[file]) ? file : null;
}
