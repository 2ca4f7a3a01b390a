using Crema.Geometry;
using Crema.Scenes.Inputs;

namespace Crema.Scenes.Storage;

/// <summary>What a run has done so far. With the simulation's own state, this is all that a checkpoint holds.</summary>
internal sealed class RunRecord
{
    public required string Name { get; set; }

    /// <summary>The scene in force from <see cref="Frame"/> on, as TOML with its overrides worked in.</summary>
    public required string SceneText { get; set; }

    public required int FirstFrame { get; init; }

    public required double Fps { get; init; }

    public required double VoxelSize { get; init; }

    /// <summary>What the camera frames; null if nothing has needed it.</summary>
    public Outline? Outline { get; set; }

    public StatisticsTable Statistics { get; private init; } = new();

    public MotionLog Motion { get; private set; } = new();

    public List<string> Warnings { get; } = [];

    /// <summary>Those about the scene's keys. They are not saved: each start finds them anew.</summary>
    public IReadOnlyList<string> KeyWarnings { get; set; } = [];

    public IReadOnlyList<string> AllWarnings => [.. KeyWarnings, .. Warnings];

    /// <summary>For each pattern of the surface, its files from the first.</summary>
    public List<List<FileStamp>> Inputs { get; } = [];

    /// <summary>The last frame that is done; before the first, the number below it.</summary>
    public int Frame => FirstFrame + Statistics.Count - 1;

    /// <summary>Counts the frame that a simulation has just reached as done.</summary>
    public void Add(Simulation simulation, Shot shot, double seconds)
    {
        Statistics.Add(Frame + 1, simulation.Statistics, seconds);
        foreach (var warning in simulation.Warnings)
        {
            if (warning.Frame == simulation.Frame)
                Warnings.Add(FormattableString.Invariant($"Frame {Frame}: {warning.Message}"));
        }
        if (shot.MotionAt(Frame) is { } shares)
            Motion.Add(Frame, shares, wantsGuess: shot.VelocityScale == 0).ForEach(WarnOnce);
    }

    /// <summary>Adds a warning about the latest frame, unless an earlier frame has had it.</summary>
    public void WarnOnce(string message)
    {
        if (!Warnings.Exists(warning => warning.EndsWith(message, StringComparison.Ordinal)))
            Warnings.Add(FormattableString.Invariant($"Frame {Frame}: {message}"));
    }

    /// <summary>A record of its own with all that a checkpoint holds.</summary>
    public RunRecord Copy()
    {
        using var stream = new MemoryStream();
        Save(new(stream));
        stream.Position = 0;
        return Load(new(stream));
    }

    public static RunRecord Load(BinaryReader reader, int version = Checkpoint.Version)
    {
        var record = new RunRecord
        {
            Name = reader.ReadString(),
            SceneText = reader.ReadString(),
            FirstFrame = reader.ReadInt32(),
            Fps = reader.ReadDouble(),
            VoxelSize = reader.ReadDouble(),
            Outline = ReadList(ReadPoint) is [var min, var max, .. var points] ? new(new(min, max), [.. points]) : null,
            Statistics = StatisticsTable.Load(reader),
        };
        record.Warnings.AddRange(ReadList(reader.ReadString));
        record.Inputs.AddRange(ReadList(() => ReadList(() => new FileStamp(reader.ReadInt64(), reader.ReadUInt32()))));
        record.Motion = version > 1 ? MotionLog.Load(reader) : new();
        return record;

        Vector3d ReadPoint() => new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());

        // The list grows as it is read, so that a wrong count cannot take more memory than the file has bytes.
        List<T> ReadList<T>(Func<T> read)
        {
            List<T> list = [];
            for (int count = reader.ReadInt32(); count > 0; count--)
                list.Add(read());
            return list;
        }
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(Name);
        writer.Write(SceneText);
        writer.Write(FirstFrame);
        writer.Write(Fps);
        writer.Write(VoxelSize);
        writer.Write(Outline is null ? 0 : 2 + Outline.Points.Length);
        foreach (var point in Outline is null ? [] : (Vector3d[])[Outline.Bounds.Min, Outline.Bounds.Max, .. Outline.Points])
            for (int axis = 0; axis < 3; axis++)
                writer.Write(point[axis]);
        Statistics.Save(writer);
        writer.Write(Warnings.Count);
        Warnings.ForEach(writer.Write);
        writer.Write(Inputs.Count);
        foreach (var stamps in Inputs)
        {
            writer.Write(stamps.Count);
            foreach (var (length, checksum) in stamps)
            {
                writer.Write(length);
                writer.Write(checksum);
            }
        }
        Motion.Save(writer);
    }
}
