using System.Text;
using Crema.Formats.Parsing;
using nietras.SeparatedValues;

namespace Crema.Formats.Csv;

/// <summary>How a table of text is laid out, as its first lines show.</summary>
/// <param name="Separator">What parts the cells; a space stands for any run of spaces and tabs.</param>
/// <param name="Names">The names of the columns.</param>
/// <param name="HasHeader">Whether the names are from the file.</param>
/// <param name="FirstRow">The line with the first numbers.</param>
internal sealed record CsvLayout(char Separator, string[] Names, bool HasHeader, CsvLayout.Line FirstRow)
{
    private const int SampledLines = 200;

    // Where several give as many numbers, the first wins.
    private static readonly char[] Separators = [';', '\t', '|', ',', ' '];

    /// <summary>The layout of a text whose lines end in line feeds; null if it has no rows.</summary>
    public static CsvLayout? Find(InputFile file, string text)
    {
        var lines = Lines(text).Where(line => !line.IsBlank).Take(SampledLines).ToList();
        var rows = lines.FindAll(line => !line.IsComment);
        var separator = rows.TakeLast(9).Select(BestSeparator).OfType<char>()
            .CountBy(c => c).OrderByDescending(vote => vote.Value).Select(vote => (char?)vote.Key).FirstOrDefault();
        var first = separator is { } known ? rows.Find(line => LooksLikeData(line.Cells(known))) : null;

        // A title may look like data, so a header that names the positions is sought in all of the sample.
        var header = lines.Take(SampledLines / 4).FirstOrDefault(line => HeaderNames(line) is not null);
        // Units, or the number of points, may come between it and the rows.
        if (header is not null)
            first = rows.Find(line => line.Number > header.Number
                && line.Cells(separator ?? ',') is [_, _, ..] cells && cells.Any(CsvNumbers.IsNumber));
        if (first is null || separator is null)
        {
            return rows.TrueForAll(line => header is not null && line.Number <= header.Number)
                ? null
                : throw file.Error("it is text, but has no rows with three numbers and is in no other format that Crema reads. "
                    + "Export it as OBJ, PLY, VTK, or CSV with the columns x, y and z.");
        }
        return header is not null
            ? new(separator.Value, HeaderNames(header)!, true, first)
            : new(separator.Value, GuessNames(file, rows, first, separator.Value), false, first);
    }

    /// <summary>Reads the rows of a text, with quotes and the spaces around cells removed.</summary>
    public static SepReader Read(string text, char separator) => Sep.New(separator == ' ' ? '\t' : separator)
        .Reader(options => options with { HasHeader = false, Unescape = true, DisableColCountCheck = true, Trim = SepTrim.All })
        .FromText(separator == ' ' ? WithSingleTabs(text) : text);

    /// <summary>Whether a line or a cell starts a comment. A spreadsheet's error values, in any language, do not.</summary>
    public static bool IsComment(ReadOnlySpan<char> line)
    {
        line = line.TrimStart();
        var word = line.IndexOfAny(Separators) is >= 0 and var end ? line[..end] : line;
        var isError = word is [_, _, _, .., '!' or '?'] or "#N/A" or "#NV" or "#N/D" or "#N/B";
        return !isError && line is ['#' or '%', ..] or ['/', '/', ..];
    }

    /// <summary>A name without a unit, as in "X (m)" or "vx [m/s]".</summary>
    public static string WithoutUnit(string name) =>
        name.Trim() is var trimmed && trimmed is [.., ')' or ']']
            && trimmed.AsSpan().LastIndexOfAny('(', '[') is > 0 and var start
            && ColumnNames.Split(trimmed) is null
            ? trimmed[..start].TrimEnd()
            : trimmed;

    private static IEnumerable<Line> Lines(string text)
    {
        for (int start = 0, number = 1; start < text.Length; number++)
        {
            var end = text.IndexOf('\n', start) is >= 0 and var feed ? feed : text.Length;
            yield return new(number, start, text[start..Math.Min(end, start + (1 << 17))]);
            start = end + 1;
        }
    }

    private static char? BestSeparator(Line line)
    {
        var best = Separators.Select(separator => (separator, Count: line.Cells(separator).Count(CsvNumbers.IsNumber)))
            .MaxBy(pair => pair.Count);
        return best.Count >= 3 ? best.separator : null;
    }

    // A row with a bad cell must not pass for a title, or it would be skipped.
    private static bool LooksLikeData(string[] cells) =>
        cells.Count(CsvNumbers.IsNumber) is var numbers && numbers >= 2 && 2 * numbers >= cells.Count(cell => cell != "")
        && (numbers >= 3 || cells.Length == 3);

    private static string[]? HeaderNames(Line line)
    {
        var bare = line with { Text = line.IsComment ? line.Text.TrimStart('#', '%', '/', ' ') : line.Text };
        if (!bare.Text.AsSpan().ContainsAny("zZ2"))
            return null;
        foreach (var separator in Separators)
        {
            // Where spaces part the names, a unit is a cell of its own.
            var names = bare.Cells(separator).Where(cell => separator != ' ' || cell is not ['(' or '[', ..])
                .Select(WithoutUnit).ToArray();
            if (Enumerable.Range(0, 3).All(axis => names.Any(name => ColumnNames.Split(name) is var (vector, component)
                    && component == axis && ColumnNames.Role(vector) == ColumnNames.Position)))
                return names;
        }
        return null;
    }

    // Without a header the first three numbers are the position. The next three may be a colour, a normal or a velocity.
    private static string[] GuessNames(InputFile file, List<Line> rows, Line first, char separator)
    {
        var cells = first.Cells(separator);
        if (cells.Length > 3 && rows.FindLast(line => line.Number < first.Number)?.Cells(separator) is { } above
            && above.Length == cells.Length && !above.Contains("") && (separator != ' ' || cells.All(CsvNumbers.IsNumber)))
        {
            throw file.Error(
                $"none of its columns ({string.Join(", ", above.Take(12).Select(name => TextScanner.Quote(name)))}) are "
                + "known as the position. Name them x, y and z.");
        }
        var labels = cells.Length > 3 ? cells.TakeWhile(cell => !CsvNumbers.IsNumber(cell)).Count() : 0;
        return [.. cells.Select((_, i) => i - labels is >= 0 and < 3 ? "xyz"[i - labels].ToString() : $"column{i + 1}")];
    }

    private static string WithSingleTabs(string text)
    {
        var result = new StringBuilder(text.Length);
        var isAfterSpace = false;
        foreach (var c in text)
        {
            if (c is not (' ' or '\t' or '\u00A0'))
                (isAfterSpace && c != '\n' && result.Length > 0 && result[^1] != '\n' ? result.Append('\t') : result).Append(c);
            isAfterSpace = c is ' ' or '\t' or '\u00A0';
        }
        return result.ToString();
    }

    /// <summary>A line, with its number from 1 and its offset in the text.</summary>
    public sealed record Line(int Number, int Start, string Text)
    {
        public bool IsBlank => Text.AsSpan().Trim(" \t,;|\"\u00A0").IsEmpty;

        public bool IsComment => CsvLayout.IsComment(Text);

        public string[] Cells(char separator)
        {
            using var reader = Read(Text, separator);
            return reader.MoveNext() ? reader.Current[..].ToStringsArray() : [];
        }
    }
}
