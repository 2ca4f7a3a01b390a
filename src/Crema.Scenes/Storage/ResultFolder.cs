using System.Globalization;

namespace Crema.Scenes.Storage;

/// <summary>A locked folder of results, in which every file appears whole or not at all.</summary>
internal sealed class ResultFolder : IDisposable
{
    public const string Statistics = "stats.csv", Manifest = "result.json", Report = "report.html", Checkpoints = "checkpoints";

    private const string Unfinished = ".unfinished";
    private static readonly string[] FrameFolders = ["ply", "vdb", "png", "textures"];

    private readonly FileStream guard;
    private readonly bool isShared;

    /// <summary>Creates and locks the folder. The system frees the lock when the process ends, however it ends.</summary>
    /// <param name="path">The folder.</param>
    /// <param name="isShared">Whether others that only add pictures or textures may work in it at the same time.</param>
    public ResultFolder(string path, bool isShared = false)
    {
        (Path, this.isShared) = (path, isShared);
        try
        {
            Directory.CreateDirectory(path);
            guard = isShared
                ? new(this[".lock"], FileMode.OpenOrCreate, FileAccess.Read, FileShare.Read)
                : new(this[".lock"], FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            Directory.CreateDirectory(this[Unfinished]);
        }
        catch (IOException error) when (IsLocked(error))
        {
            throw new InputException($"{path}: another run is using this folder. "
                + "Wait for it, or choose another with --out.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: results cannot be written here ({error.Message}). Choose another folder.", error);
        }
        if (!isShared)
            Array.ForEach(Directory.GetFiles(this[Unfinished]), File.Delete);
    }

    public string Path { get; }

    public string this[string relativePath] => System.IO.Path.Combine(Path, relativePath);

    /// <summary>A frame's file in the folder of its format, such as <c>ply/shot.0001.ply</c>.</summary>
    public static string FrameFile(string format, string name, int frame) => $"{format}/{name}.{Padded(frame)}.{format}";

    public static string TextureFile(string format, string name, string field, int frame) =>
        $"textures/{name}.{SafeName(field)}.{Padded(frame)}.{format}";

    public static string MovieFile(string name) => $"{name}.mp4";

    public static string Padded(int frame) => frame.ToString("0000", CultureInfo.InvariantCulture);

    /// <summary>A user's name without what would make it a path or a pattern on any system.</summary>
    public static string SafeName(string name) =>
        string.Concat(name.Select(c => char.IsControl(c) || "/\\:*?\"<>|%#".Contains(c) ? '_' : c));

    /// <summary>The files that a run of this name wrote for its frames, relative to a folder.</summary>
    public static List<(string File, int Frame)> FrameFiles(string folder, string name)
    {
        List<(string File, int Frame)> found = [];
        foreach (string subfolder in FrameFolders)
        {
            string place = System.IO.Path.Combine(folder, subfolder);
            foreach (string path in Directory.Exists(place) ? Directory.GetFiles(place) : [])
            {
                string file = System.IO.Path.GetFileName(path);
                if (file.StartsWith(name + ".", StringComparison.Ordinal)
                    && file[(name.Length + 1)..].Split('.') is [.., var number, var ending] parts
                    && (subfolder == "textures" ? ending is "png" or "exr" : parts.Length == 2 && ending == subfolder)
                    && int.TryParse(number, CultureInfo.InvariantCulture, out int frame))
                    found.Add(($"{subfolder}/{file}", frame));
            }
        }
        return found;
    }

    /// <summary>
    /// Writes a file and gives it its name. One that is durable is on the disk by then, so it outlasts a power cut.
    /// </summary>
    public void Write(string relativePath, Action<FileStream> write, bool isDurable = false) =>
        Commit(Draft(relativePath, write, isDurable), relativePath);

    /// <summary>Writes a file under a temporary name, which it returns.</summary>
    public string Draft(string relativePath, Action<FileStream> write, bool isDurable = false)
    {
        string draft = DraftPath();
        try
        {
            using var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
            write(stream);
            stream.Flush(isDurable);
            return draft;
        }
        // A file that passes the size limit of its process or disk is reported as an argument out of range.
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" })
        {
            File.Delete(draft);
            throw new IOException($"{this[relativePath]} could not be written ({error.Message}). "
                + "Make room or mend the disk, then go on with --resume.", error);
        }
    }

    public string DraftPath() => this[$"{Unfinished}/{System.IO.Path.GetRandomFileName()}"];

    public void Commit(string draft, string relativePath)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(this[relativePath])!);
        File.Move(draft, this[relativePath], overwrite: true);
    }

    public void Dispose()
    {
        if (!isShared && Directory.Exists(this[Unfinished]))
            Directory.Delete(this[Unfinished], recursive: true);
        guard.Dispose();
    }

    // EWOULDBLOCK on Linux and on macOS, and Windows' sharing violation.
    private static bool IsLocked(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
