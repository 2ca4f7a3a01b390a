using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>
/// A file from which a run can go on. It holds a signature, a version, whether it is kept, a <see cref="RunRecord"/>, the
/// simulation's state unless no frame is done yet, and last a CRC-32C of all before it. Numbers are little-endian.
/// </summary>
/// <param name="Path">The file.</param>
/// <param name="Record">What the run had done.</param>
/// <param name="IsKept">Whether it stays when a later one is written.</param>
/// <param name="StateOffset">Where the simulation's state starts.</param>
internal sealed record Checkpoint(string Path, RunRecord Record, bool IsKept, long StateOffset)
{
    /// <summary>Version 1 lacks the record's <see cref="MotionLog"/>.</summary>
    public const int Version = 2;

    /// <summary>Stands for the frame of the checkpoint from before the first.</summary>
    public const int BeforeFirstFrame = int.MinValue;

    private const string Prefix = ResultNames.Checkpoints + "/";
    private const string Ending = ".checkpoint";
    private const string Start = "start";

    // The code of an IOException that .NET raises itself, as for a string of negative length. The system's have their own.
    private const int ManagedIOError = unchecked((int)0x80131620);

    /// <summary>The file's own version.</summary>
    public int StoredVersion { get; private init; } = Version;

    public static ReadOnlySpan<byte> Signature => "CREMACKP"u8;

    /// <summary>The name of the checkpoint at a frame.</summary>
    public static string FileAt(int frame) => Prefix + (frame == BeforeFirstFrame ? Start : ResultNames.Padded(frame)) + Ending;

    /// <summary>A name with one more zero, for where another file has the usual one.</summary>
    public static string SpareFileAt(int frame) =>
        frame == BeforeFirstFrame ? FileAt(frame) : FileAt(frame).Insert(Prefix.Length + (frame < 0 ? 1 : 0), "0");

    /// <summary>The frame in the name of a run's next checkpoint.</summary>
    public static int FrameFor(RunRecord record) => record.Statistics.Count == 0 ? BeforeFirstFrame : record.Frame;

    public static bool IsName(string file) => FrameOf(file) is not null;

    /// <summary>The frame in a checkpoint's name; null for any other file.</summary>
    public static int? FrameOf(string file) =>
        !file.StartsWith(Prefix, StringComparison.Ordinal) || !file.EndsWith(Ending, StringComparison.Ordinal) ? null
        : file[Prefix.Length..^Ending.Length] is var stem && stem == Start ? BeforeFirstFrame
        : int.TryParse(stem, CultureInfo.InvariantCulture, out int frame) ? frame : null;

    /// <summary>The files of a result folder that are named as checkpoints, latest first.</summary>
    public static List<(string File, int Frame)> In(string folder)
    {
        List<(string File, int Frame)> found = [];
        string place = System.IO.Path.Combine(folder, ResultNames.Checkpoints);
        foreach (string path in Directory.Exists(place) ? Directory.GetFiles(place) : [])
        {
            string file = Prefix + System.IO.Path.GetFileName(path);
            if (FrameOf(file) is { } frame)
                found.Add((file, frame));
        }
        found.Sort((a, b) => b.Frame.CompareTo(a.Frame));
        return found;
    }

    public static void Write(FileStream stream, RunRecord record, bool isKept, Action<Stream> writeState)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(Version);
        writer.Write(isKept);
        record.Save(writer);
        if (record.Statistics.Count > 0)
            writeState(stream);
        stream.Position = 0;
        writer.Write(Checksum.Of(stream, stream.Length));
    }

    /// <summary>Reads all but the state; null if the file is damaged.</summary>
    /// <exception cref="InputException">It is whole, but of a later version.</exception>
    /// <exception cref="IOException">It cannot be read, which is no sign of damage.</exception>
    public static Checkpoint? Open(string path, CancellationToken cancellation = default) => Retry.Reading(path, () =>
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        var stream = reader.BaseStream;
        try
        {
            if (Checksum.Of(stream, stream.Length - sizeof(uint), cancellation) != reader.ReadUInt32())
                return null;
            stream.Position = 0;
            if (!reader.ReadBytes(Signature.Length).AsSpan().SequenceEqual(Signature))
                return null;
            int version = reader.ReadInt32();
            if (version is not (1 or Version))
                throw new InputException(
                    $"{path}: this checkpoint is of version {version}, and this Crema reads version {Version}. Update it.");
            bool isKept = reader.ReadBoolean();
            return new Checkpoint(path, RunRecord.Load(reader, version), isKept, stream.Position) { StoredVersion = version };
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException or FormatException
            or IOException { HResult: ManagedIOError })
        {
            return null;
        }
    });

    /// <summary>Writes the same checkpoint for a run of another name.</summary>
    public void CopyTo(FileStream stream, string name)
    {
        var record = Record.Copy();
        record.Name = name;
        Write(stream, record, IsKept, _ =>
        {
            using var state = OpenState();
            state.CopyTo(stream);
            stream.SetLength(stream.Position - sizeof(uint));
        });
    }

    /// <summary>Puts the stored state into a simulation that has not started.</summary>
    public void Restore(Simulation simulation)
    {
        using var stream = OpenState();
        try
        {
            simulation.LoadState(stream);
        }
        catch (InputException error)
        {
            throw new InputException($"{Path}: {error.Message}", error);
        }
    }

    private FileStream OpenState()
    {
        var stream = Retry.Reading(Path, () => File.OpenRead(Path));
        stream.Position = StateOffset;
        return stream;
    }
}
