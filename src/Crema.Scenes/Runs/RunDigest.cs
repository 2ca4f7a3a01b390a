using System.Text;
using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Reports;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>The files that describe a run as a whole, as they stand at one frame.</summary>
internal sealed class RunDigest
{
    // The note in a folder's record that has the report's warnings. A checkpoint lacks those about keys, and why a run ended.
    private const string WarningsKey = "warnings";

    private readonly ResultFolder folder;
    private readonly string statistics;

    public RunDigest(Scene scene, RunRecord record, ResultFolder folder, Shot shot, FrameWriter? writer, bool isComplete)
    {
        (this.folder, statistics) = (folder, record.Statistics.ToCsv());
        Manifest = new(record.Name, record.Fps, new(record.FirstFrame, record.Frame), shot.IsZUp, record.VoxelSize)
        {
            Fields = [.. scene.Settings.Fields.Select(f =>
                new StoredField(f.Name, f.Initial.Count, record.Statistics.FirstRange(f.Name)))],
            MetersPerUnit = shot.MetersPerUnit,
            Inputs = writer?.Inputs ?? [],
            HasDrops = new OutputPlan(scene).HasDrops,
            ColorMap = writer?.Look.Chosen as ColorMapLook,
            IsComplete = isComplete,
            ScenePath = Path.GetRelativePath(folder.Path, scene.Path).Replace(Path.DirectorySeparatorChar, '/'),
            SceneText = record.SceneText,
            Outline = record.Outline?.Points ?? [],
        };
    }

    public Manifest Manifest { get; }

    /// <summary>Lines for the folder's record that go with it.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The line for a folder's record that keeps a run's warnings for a later report.</summary>
    public static string WarningsLine(IReadOnlyList<string> warnings) =>
        FolderRecord.NoteLine(WarningsKey, warnings.Count == 0 ? "" : string.Join('|', warnings.Select(Uri.EscapeDataString)));

    /// <summary>The warnings that a folder's record keeps; null if it has none.</summary>
    public static string[]? WarningsIn(FolderRecord record) =>
        record.Notes.TryGetValue(WarningsKey, out string? note) ? [.. note.Split('|').Select(Uri.UnescapeDataString)] : null;

    /// <summary>Writes <c>report.html</c>, with the pictures and the movie that are in the folder.</summary>
    public static void WriteReport(Scene scene, RunRecord record, ResultFolder folder)
    {
        List<ReportFrame> frames = [];
        for (int frame = record.FirstFrame; frame <= record.Frame; frame++)
        {
            string picture = FileSeries.Of("png", record.Name).At(frame);
            frames.Add(new(frame, File.Exists(folder[picture]) ? picture : null));
        }
        List<(string, double)> stages = [];
        foreach (var (name, time) in StageClock.TimesIn(folder.Record))
            stages.Add((name, time.TotalSeconds));
        string movie = ResultNames.Movie(record.Name);
        var report = new RunReport(record.Name, record.Fps, frames)
        {
            Facts =
            [
                ("Frames", FormattableString.Invariant($"{record.FirstFrame} to {record.Frame} at {record.Fps:G6} fps")),
                ("Voxel size", FormattableString.Invariant($"{record.VoxelSize:G4}")
                    + (scene.Settings.Detail > 1 ? $", detail {scene.Settings.Detail}" : "")),
                ("Voxels", FormattableString.Invariant($"up to {record.Statistics["voxels"].Max():N0}")),
                ("Simulated in", FormattableString.Invariant($"{record.Statistics["seconds"].Sum():F1} s")),
                .. record.Motion.Facts(record.FirstFrame),
            ],
            Plots = Plots(record.Statistics),
            StageTimes = stages,
            Warnings = WarningsIn(folder.Record) ?? record.AllWarnings,
            SceneText = scene.Text.TrimEnd() + "\n" + string.Concat(scene.Overrides.Select(change => $"\n# --set {change}")),
            Files = File.Exists(folder[movie]) ? [ResultNames.Statistics, movie] : [ResultNames.Statistics],
        };
        folder.Write(ResultNames.Report, stream => ReportPage.Write(stream, report));
    }

    /// <summary>Writes <c>stats.csv</c> and <c>result.json</c>.</summary>
    public void Write()
    {
        var drafts = new Drafts(folder);
        drafts.Write(ResultNames.Statistics, stream => stream.Write(Encoding.UTF8.GetBytes(statistics)), isDurable: false);
        drafts.Write(ResultNames.Manifest, stream => stream.Write(Manifest.ToJson()), isDurable: false);
        folder.Commit(drafts, Notes);
    }

    private static List<ReportPlot> Plots(StatisticsTable table)
    {
        List<ReportPlot> plots = [];
        foreach (string column in table.Columns)
        {
            string field = column[..Math.Max(column.LastIndexOf('_'), 0)];
            if (column == field + "_total")
                Add($"{field}: total", column);
            else if (column == field + "_min")
                plots.Add(new($"{field}: range", [new("min", table[column]), new("max", table[field + "_max"])]));
            else if (column == field + "_correction")
                Add($"{field}: share rescaled", column);
        }
        Add("Area", "area");
        Add("Mean speed of the film", "mean_speed");
        if (Array.Exists(table["divergence"], share => share > 0))
            Add("Share of the velocity that the pressure left wrong", "divergence");
        Add("Share of the area thinner than the band", "thin_share");
        Add("Voxels", "voxels");
        Add("Substeps", "substeps");
        Add("Seconds a frame", "seconds");
        return plots;

        void Add(string title, string column) => plots.Add(new(title, [new(column, table[column])]));
    }
}
