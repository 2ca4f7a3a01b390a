namespace Crema.Geometry;

/// <summary>The active voxels around a surface with their values, grouped in cubes of 8³ as in <see cref="GridLeaf"/>.</summary>
/// <param name="VoxelSize">The side of a voxel, in world units.</param>
/// <param name="Origin">The centre of voxel (0, 0, 0) in world space.</param>
/// <param name="LeafOrigins">The lowest voxel of each leaf.</param>
/// <param name="Active">Eight words for each leaf, with a bit for each active slot.</param>
/// <param name="Distance">The signed distance of each active voxel, in world units and in the order of leaves and slots.</param>
/// <param name="Grids">Further values of the active voxels, in the same order.</param>
public sealed record VoxelSnapshot(
    double VoxelSize, Vector3d Origin, Int3[] LeafOrigins, ulong[] Active, float[] Distance, IReadOnlyList<PointValues> Grids)
{
    /// <summary>Whether the surface has no edge, so that it has an inside.</summary>
    public bool IsClosed { get; init; } = true;
}
