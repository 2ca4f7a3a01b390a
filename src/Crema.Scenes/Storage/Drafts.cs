using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>A whole file under a temporary name.</summary>
internal sealed record Draft(string Path, WrittenFile File, bool IsDurable);

/// <summary>Files that get their names together, by <see cref="ResultFolder.Commit"/>. Threads may add to it at once.</summary>
internal sealed class Drafts(ResultFolder folder, CancellationToken cancellation = default)
{
    private readonly List<Draft> all = [];

    public IReadOnlyList<Draft> All => all;

    /// <summary>Says which files to write at all; null takes every one.</summary>
    public Predicate<string>? Filter { get; init; }

    // A file that passes the size limit of its process or disk is reported as an argument out of range.
    public static bool IsFailureToWrite(Exception error) => error is (IOException and not UnreadableFileException)
        or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    public static IOException NotWritten(string path, Exception error) => new($"{path} could not be written ({error.Message}). "
        + "Make room or mend the disk, then try again: with --resume, if new frames were written.", error);

    /// <param name="file">The name that it will get.</param>
    /// <param name="write">Gives the content.</param>
    /// <param name="isDurable">Whether it must be on the disk before it gets its name, and so outlast a power cut.</param>
    public void Write(string file, Action<FileStream> write, bool isDurable = true) => WriteByPath(file, path =>
    {
        using var stream = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
        write(stream);
        stream.Flush(isDurable);
    }, isDurable);

    /// <summary>For a writer that takes a path.</summary>
    public void WriteByPath(string file, Action<string> write, bool isDurable = true)
    {
        cancellation.ThrowIfCancellationRequested();
        if (Filter?.Invoke(file) == false)
            return;
        string path = folder.DraftPath();
        try
        {
            write(path);
        }
        catch (Exception error) when (IsFailureToWrite(error))
        {
            File.Delete(path);
            throw NotWritten(folder[file], error);
        }
        Add(path, file, isDurable);
    }

    /// <summary>Takes a whole file on the same disk as the draft of another.</summary>
    public void Add(string path, string file, bool isDurable)
    {
        var stamp = Checkpoint.IsName(file) ? new(0, 0) : FileStamp.Of(path, cancellation);
        var written = new WrittenFile(file, stamp, File.GetLastWriteTimeUtc(path).Ticks) { IsVerified = true };
        lock (all)
            all.Add(new(path, written, isDurable));
    }

    public void Add(Drafts others) => all.AddRange(others.all);

    /// <summary>Waits until the files are on the disk, for a caller that could not wait while it wrote them.</summary>
    public void MakeDurable()
    {
        for (int i = 0; i < all.Count; i++)
        {
            using var stream = File.OpenWrite(all[i].Path);
            stream.Flush(flushToDisk: true);
            all[i] = all[i] with { IsDurable = true };
        }
    }
}
