using System.Globalization;
using System.Text;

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
    public const int Version = 1;

    private const string Ending = ".checkpoint", Start = "start";

    private static ReadOnlySpan<byte> Signature => "CREMACKP"u8;

    /// <summary>The path of a run's next checkpoint, from its result folder.</summary>
    public static string FileFor(RunRecord record) =>
        $"{ResultFolder.Checkpoints}/{(record.Statistics.Count == 0 ? Start : ResultFolder.Padded(record.Frame))}{Ending}";

    /// <summary>
    /// The checkpoints of a result folder, latest first. That from before the first frame has the lowest number.
    /// </summary>
    public static List<(string Path, int Frame)> In(string folder)
    {
        List<(string Path, int Frame)> found = [];
        string place = System.IO.Path.Combine(folder, ResultFolder.Checkpoints);
        foreach (string path in Directory.Exists(place) ? Directory.GetFiles(place, "*" + Ending) : [])
        {
            string stem = System.IO.Path.GetFileNameWithoutExtension(path);
            if (int.TryParse(stem, CultureInfo.InvariantCulture, out int frame) || stem == Start)
                found.Add((path, stem == Start ? int.MinValue : frame));
        }
        found.Sort((a, b) => b.Frame.CompareTo(a.Frame));
        return found;
    }

    public static void Write(FileStream stream, RunRecord record, bool isKept, Simulation simulation)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(Version);
        writer.Write(isKept);
        record.Save(writer);
        if (record.Statistics.Count > 0)
            simulation.SaveState(stream);
        stream.Position = 0;
        writer.Write(Checksum.Of(stream, stream.Length));
    }

    /// <summary>Reads all but the state; null if the file is damaged.</summary>
    /// <exception cref="InputException">It is whole, but of a later version.</exception>
    public static Checkpoint? Open(string path)
    {
        try
        {
            using var reader = new BinaryReader(File.OpenRead(path));
            var stream = reader.BaseStream;
            if (Checksum.Of(stream, stream.Length - sizeof(uint)) != reader.ReadUInt32())
                return null;
            stream.Position = 0;
            if (!reader.ReadBytes(Signature.Length).AsSpan().SequenceEqual(Signature))
                return null;
            if (reader.ReadInt32() is not Version and var version)
                throw new InputException(
                    $"{path}: this checkpoint is of version {version}, and this Crema reads version {Version}. Update it.");
            bool isKept = reader.ReadBoolean();
            return new(path, RunRecord.Load(reader), isKept, stream.Position);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidDataException or FormatException)
        {
            return null;
        }
    }

    /// <summary>Puts the stored state into a simulation that has not started.</summary>
    public void Restore(Simulation simulation)
    {
        using var stream = File.OpenRead(Path);
        stream.Position = StateOffset;
        try
        {
            simulation.LoadState(stream);
        }
        catch (InputException error)
        {
            throw new InputException($"{Path}: {error.Message}", error);
        }
    }
}
