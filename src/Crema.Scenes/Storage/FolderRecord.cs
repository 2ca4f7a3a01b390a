using System.Globalization;

namespace Crema.Scenes.Storage;

/// <summary>Whose a file in a result folder is.</summary>
internal enum FileState
{
    Missing,

    /// <summary>Crema wrote it.</summary>
    Own,

    /// <summary>Crema wrote a file of this name, but this is another.</summary>
    Changed,

    /// <summary>Crema wrote no file of this name.</summary>
    Foreign,
}

/// <summary>A file as Crema wrote it.</summary>
internal sealed class WrittenFile(string name, FileStamp stamp, long ticks)
{
    public string Name => name;

    public FileStamp Stamp => stamp;

    /// <summary>The time of its last change, by which it is known without being read.</summary>
    public long Ticks { get; set; } = ticks;

    /// <summary>Whether this process has seen its content.</summary>
    public bool IsVerified { get; set; }

    /// <summary>Whether a <c>render</c> or <c>bake</c> that was to replace it has begun.</summary>
    public bool IsOutdated { get; set; }
}

/// <summary>
/// What Crema wrote in a folder, and notes that later commands need. A file is entered before it gets its name, and its
/// forerunner stays entered, so whichever of the two a crash leaves is known. It is for one thread at a time.
/// </summary>
internal sealed class FolderRecord
{
    // Reading this much costs about as much as finding the file, so a date alone is not trusted with its fate.
    private const int SmallFile = 256 << 10;

    // Case is ignored so that a file is found on any disk. Its content decides.
    private readonly Dictionary<string, List<WrittenFile>> files = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> notes = [];
    private readonly RecordLog log;
    private readonly CancellationToken cancellation;
    private bool hasGrown;
    private bool hasDurableFiles;

    /// <summary>Reads a folder's record, or works one out if it has none. It writes nothing.</summary>
    public FolderRecord(string folder, CancellationToken cancellation)
    {
        Folder = folder;
        log = new(folder);
        this.cancellation = cancellation;
        if (log.Exists)
            CatchUp();
        else if (UnrecordedFolder.MayHaveResults(folder))
            UnrecordedFolder.Enter(this, cancellation);
    }

    public string Folder { get; }

    /// <summary>The names of all files that were entered, whatever has become of them.</summary>
    public List<string> Names
    {
        get
        {
            HashSet<string> names = [];
            foreach (var versions in files.Values)
                versions.ForEach(version => names.Add(version.Name));
            return [.. names];
        }
    }

    public IReadOnlyDictionary<string, string> Notes => notes;

    public string PathOf(string file) => Path.Combine(Folder, file);

    /// <param name="file">A name in the folder.</param>
    /// <param name="isAtStake">Whether the file is to be removed or replaced, which calls for a closer look.</param>
    /// <exception cref="IOException">It had to be read, and could not be.</exception>
    public FileState StateOf(string file, bool isAtStake = false)
    {
        var found = new FileInfo(PathOf(file));
        if (!found.Exists && !Directory.Exists(found.FullName))
            return FileState.Missing;
        if (!files.TryGetValue(file, out var versions))
            return FileState.Foreign;
        bool isOwn = found.Exists
            && ((found.LinkTarget is null && !Checkpoint.IsName(file) && Match(versions, found, isAtStake) is not null)
                || FileMarks.IsOwnThoughDamaged(file, found));
        return isOwn ? FileState.Own : FileState.Changed;
    }

    /// <summary>Whether a file is there with something in it, and is not waiting to be replaced.</summary>
    public bool IsCurrent(string file) => new FileInfo(PathOf(file)) is { Exists: true, Length: > 0 } found
        && !(files.TryGetValue(file, out var versions) && Match(versions, found, isAtStake: false) is { IsOutdated: true });

    /// <summary>Takes in what other processes have entered.</summary>
    public void CatchUp()
    {
        if (log.Exists)
            Array.ForEach(log.ReadNew(), Apply);
    }

    /// <summary>Counts a file that is there as Crema's. This is stored when the record is next written whole.</summary>
    public void Adopt(string file)
    {
        long ticks = File.GetLastWriteTimeUtc(PathOf(file)).Ticks;
        Add(new(file, Checkpoint.IsName(file) ? new(0, 0) : FileStamp.Of(PathOf(file), cancellation), ticks));
    }

