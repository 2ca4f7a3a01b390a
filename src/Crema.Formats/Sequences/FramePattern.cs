namespace Crema.Formats.Sequences;

/// <summary>The files of some frames in order, with the rate that their names give and a doubt about it, if any.</summary>
internal sealed record FoundFrames(int FirstFrame, string[] Paths, double? Fps = null, string? Warning = null);

/// <summary>A path with a <see cref="NumberedName"/> in it.</summary>
/// <param name="text">The whole path.</param>
/// <param name="folder">What comes before the first numbered name.</param>
internal abstract class FramePattern(string text, string folder)
{
    protected string Text => text;

    protected string Folder => folder;

    /// <summary>The pattern in a path, or null if it has no place for a number.</summary>
    public static FramePattern? Parse(string path)
    {
        // A folder that is there is no pattern, whatever its name.
        FolderPattern? outermost = null;
        List<string> below = [Path.GetFileName(path)];
        for (string? place = Path.GetDirectoryName(path); place is not (null or "") && !Directory.Exists(place);
            place = Path.GetDirectoryName(place))
        {
            if (NumberedName.Parse(Path.GetFileName(place)) is { } numbered)
                outermost = new(path, Path.GetDirectoryName(place) ?? "", numbered, [.. below]);
            below.Insert(0, Path.GetFileName(place));
        }
        if (outermost is null && NumberedName.Parse(Path.GetFileName(path)) is { } name)
            return new FilePattern(path, Path.GetDirectoryName(path) ?? "", name);
        return outermost;
    }

    /// <summary>The files of a range of frames, or of all that are found, in order. A gap is an error.</summary>
    public abstract FoundFrames Find((int First, int Last)? frames);

    /// <summary>Every file that matches, whatever gaps there are. None if the folder is missing.</summary>
    public IEnumerable<string> AllPaths() =>
        Directory.Exists(Folder.Length == 0 ? "." : Folder) ? AllNames().Select(name => Path.Combine(Folder, name)) : [];

    /// <summary>The same, as paths from <see cref="Folder"/>.</summary>
    protected abstract IEnumerable<string> AllNames();

    /// <summary>Takes a range from the names of each frame, which are paths from <see cref="Folder"/>.</summary>
    protected FoundFrames Take(ILookup<int, string> found, (int First, int Last)? frames)
    {
        int lowest = found.Min(names => names.Key), highest = found.Max(names => names.Key);
        var (first, last) = frames ?? (lowest, highest);
        if (first < lowest || last > highest)
        {
            throw new InputException($"{Text}: frame {(first < lowest ? first : Math.Max(first, highest + 1))} is missing. "
                + $"The files run from frame {lowest} to {highest}; choose frames in that range.");
        }

        var paths = new List<string>();
        for (var frame = first; frame <= last; frame++)
        {
            paths.Add(found[frame].ToList() switch
            {
                [] => throw Gap(found, frame),
                [var name] => Path.Combine(Folder, name),
                [var name, .., var twin] =>
                    throw new InputException($"{Text}: both {name} and {twin} are frame {frame}. Move one of them away."),
            });
        }
        return new(first, [.. paths]);
    }

    /// <summary>The names of the files or the folders in a folder, in order.</summary>
    protected string[] List(string place, bool areFolders)
    {
        try
        {
            string listed = place.Length == 0 ? "." : place;
            var names = Array.ConvertAll(
                areFolders ? Directory.GetDirectories(listed) : Directory.GetFiles(listed), path => Path.GetFileName(path));
            Array.Sort(names, StringComparer.Ordinal);
            return names;
        }
        catch (DirectoryNotFoundException error)
        {
            throw new InputException($"{Text}: there is no folder {place}. Check the path.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{Text}: the folder cannot be listed ({error.Message}). Check its permissions.", error);
        }
    }

    /// <summary>The first few of some names, as a message lists them.</summary>
    protected static string Some(IEnumerable<string> names)
    {
        var distinct = names.Distinct().ToList();
        return string.Join(", ", distinct.Take(6)) + (distinct.Count > 6 ? " and more" : "");
    }

    private InputException Gap(ILookup<int, string> found, int frame)
    {
        var numbers = found.Select(names => names.Key).ToList();
        int before = numbers.Where(number => number < frame).Max(), after = numbers.Where(number => number > frame).Min();
        var step = (long)after - before;
        var missing = step == 2 ? $"frame {frame} is missing" : $"frames {before + 1} to {after - 1} are missing";
        var remedy = found.Count > 2 && numbers.All(number => ((long)number - before) % step == 0)
            ? $"The files are numbered in steps of {step}; renumber them in steps of 1, and set fps to their rate."
            : "Export what is missing, or choose frames on one side of the gap.";
        return new($"{Text}: {missing}, between {found[before].First()} and {found[after].First()}. {remedy}");
    }
}
