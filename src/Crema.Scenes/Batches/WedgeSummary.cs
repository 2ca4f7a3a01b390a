using Crema.Rendering;
using Crema.Scenes.Reports;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Batches;

/// <summary>The contact sheet and the page of a wedge, from whatever its runs have written so far.</summary>
internal sealed class WedgeSummary
{
    public const string Page = "wedge.html", Sheet = "contact-sheet.png";

    // The pictures of a large wedge are shrunk as they are read, to about this many pixels across the sheet.
    private const int SheetWidth = 4096;

    private readonly string name;
    private readonly ResultFolder folder;
    private readonly List<WedgeRun> runs;
    private double? fps;

    public WedgeSummary(string name, IReadOnlyList<Variation> variations, ResultFolder folder)
    {
        (this.name, this.folder) = (name, folder);
        runs = [.. variations.Select(Read)];
    }

    public List<WedgeRun> Unfinished => runs.FindAll(run => run.Note is not null);

    /// <summary>The file that says why a run failed.</summary>
    public static string FailureFile(Variation variation) => $"{variation.Name}.error.txt";

    public void WritePage() => folder.Write(Page, stream => WedgePage.Write(stream, name, fps ?? 24, runs));

    /// <summary>Shows each run's last picture. With several keys, a row has all the values of the last one.</summary>
    public void WriteSheet()
    {
        int square = (int)Math.Ceiling(Math.Sqrt(runs.Count)), values = runs.DistinctBy(run => run.Settings[^1]).Count();
        bool isReadable = values <= 8 && runs.Count / values <= 16 && (values > 1 || runs.Count == 1);
        int columns = isReadable && (runs[0].Settings.Count > 1 || values <= 4) ? values : square;
        var tiles = runs.ConvertAll(run =>
        {
            var last = run.Frames.LastOrDefault(frame => frame.Picture is not null);
            var lines = run.Settings.Select(setting => $"{setting.Key} = {setting.Value}".ReplaceLineEndings(" "));
            if (run.Note is not null)
                lines = lines.Append(
                    last is null ? "no frames" : FormattableString.Invariant($"unfinished: frame {last.Number}"));
            return (last is null ? null : Shrunk(Image.Load(folder[last.Picture!]), SheetWidth / columns),
                string.Join('\n', lines));
        });
        folder.Write(Sheet, stream => PngWriter.Write(stream, ContactSheet.Compose(tiles, columns)));
    }

    private static Image Shrunk(Image picture, int width) =>
        picture.Width <= 2 * width ? picture : picture.Resized(width, Math.Max(1, picture.Height * width / picture.Width));

    private WedgeRun Read(Variation variation)
    {
        string own = variation.Name, failure = folder[FailureFile(variation)];
        var manifest = File.Exists(folder[$"{own}/{ResultFolder.Manifest}"]) ? Manifest.Load(folder[own]) : null;
        fps ??= manifest?.Fps;
        var frames = manifest is null ? [] : Enumerable.Range(manifest.Frames.First, manifest.Frames.Count)
            .Select(frame => new ReportFrame(frame, IfThere($"{own}/{ResultFolder.FrameFile("png", manifest.Name, frame)}")));
        return new(own, variation.Settings, [.. frames])
        {
            Report = IfThere($"{own}/{ResultFolder.Report}"),
            Note = File.Exists(failure) ? File.ReadAllText(failure).TrimEnd()
                : manifest?.IsComplete == true ? null
                : "It has not reached its last frame. If it is neither running nor waiting to, go on with --resume.",
        };
    }

    private string? IfThere(string file) => File.Exists(folder[file]) ? file : null;
}
