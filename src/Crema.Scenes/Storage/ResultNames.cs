using System.Globalization;

namespace Crema.Scenes.Storage;

/// <summary>Files that differ only in their frame's number, such as <c>ply/shot.0001.ply</c>.</summary>
/// <param name="Folder">Their folder within the results.</param>
/// <param name="Stem">What comes before the number.</param>
/// <param name="Ending">What comes after it.</param>
internal sealed record FileSeries(string Folder, string Stem, string Ending)
{
    /// <summary>Whether only the first frame of a run has one.</summary>
    public bool IsFirstOnly { get; init; }

    /// <summary>The files of a format that has a folder of its own name.</summary>
    public static FileSeries Of(string format, string name) => new(format, name, format);

    public string At(int frame) => $"{Folder}/{Stem}.{ResultNames.Padded(frame)}.{Ending}";

    /// <summary>The files of one UDIM tile of a texture, or these for none.</summary>
    public FileSeries In(int? tile) => tile is null ? this : this with { Stem = FormattableString.Invariant($"{Stem}.{tile}") };
}

/// <summary>The names of results. Each is a path from the result folder, with forward slashes.</summary>
internal static class ResultNames
{
    public const string Statistics = "stats.csv";
    public const string Manifest = "result.json";
    public const string Report = "report.html";
    public const string Checkpoints = "checkpoints";
    public const string Textures = "textures";
    public const string WedgePage = "wedge.html";
    public const string ContactSheet = "contact-sheet.png";
    public const string FailureEnding = ".error.txt";
    public const string Jobs = "jobs";

    /// <summary>The Alembic archive of a run that has not ended. It is not in the record.</summary>
    public const string OpenArchive = ".unfinished/crema-open-archive";

    /// <summary>The files that every run has, and keeps up to date.</summary>
    public static readonly string[] Summaries = [Manifest, Statistics, Report];

    public static string Movie(string name) => $"{name}.mp4";

    public static string Archive(string name) => $"{name}.abc";

    public static string Padded(int frame) => frame.ToString("0000", CultureInfo.InvariantCulture);

    /// <summary>A user's name without what would make it a path or a pattern on any system.</summary>
    public static string Safe(string name) =>
        string.Concat(name.Select(c => char.IsControl(c) || "/\\:*?\"<>|%#".Contains(c) ? '_' : c));

    /// <summary>The frame of a file of a <see cref="FileSeries"/>; null for any other file.</summary>
    public static int? FrameOf(string file) => file.Contains('/') && file.Split('.') is [_, .., var number, _]
        && int.TryParse(number, CultureInfo.InvariantCulture, out int frame) ? frame : null;

    /// <summary>The name that a UDIM tile's file would have without the tile's number; null for any other file.</summary>
    public static string? WithoutTile(string file) => file.StartsWith(Textures + "/", StringComparison.Ordinal)
        && file.Split('.') is [_, _, .., ['1', _, _, _] tile, _, _] parts && tile.All(char.IsAsciiDigit)
        ? string.Join('.', [.. parts[..^3], .. parts[^2..]]) : null;

    /// <summary>Whether a file belongs to a run, and not to a wedge or a farm's job in the same folder.</summary>
    public static bool IsOfRun(string file) => file is not (WedgePage or ContactSheet)
        && !file.EndsWith(FailureEnding, StringComparison.Ordinal) && !file.StartsWith(Jobs + "/", StringComparison.Ordinal);
}
