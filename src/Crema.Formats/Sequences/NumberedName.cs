using System.Globalization;
using System.Text;

namespace Crema.Formats.Sequences;

/// <summary>The name of a file or a folder with a place for a number: <c>#</c>, <c>####</c>, <c>%04d</c> or <c>$F4</c>.</summary>
internal sealed record NumberedName(string Prefix, string Suffix)
{
    /// <summary>Null if the name has no place for a number.</summary>
    public static NumberedName? Parse(string name)
    {
        for (var start = name.Length - 1; start >= 0; start--)
        {
            // The last marker counts, since a # may also be part of a name.
            if (MarkerLength(name, start) is > 0 and var length)
                return new(Composed(name[..start]), Composed(name[(start + length)..]));
        }
        return null;
    }

    /// <summary>Those of some names that fit, with their numbers. Letter case counts unless none would fit then.</summary>
    /// <param name="names">The names.</param>
    /// <param name="allowsFractions">Whether a number may be spelled as 0.04 or 1e-05.</param>
    public List<NameMatch> Match(string[] names, bool allowsFractions)
    {
        List<NameMatch> Fitting(StringComparison comparison) =>
            [.. names.Select(name => Match(name, comparison, allowsFractions)).OfType<NameMatch>()];
        return Fitting(StringComparison.Ordinal) is { Count: > 0 } found ? found : Fitting(StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>The pattern that a name would fit.</summary>
    public static string Suggest(string name)
    {
        var end = name.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return end == 0 ? name : $"{name.AsSpan(0, end).TrimEnd("0123456789")}####{name[end..]}";
    }

    private static int MarkerLength(string name, int start)
    {
        var rest = name.AsSpan(start);
        if (rest[0] is '#' or '@')
            return start > 0 && name[start - 1] == rest[0] ? 0 : rest.Length - rest.TrimStart(rest[0]).Length;
        if (rest.StartsWith("${F") && rest[(3 + Digits(rest[3..]))..] is ['}', ..])
            return 4 + Digits(rest[3..]);
        if (rest.StartsWith("$F"))
            return 2 + Digits(rest[2..]);
        return rest[0] == '%' && rest[(1 + Digits(rest[1..]))..] is ['d', ..] ? 2 + Digits(rest[1..]) : 0;
    }

    private static int Digits(ReadOnlySpan<char> text)
    {
        var count = 0;
        while (count < text.Length && char.IsAsciiDigit(text[count]))
            count++;
        return count;
    }

    // macOS stores an accent apart from its letter, while editors join the two.
    private static string Composed(string name)
    {
        try
        {
            return Ascii.IsValid(name) ? name : name.Normalize();
        }
        catch (ArgumentException)
        {
            return name;
        }
    }

    private NameMatch? Match(string stored, StringComparison comparison, bool allowsFractions)
    {
        string name = Composed(stored);
        if (name.Length <= Prefix.Length + Suffix.Length || !name.StartsWith(Prefix, comparison)
            || !name.EndsWith(Suffix, StringComparison.OrdinalIgnoreCase))
            return null;

        // A minus sign makes a pre-roll frame only after a separator: "shot-1" does not belong to "shot#".
        var number = name.AsSpan(Prefix.Length, name.Length - Prefix.Length - Suffix.Length);
        var digits = number is ['-', _, ..] && Prefix is "" or [.., '.' or '_'] ? number[1..] : number;
        if (Digits(digits) == digits.Length)
        {
            return int.TryParse(number, CultureInfo.InvariantCulture, out var frame) && frame < int.MaxValue
                ? new(stored, frame, IsWhole: true, IsPadded: digits is ['0', _, ..])
                : null;
        }
        const NumberStyles Fraction = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        return allowsFractions && Digits(digits) > 0
            && double.TryParse(number, Fraction, CultureInfo.InvariantCulture, out var time) && double.IsFinite(time)
            ? new(stored, time, IsWhole: false, IsPadded: false) : null;
    }
}

/// <summary>A name and the number in it, which may be spelled in digits alone, and then with leading zeros.</summary>
internal sealed record NameMatch(string Name, double Number, bool IsWhole, bool IsPadded);
