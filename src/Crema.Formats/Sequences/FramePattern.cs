using System.Globalization;
using System.Text;

namespace Crema.Formats.Sequences;

/// <summary>A path with a frame number in its file name: <c>#</c>, <c>####</c>, <c>%04d</c> or <c>$F4</c>.</summary>
internal sealed record FramePattern(string Text, string Folder, string Prefix, string Suffix)
{
    /// <summary>The pattern in a path, or null if its file name has no place for a number.</summary>
    public static FramePattern? Parse(string path)
    {
        var name = Path.GetFileName(path);
        for (var start = name.Length - 1; start >= 0; start--)
        {
            // The last marker counts, since a # may also be part of a name.
            if (MarkerLength(name, start) is > 0 and var length)
                return new(path, Path.GetDirectoryName(path) ?? "", name[..start], name[(start + length)..]);
        }
        return null;
    }

    /// <summary>The files of a range of frames, or of all that are found, in order. A gap is an error.</summary>
    public (int FirstFrame, string[] Paths) Find((int First, int Last)? frames)
    {
        var found = Match(StringComparison.Ordinal, out var twins);
        if (found.Count == 0)
            throw new InputException($"{Text}: no file matches this pattern. {DescribeFolder()}");

        int lowest = int.MaxValue, highest = int.MinValue;
        foreach (var number in found.Keys)
            (lowest, highest) = (Math.Min(lowest, number), Math.Max(highest, number));
        var (first, last) = frames ?? (lowest, highest);
        if (first < lowest || last > highest)
        {
            throw new InputException($"{Text}: frame {(first < lowest ? first : Math.Max(first, highest + 1))} is missing. "
                + $"The files run from frame {lowest} to {highest}; choose frames in that range.");
        }

        var paths = new List<string>();
        for (var frame = first; frame <= last; frame++)
        {
            if (!found.TryGetValue(frame, out var name))
                throw Gap(found, frame);
            if (twins.TryGetValue(frame, out var twin))
                throw new InputException($"{Text}: both {name} and {twin} are frame {frame}. Move one of them away.");
            paths.Add(Path.Combine(Folder, name));
        }
        return (first, paths.ToArray());
    }

    /// <summary>Every file that matches, whatever gaps there are. None if the folder is missing.</summary>
    public IEnumerable<string> AllPaths() => !Directory.Exists(Folder.Length == 0 ? "." : Folder) ? []
        : Match(StringComparison.Ordinal, out var twins).Values.Concat(twins.Values).Select(name => Path.Combine(Folder, name));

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

    private Dictionary<int, string> Match(StringComparison comparison, out Dictionary<int, string> twins)
    {
        var found = new Dictionary<int, string>();
        twins = [];
        foreach (var name in Names())
        {
            if (NumberOf(name, comparison) is { } number && !found.TryAdd(number, name))
                twins[number] = name;
        }
        return found.Count == 0 && comparison == StringComparison.Ordinal
            ? Match(StringComparison.OrdinalIgnoreCase, out twins)
            : found;
    }

    private int? NumberOf(string name, StringComparison comparison)
    {
        string prefix = Composed(Prefix), suffix = Composed(Suffix);
        name = Composed(name);
        if (name.Length <= prefix.Length + suffix.Length || !name.StartsWith(prefix, comparison)
            || !name.EndsWith(suffix, StringComparison.OrdinalIgnoreCase))
            return null;

        // A minus sign makes a pre-roll frame only after a separator: "shot-1" does not belong to "shot#".
        var number = name.AsSpan(prefix.Length, name.Length - prefix.Length - suffix.Length);
        var digits = number is ['-', _, ..] && prefix is "" or [.., '.' or '_'] ? number[1..] : number;
        return Digits(digits) == digits.Length && int.TryParse(number, CultureInfo.InvariantCulture, out var frame)
            && frame < int.MaxValue ? frame : null;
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

    private string[] Names()
    {
        try
        {
            var names = Array.ConvertAll(Directory.GetFiles(Folder.Length == 0 ? "." : Folder), path => Path.GetFileName(path));
            Array.Sort(names, StringComparer.Ordinal);
            return names;
        }
        catch (DirectoryNotFoundException error)
        {
            throw new InputException($"{Text}: there is no folder {Folder}. Check the path.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{Text}: the folder cannot be listed ({error.Message}). Check its permissions.", error);
        }
    }

    private string DescribeFolder()
    {
        var patterns = Names().Select(Suggest).Distinct().ToList();
        return patterns.Count == 0
            ? "The folder is empty; check the path."
            : $"The folder has {string.Join(", ", patterns.Take(6))}{(patterns.Count > 6 ? " and more" : "")}.";
    }

    private static string Suggest(string name)
    {
        var end = name.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return end == 0 ? name : $"{name.AsSpan(0, end).TrimEnd("0123456789")}####{name[end..]}";
    }

    private InputException Gap(Dictionary<int, string> found, int frame)
    {
        int before = found.Keys.Where(number => number < frame).Max(), after = found.Keys.Where(number => number > frame).Min();
        var step = (long)after - before;
        var missing = step == 2 ? $"frame {frame} is missing" : $"frames {before + 1} to {after - 1} are missing";
        var remedy = found.Count > 2 && found.Keys.All(number => ((long)number - before) % step == 0)
            ? $"The files are numbered in steps of {step}; renumber them in steps of 1, and set fps to their rate."
            : "Export what is missing, or choose frames on one side of the gap.";
        return new($"{Text}: {missing}, between {found[before]} and {found[after]}. {remedy}");
    }
}
