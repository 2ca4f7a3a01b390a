using System.Runtime.InteropServices;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>Where a tree is in its file and how it is stored. Instances of a grid share one.</summary>
/// <param name="File">The file.</param>
/// <param name="Start">The offset of its topology.</param>
/// <param name="Type">The type of its values; null if it is not one that is read.</param>
/// <param name="Compression">How its values are stored.</param>
/// <param name="IsSavedAsHalf">Whether the values in its nodes have 16 bits.</param>
internal sealed record StoredTree(InputFile File, int Start, VdbValueType? Type, VdbCompression Compression, bool IsSavedAsHalf);

/// <summary>What a file says of a grid. Its voxels are read only when they are asked for.</summary>
/// <param name="Name">The name, which other grids may have too.</param>
/// <param name="Metadata">The values of its metadata by name.</param>
/// <param name="IndexToWorld">The transform; null for a frustum.</param>
/// <param name="Tree">Its voxels.</param>
internal sealed record VdbGrid(string Name, Dictionary<string, byte[]> Metadata, AffineTransform? IndexToWorld, StoredTree Tree)
{
    public string Class => Encoding.UTF8.GetString(Metadata.GetValueOrDefault("class", []));

    public bool HoldsPoints => Tree.Type?.Name == VdbValueType.Points;

    /// <summary>The values in a voxel; 0 for points and for types that are not read.</summary>
    public int Components => HoldsPoints ? 0 : Tree.Type?.Components ?? 0;

    public T? Find<T>(string entry) where T : unmanaged =>
        Metadata.TryGetValue(entry, out byte[]? value) && value.Length == Marshal.SizeOf<T>()
            ? MemoryMarshal.Read<T>(value)
            : null;

    /// <summary>The active voxels, with all those of active tiles.</summary>
    public long CountActiveVoxels() =>
        Tree.Type is null ? Find<long>("file_voxel_count") ?? 0 : new TreeReader(Tree).ActiveVoxels;

    public SparseGrid ReadVoxels()
    {
        var transform = LinearTransform();
        var reader = new TreeReader(Tree);
        return new(Name, transform, reader.Background, reader.ReadLeaves(), reader.Tiles)
        {
            IsStaggered = Components == 3 && Class == VdbFormat.StaggeredClass,
        };
    }

    public ParticleSet ReadPoints(string? velocityName) =>
        new PointReader(new(Tree)).ToParticles(LinearTransform(), velocityName);

    private AffineTransform LinearTransform() => IndexToWorld ?? throw Tree.File.Error(
        $"the grid \"{Name}\" has a frustum transform, which is not read. "
        + "Resample it to a linear grid (VDB Resample in Houdini).");
}