    /// <summary>Takes a note in the same way.</summary>
    public void AdoptNote(string key, string value) => notes[key] = value;

    public static string FileLine(WrittenFile file) => string.Join('\t', "file", Text(file.Stamp.Length),
        file.Stamp.Checksum.ToString("x8", CultureInfo.InvariantCulture), Text(file.Ticks), file.Name);

    public static string OutdatedLine(string file) => $"outdated\t{file}";

    /// <summary>An empty value removes the note. Neither text may have a tab or a line break.</summary>
    public static string NoteLine(string key, string value) => $"note\t{key}\t{value}";

    /// <param name="lines">Made by <see cref="FileLine"/> and the like.</param>
    /// <param name="draftPath">Gives a free name on the same disk.</param>
    /// <param name="isDurable">Whether they must outlast a power cut.</param>
    public void Append(List<string> lines, Func<string> draftPath, bool isDurable)
    {
        if (lines.Count == 0)
            return;
        if (!log.Exists)
            log.Create(AllLines(), draftPath(), mayReplace: false, isDurable: files.Count > 0);
        Array.ForEach(log.Append(lines, isDurable), Apply);
        lines.ForEach(Apply);
        hasGrown = true;
        hasDurableFiles |= isDurable;
    }

    /// <summary>Says that a file has got its name, so that its forerunners are gone.</summary>
    public void Settle(WrittenFile file)
    {
        Forget(file.Name);
        Add(file);
    }

    public void Forget(string file)
    {
        if (files.TryGetValue(file, out var versions) && versions.RemoveAll(old => old.Name == file) > 0 && versions.Count == 0)
            files.Remove(file);
    }

    /// <summary>Writes the record without the lines that later ones have outdated. No other process may be using it.</summary>
    public void Compact(Func<string> draftPath)
    {
        if (hasGrown)
            log.Create(AllLines(), draftPath(), mayReplace: true, hasDurableFiles);
    }

    private static string Text(long number) => number.ToString(CultureInfo.InvariantCulture);

    // A record may come from anywhere, and must not lead out of its folder.
    private static bool IsInside(string file) =>
        file != "" && !Path.IsPathRooted(file) && file.AsSpan().IndexOfAny('\\', '\0') < 0
        && Array.IndexOf(file.Split('/'), "..") < 0;

    private WrittenFile? Match(List<WrittenFile> versions, FileInfo found, bool isAtStake)
    {
        long ticks = found.LastWriteTimeUtc.Ticks;
        var sameLength = versions.FindAll(version => version.Stamp.Length == found.Length);
        if (sameLength.FindLast(version => version.Ticks == ticks) is { } dated
            && (dated.IsVerified || !isAtStake || found.Length > SmallFile))
            return dated;
        if (sameLength.Count == 0)
            return null;
        // A folder that was copied has new dates.
        var stamp = FileStamp.Of(found.FullName, cancellation);
        if (sameLength.FindLast(version => version.Stamp == stamp) is not { } same)
            return null;
        same.Ticks = ticks;
        same.IsVerified = true;
        return same;
    }

    private void Add(WrittenFile file)
    {
        if (!files.TryGetValue(file.Name, out var versions))
            files[file.Name] = versions = [];
        versions.Add(file);
    }

    private void Apply(string line)
    {
        var culture = CultureInfo.InvariantCulture;
        switch (line.Split('\t'))
        {
            case ["file", var size, var sum, var date, var name] when IsInside(name)
                && long.TryParse(size, culture, out long length) && long.TryParse(date, culture, out long ticks)
                && uint.TryParse(sum, NumberStyles.HexNumber, culture, out uint checksum):
                Add(new(name, new(length, checksum), ticks));
                break;
            case ["outdated", var name]:
                files.GetValueOrDefault(name)?.ForEach(version => version.IsOutdated = true);
                break;
            case ["note", var key, ""]:
                notes.Remove(key);
                break;
            case ["note", var key, var value]:
                notes[key] = value;
                break;
        }
    }

    private List<string> AllLines()
    {
        List<string> lines = [];
        foreach (var versions in files.Values)
        {
            foreach (var version in versions)
            {
                lines.Add(FileLine(version));
                if (version.IsOutdated)
                    lines.Add(OutdatedLine(version.Name));
            }
        }
        foreach (var (key, value) in notes)
            lines.Add(NoteLine(key, value));
        return lines;
    }
}
