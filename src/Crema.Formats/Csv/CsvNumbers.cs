using System.Globalization;

namespace Crema.Formats.Csv;

/// <summary>Parses numbers as spreadsheets in any country write them.</summary>
internal static class CsvNumbers
{
    private const int MaxLength = 64;

    public static bool IsNumber(string cell) => TryParse(cell, out _, out _);

    /// <summary>Parses a cell. A point or comma that occurs once, and after any of the other kind, is the decimal mark.</summary>
    /// <param name="cell">The cell, without quotes.</param>
    /// <param name="value">Its number.</param>
    /// <param name="mark">Its decimal mark, or '\0'.</param>
    public static bool TryParse(ReadOnlySpan<char> cell, out double value, out char mark)
    {
        mark = cell.Contains('.') ? '.' : '\0';
        if (double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
            return true;

        // A spreadsheet puts an apostrophe before a number that it holds as text.
        cell = cell.Trim().TrimStart('\'');
        if (cell.IsEmpty || cell.Length > MaxLength)
            return false;
        var last = cell.LastIndexOfAny('.', ',');
        mark = last >= 0 && cell.IndexOf(cell[last]) == last ? cell[last] : '\0';
        var wholeEnd = mark == '\0' ? cell.Length : last;
        Span<char> plain = stackalloc char[MaxLength];
        var length = 0;
        for (var i = 0; i < cell.Length; i++)
        {
            if (i < wholeEnd && IsGroupSeparator(cell[..wholeEnd], i))
                continue;
            plain[length++] = i == wholeEnd ? '.' : cell[i] switch { '\u2212' or '\u2013' => '-', 'D' or 'd' => 'e', var c => c };
        }
        return double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>Whether a mark might as well part thousands, as in 1,234.</summary>
    public static bool MayBeGrouped(ReadOnlySpan<char> cell) =>
        cell.Trim().TrimStart("+-") is { Length: >= 5 and <= 7 } digits
            && digits[0] != '0' && digits.IndexOfAny('.', ',') == digits.Length - 4;

    // It follows a digit, and groups of three digits follow it.
    private static bool IsGroupSeparator(ReadOnlySpan<char> whole, int i) =>
        whole[i] is '.' or ',' or '\'' or '\u2019' or ' ' or '\u00A0' or '\u202F' && i > 0 && char.IsAsciiDigit(whole[i - 1])
        && (whole.Length == i + 4 || (whole.Length > i + 4 && whole[i + 4] == whole[i]))
        && !whole.Slice(i + 1, 3).ContainsAnyExceptInRange('0', '9');
}
