namespace Crema.Formats.Sequences;

/// <summary>A folder for each frame, named by its number or by its time in seconds.</summary>
/// <param name="text">The whole path.</param>
/// <param name="folder">Where the frames' folders are.</param>
/// <param name="name">Their names.</param>
/// <param name="below">The names that lead from each to its file. They may have numbers too.</param>
internal sealed class FolderPattern(string text, string folder, NumberedName name, string[] below) : FramePattern(text, folder)
{
    public override FoundFrames Find((int First, int Last)? frames)
    {
        var files = AllFiles();
        if (files.Count == 0)
            throw NothingFound();

        // Where files repeat their folders' numbers, one with another number is a leftover.
        if (2 * files.Count(file => file.RepeatsNumber) > files.DistinctBy(file => file.Folder).Count())
            files.RemoveAll(file => !file.RepeatsNumber);
        List<NameMatch> folders = [.. files.Select(file => file.Folder).DistinctBy(own => own.Number).OrderBy(own => own.Number)];
        if (!FolderTimes.AreSeconds(folders))
            return Take(files.ToLookup(file => (int)file.Folder.Number, file => file.Path), frames);

        var times = new FolderTimes(folders);
        return Take(files.ToLookup(file => times.FrameAt(file.Folder.Number), file => file.Path), frames) with
        {
            Fps = times.Fps,
            Warning = times.Doubt is { } doubt ? $"{Text}: {doubt}" : null,
        };
    }

    protected override IEnumerable<string> AllNames() => AllFiles().Select(file => file.Path);

    private List<NameMatch> Folders() => name.Match(List(Folder, areFolders: true), allowsFractions: true);

    private List<FrameFile> AllFiles()
    {
        List<FrameFile> found = [.. Folders().Select(own => new FrameFile(own, own.Name, RepeatsNumber: true))];
        for (int level = 0; level < below.Length; level++)
            found = [.. found.SelectMany(place => Inside(place, below[level], isFolder: level + 1 < below.Length))];
        return found;
    }

    private IEnumerable<FrameFile> Inside(FrameFile place, string part, bool isFolder)
    {
        string whole = Path.Combine(Folder, place.Path), literal = Path.Combine(whole, part);
        if (isFolder ? Directory.Exists(literal) : File.Exists(literal))
            return [place with { Path = Path.Combine(place.Path, part) }];

        // A folder that may not be read must not pass for one without the file, so it is listed in any case.
        var names = List(whole, isFolder);
        return (NumberedName.Parse(part)?.Match(names, allowsFractions: true) ?? []).Select(match => new FrameFile(
            place.Folder, Path.Combine(place.Path, match.Name), place.RepeatsNumber && match.Number == place.Folder.Number));
    }

    private InputException NothingFound()
    {
        if (Folders() is [.., var last])
        {
            string place = Path.Combine(Folder, last.Name);
            string[] inside = [.. List(place, areFolders: false), .. List(place, areFolders: true).Select(own => own + "/")];
            return new($"{Text}: none of the numbered folders has {string.Join('/', below)}. The folder {last.Name} "
                + (inside.Length == 0 ? "is empty." : $"has {Some(inside)}."));
        }
        var others = List(Folder, areFolders: true);
        return new($"{Text}: no folder matches this pattern. "
            + (others.Length == 0 ? "Check the path." : $"The folders there are {Some(others.Select(NumberedName.Suggest))}."));
    }

    /// <summary>A path from the pattern's folder, and whether all further numbers in it are that of its frame's folder.</summary>
    private sealed record FrameFile(NameMatch Folder, string Path, bool RepeatsNumber);
}
