namespace Crema.Geometry;

/// <summary>A cube of 8³ voxels with a value for each. Voxel (x, y, z) has slot (8x + y)·8 + z.</summary>
/// <param name="Origin">The lowest voxel: a multiple of 8 on each axis.</param>
/// <param name="Active">Eight words; bit s % 64 of word s / 64 says whether slot s is active.</param>
/// <param name="Values">The components of each slot, inactive ones included.</param>
public sealed record GridLeaf(Int3 Origin, ulong[] Active, float[] Values);

/// <summary>A cube of voxels that share one value.</summary>
/// <param name="Origin">The lowest voxel: a multiple of <paramref name="Size"/> on each axis.</param>
/// <param name="Size">The voxels along a side: 8, 128 or 4096.</param>
/// <param name="IsActive">Whether its voxels are active.</param>
/// <param name="Value">The components of the value.</param>
public sealed record GridTile(Int3 Origin, int Size, bool IsActive, float[] Value);

/// <summary>A sparse grid of scalars or vectors. A voxel that is in no leaf and no tile has the background value.</summary>
/// <param name="Name">The grid's name.</param>
/// <param name="IndexToWorld">Takes a voxel's coordinates to its centre in world space.</param>
/// <param name="Background">The components of the background value.</param>
/// <param name="Leaves">The parts that have a value for each voxel.</param>
/// <param name="Tiles">The constant parts.</param>
public sealed record SparseGrid(
    string Name, AffineTransform IndexToWorld, float[] Background, IReadOnlyList<GridLeaf> Leaves, IReadOnlyList<GridTile> Tiles)
{
    /// <summary>How many values each voxel has.</summary>
    public int Components => Background.Length;

    /// <summary>Whether component k lies half a voxel below the voxel's centre on axis k.</summary>
    public bool IsStaggered { get; init; }
}
