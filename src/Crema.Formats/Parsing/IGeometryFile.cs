using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>An opened file with one frame or many, in the file's own units and axes. Reading is thread-safe.</summary>
internal interface IGeometryFile : IFrameSource
{
    /// <summary>The frames a second, where the file has times.</summary>
    double? Fps => null;

    /// <summary>The frames a second of a sequence of which the file is one frame, where it says.</summary>
    double? SequenceFps => Fps;

    /// <summary>The number of the frame at index 0, where the file has times.</summary>
    int FirstFrame => 1;

    /// <summary>Its up axis and its unit, where the format has them.</summary>
    StatedSpace? Space => null;

    /// <summary>The paths of other files on which its frames depend, such as a glTF's buffers.</summary>
    IReadOnlyList<string> SideFiles => [];

    /// <summary>What a user has to be told of the way in which it is read.</summary>
    string? Warning => null;

    /// <summary>A warning that names what the file holds and the surface leaves out. Asking may cost a full reading.</summary>
    string? Omission => null;

    /// <summary>Whether the header gives a reason to ask for <see cref="Omission"/>.</summary>
    bool MayOmit => false;

    /// <summary>All grids of a volume file, also those that no frame uses.</summary>
    IReadOnlyList<GridInfo> ListGrids() => [];
}

/// <summary>What a file says of its coordinates. Nothing is converted by it.</summary>
internal sealed record StatedSpace(bool IsZUp, double MetersPerUnit);

/// <summary>A file with one frame, which is parsed only when it is asked for.</summary>
internal sealed class SingleFrameFile(Func<GeometryFrame> read, Func<IReadOnlyList<GridInfo>>? listGrids = null) : IGeometryFile
{
    public int Count => 1;

    public double? Fps { get; init; }

    public IReadOnlyList<string> SideFiles { get; init; } = [];

    public string? Warning { get; init; }

    public IReadOnlyList<GridInfo> ListGrids() => listGrids?.Invoke() ?? [];

    public GeometryFrame Read(int index) => read();
}
