using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>
/// The file of a <see cref="FolderRecord"/>: a header, and then lines that are only ever added, so that a frame costs the same
/// however many came before. Processes that share a folder add to it in turn, under the file's own lock.
/// </summary>
internal sealed class RecordLog(string folder)
{
    public const string Name = ".crema-record";

    private const int Version = 1;
    private const string Signature = "crema-record\t";

    // In milliseconds. All tasks of a farm's job may be queueing for the lock.
    private const int PatienceInQueue = 20_000;

    private readonly string path = Path.Combine(folder, Name);
    private long position;

    /// <summary>A power cut can leave the file empty, which is as good as none.</summary>
    public bool Exists => position > 0 || new FileInfo(path) is { Exists: true, Length: > 0 };

    /// <summary>The lines that were added since this last looked.</summary>
    /// <exception cref="InputException">The file is not a record, or is of a later version.</exception>
    public string[] ReadNew() => Retry.Reading(path, () =>
    {
        using var stream = InputFile.OpenShared(path);
        return ReadRest(stream);
    });

    /// <summary>Adds lines, and returns those that others added before them.</summary>
    public string[] Append(List<string> lines, bool isDurable)
    {
        FileStream? opened = null;
        Retry.Briefly(() => opened = new(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0), PatienceInQueue);
        using var stream = opened!;
        string[] others = ReadRest(stream);
        // A line that was cut short is written over.
        if (stream.Length > position)
            stream.SetLength(position);
        stream.Position = position;
        stream.Write(Bytes(lines));
        stream.Flush(isDurable);
        position = stream.Length;
        return others;
    }

    /// <summary>Writes the file anew, by way of a draft. Unless it may replace one, another process can come first.</summary>
    public void Create(List<string> lines, string draft, bool mayReplace, bool isDurable)
    {
        byte[] bytes = Bytes([Signature + Version, .. lines]);
        using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.None, 0))
        {
            stream.Write(bytes);
            stream.Flush(isDurable);
        }
        Retry.Briefly(() =>
        {
            if (!mayReplace && Exists)
                return;
            File.Move(draft, path, overwrite: mayReplace || new FileInfo(path) is { Exists: true, Length: 0 });
            position = bytes.Length;
        });
    }

    private static byte[] Bytes(List<string> lines) => Encoding.UTF8.GetBytes(string.Join('\n', lines) + "\n");

    private string[] ReadRest(FileStream stream)
    {
        var bytes = new byte[Math.Max(stream.Length - position, 0)];
        stream.Position = position;
        stream.ReadExactly(bytes);
        int whole = bytes.AsSpan().LastIndexOf((byte)'\n') + 1;
        string[] lines = Encoding.UTF8.GetString(bytes, 0, whole).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        if (position == 0)
            CheckHeader(lines.Length > 0 ? lines[0] : "");
        position += whole;
        return lines;
    }

    private void CheckHeader(string header)
    {
        if (!header.StartsWith(Signature, StringComparison.Ordinal)
            || !int.TryParse(header.AsSpan(Signature.Length), CultureInfo.InvariantCulture, out int version))
            throw new InputException($"{path}: this is not Crema's record of the folder, or it is damaged. Move it away.");
        if (version > Version)
            throw new InputException($"{path}: this record is of version {version}, and this Crema reads {Version}. Update it.");
    }
}
