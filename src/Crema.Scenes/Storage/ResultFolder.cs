using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;

namespace Crema.Scenes.Storage;

/// <summary>
/// The one owner of a folder of results. Every file appears whole or not at all, and is entered in the folder's record. Only
/// recorded files are removed or replaced, and never one that a scene reads.
/// </summary>
internal sealed class ResultFolder : IDisposable
{
    private const string Unfinished = ".unfinished";
    private const string DraftPrefix = "crema-draft-";

    private readonly FileStream guard;
    private readonly bool isShared;
    private readonly SceneFiles inputs;
    private readonly string ownDrafts = DraftPrefix + System.IO.Path.GetRandomFileName();
    private readonly HashSet<string> written = [];
    private int draftCount;
    private volatile bool isDisposed;

    /// <summary>Creates and locks the folder. The system frees the lock when the process ends, however it ends.</summary>
    /// <param name="path">The folder.</param>
    /// <param name="inputs">What must stay whoever wrote it.</param>
    /// <param name="isShared">Whether others that add other files may work in it at the same time.</param>
    /// <param name="cancellation">Stops the reading of files to learn whose they are.</param>
    public ResultFolder(string path, SceneFiles inputs, bool isShared, CancellationToken cancellation)
    {
        Path = path;
        this.inputs = inputs;
        this.isShared = isShared;
        guard = Lock();
        try
        {
            Record = new(path, cancellation);
            if (!isShared)
                RemoveDrafts(DraftPrefix);
        }
        catch
        {
            guard.Dispose();
            throw;
        }
    }

    public string Path { get; }

    public FolderRecord Record { get; }

    public string this[string file] => System.IO.Path.Combine(Path, file);

    public static InputException HasResults(string path) => new($"{path}: this folder has results already. "
        + "Go on with --resume, replace them with --overwrite, or choose another folder with --out.");

    public InputException InTheWay(string file, FileState state) => new($"{this[file]}: this is in the way of a result, and "
        + (state == FileState.Changed ? "is not as Crema wrote it. " : "Crema did not write it. ")
        + "Move it away, or choose another folder with --out.");

    /// <summary>Makes sure that a file may be written: nothing has its name, or else a file of Crema's that may go.</summary>
    /// <exception cref="InputException">Something else is in the way.</exception>
    public void Claim(string file)
    {
        var state = StateAtStake(file);
        if (state != FileState.Missing && IsInput(file))
            throw new InputException($"{this[file]}: the scene reads this file, and a result would replace it. "
                + "Choose another folder with --out, or another output.name.");
        if (state is FileState.Changed or FileState.Foreign)
            throw InTheWay(file, state);
        for (int end = file.IndexOf('/'); end > 0 && state == FileState.Missing; end = file.IndexOf('/', end + 1))
        {
            if (File.Exists(this[file[..end]]))
                throw InTheWay(file[..end], FileState.Foreign);
        }
    }

    /// <summary>Whether a file is there, is Crema's, and is read by no scene.</summary>
    public bool MayRemove(string file) => StateAtStake(file) == FileState.Own && !IsInput(file);

    /// <summary>Removes a file if <see cref="MayRemove"/> allows it, and forgets it if it is gone.</summary>
    public void Remove(string file)
    {
        if (MayRemove(file))
            Retry.Briefly(() => File.Delete(this[file]));
        else if (StateAtStake(file) != FileState.Missing)
            return;
        Record.Forget(file);
    }

    /// <summary>Writes one file, and gives it its name.</summary>
    public void Write(string file, Action<FileStream> write, bool isDurable = false)
    {
        var drafts = new Drafts(this);
        drafts.Write(file, write, isDurable);
        Commit(drafts);
    }

    /// <summary>Enters some files in the record after any further lines, and then gives them their names in order.</summary>
    public void Commit(Drafts drafts, List<string>? further = null)
    {
        List<string> lines = [.. further ?? []];
        bool isDurable = false;
        foreach (var draft in drafts.All)
        {
            Claim(draft.File.Name);
            lines.Add(FolderRecord.FileLine(draft.File));
            isDurable |= draft.IsDurable;
        }
        Append(lines, isDurable);
        foreach (var draft in drafts.All)
        {
            Rename(draft.Path, this[draft.File.Name]);
            Record.Settle(draft.File);
            written.Add(draft.File.Name);
        }
    }

    /// <summary>Adds lines to the record.</summary>
    public void Append(List<string> lines, bool isDurable = false) => Record.Append(lines, DraftPath, isDurable);

    /// <summary>A name for a draft. Whatever starts with it is removed when the folder is closed.</summary>
    public string DraftPath()
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        Directory.CreateDirectory(this[Unfinished]);
        return this[$"{Unfinished}/{ownDrafts}-{Interlocked.Increment(ref draftCount)}"];
    }

    public void Dispose()
    {
        try
        {
            if (!isShared)
                Record.Compact(DraftPath);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            // The longer record says the same.
        }
        try
        {
            isDisposed = true;
            RemoveDrafts(ownDrafts);
            if (!isShared && new DirectoryInfo(this[Unfinished]) is { Exists: true, LinkTarget: null } place
                && place.GetFileSystemInfos().Length == 0)
                place.Delete();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next run removes them.
        }
        guard.Dispose();
    }

    // On Windows a rename fails while a viewer has the old file open.
    private static void Rename(string draft, string path)
    {
        try
        {
            Directory.CreateDirectory(System.IO.Path.GetDirectoryName(path)!);
            Retry.Briefly(() => File.Move(draft, path, overwrite: true));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{path} could not be written ({error.Message}). "
                + "Close what has it open, then go on with --resume.", error);
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and Windows' sharing violation.
    private static bool IsLocked(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);

    private FileStream Lock()
    {
        if (File.Exists(this[Unfinished]))
            throw InTheWay(Unfinished, FileState.Foreign);
        try
        {
            Directory.CreateDirectory(Path);
            return isShared
                ? new(this[".lock"], FileMode.OpenOrCreate, FileAccess.Read, FileShare.Read)
                : new(this[".lock"], FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsLocked(error))
        {
            throw new InputException($"{Path}: another run is using this folder. "
                + "Wait for it, or choose another with --out.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{Path}: results cannot be written here ({error.Message}). Choose another folder.", error);
        }
    }

    // A run in an empty folder never has to list its inputs.
    private bool IsInput(string file) => !written.Contains(file) && inputs.Contains(this[file]);

    private FileState StateAtStake(string file)
    {
        var state = Record.StateOf(file, isAtStake: true);
        if (!isShared || state is FileState.Missing or FileState.Own)
            return state;
        Record.CatchUp();
        return Record.StateOf(file, isAtStake: true);
    }

    private void RemoveDrafts(string prefix)
    {
        foreach (string draft in Directory.Exists(this[Unfinished]) ? Directory.GetFiles(this[Unfinished], prefix + "*") : [])
        {
            try
            {
                File.Delete(draft);
            }
            catch (IOException error) when (IsLocked(error))
            {
                // Windows keeps a file that is open, as by the ffmpeg of a killed run. A later run removes it.
            }
        }
    }
}
