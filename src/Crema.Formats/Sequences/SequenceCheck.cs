using Crema.Formats.Parsing;

namespace Crema.Formats.Sequences;

/// <summary>The format, the frame rate and the warning of a sequence's first file, and the side files of each.</summary>
internal sealed record SequenceFacts(string Format, double? Fps, IReadOnlyList<string>[] SideFiles, string? Warning)
{
    /// <summary>The first that any file was found to have.</summary>
    public string? Omission { get; init; }

    public StatedSpace? Space { get; init; }
}

/// <summary>Looks for bad frames before a run, by the files' headers and by how each compares with its neighbours.</summary>
internal static class SequenceCheck
{
    // Caches change size slowly. A file below this share of its neighbours' size is read in full.
    private const double SuspectShare = 0.9;

    /// <summary>Throws for a bad frame, and says what the headers hold.</summary>
    public static SequenceFacts Run(string pattern, IReadOnlyList<string> paths, ReadOptions options)
    {
        var seen = new Summary[paths.Count];
        for (var i = 0; i < seen.Length; i++)
            seen[i] = Summarise(new(paths[i]), options, isAtEnd: i == 0 || i == seen.Length - 1);
        int first = Array.FindIndex(seen, file => file.Length > 0), last = Array.FindLastIndex(seen, file => file.Length > 0);
        if (first < 0)
            throw new InputException($"{pattern}: all of the files have no bytes. Export them again.");

        for (var i = first; i <= last && first < last; i++)
        {
            var (before, after) = (seen[i > first ? i - 1 : i + 1], seen[i < last ? i + 1 : i - 1]);
            var usualLength = Math.Min(before.Length, after.Length);

            // A farm leaves a file of no bytes where a job died. Only before and after the liquid is that an empty frame.
            if (seen[i].Length == 0)
                throw new InputFile(paths[i]).Damaged("it has no bytes, unlike the frames before and after it");

            // A list of lines has no count that would show a cut.
            if (seen[i].EndsInsideLine && !before.EndsInsideLine && !after.EndsInsideLine && seen[i].Length < usualLength - 2)
                throw new InputFile(paths[i])
                    .Damaged("it is shorter than the frames next to it and, unlike them, ends inside a line");
            if (seen[i].Length < SuspectShare * usualLength || seen[i].Format != before.Format)
                FileFormat.OpenFile(new(paths[i]), options).Read(0);
        }
        return new(seen[first].Format, seen[first].Fps, Array.ConvertAll(seen, file => file.SideFiles), seen[first].Warning)
        {
            Omission = Array.Find(seen, file => file.Omission is not null)?.Omission,
            Space = seen[first].Space,
        };
    }

    private static Summary Summarise(InputFile file, ReadOptions options, bool isAtEnd)
    {
        var format = FileFormat.Of(file);
        var opened = format.Open(file, options);
        var endsInsideLine = format.IsListOfLines
            && file.ReadTail().AsSpan().TrimEnd((byte)0) is [.., not ((byte)'\n' or (byte)'\r')];
        return new(format.Name, opened.SequenceFps, file.Length, endsInsideLine, opened.SideFiles, opened.Warning,
            isAtEnd || opened.MayOmit ? opened.Omission : null, opened.Space);
    }

    private sealed record Summary(
        string Format, double? Fps, long Length, bool EndsInsideLine, IReadOnlyList<string> SideFiles, string? Warning,
        string? Omission, StatedSpace? Space);
}
