using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>A cube of 8³ voxels of a grid: a leaf, or one value throughout.</summary>
internal readonly record struct GridBlock(float[] Values, ulong[]? Active, bool IsActiveTile)
{
    public bool IsUniform => Active is null;

    public static int Slot(int x, int y, int z) => (x & 7) << 6 | (y & 7) << 3 | (z & 7);

    public bool IsActive(int slot) => Active is null ? IsActiveTile : (Active[slot >> 6] >> slot & 1) != 0;

    public float Value(int slot, int component = 0, int components = 1) =>
        Values[(IsUniform ? 0 : slot * components) + component];
}

/// <summary>Finds the voxels of a sparse grid by their coordinates.</summary>
internal sealed class GridBlocks
{
    private readonly Dictionary<(Int3 Origin, int Size), GridBlock> blocks = [];
    private readonly int[] sizes;

    public GridBlocks(SparseGrid grid)
    {
        Grid = grid;
        foreach (var tile in grid.Tiles)
            blocks[(tile.Origin, tile.Size)] = new(tile.Value, null, tile.IsActive);
        foreach (var leaf in grid.Leaves)
            blocks[(leaf.Origin, 8)] = new(leaf.Values, leaf.Active, false);
        sizes = [.. grid.Tiles.Select(tile => tile.Size).Append(8).Distinct().Order()];
    }

    public SparseGrid Grid { get; }

    /// <summary>The lowest voxel of the aligned cube of a size that holds a voxel.</summary>
    public static Int3 OriginOf(Int3 voxel, int size = 8) => new(voxel.X & -size, voxel.Y & -size, voxel.Z & -size);

    public GridBlock BlockAt(Int3 voxel)
    {
        foreach (int size in sizes)
        {
            if (blocks.TryGetValue((OriginOf(voxel, size), size), out var block))
                return block;
        }
        return new(Grid.Background, null, false);
    }

    /// <summary>
    /// Inactive voxels count only where there are no others: a solver often fills in just those inside its liquid.
    /// <paramref name="cover"/> is the weight of the active ones.
    /// </summary>
    [MethodImpl(Hot)]
    public float Trilinear(Vector3d point, int component, ref (Int3 Origin, GridBlock Block) last, out float cover)
    {
        const float InactiveWeight = 1e-6f;
        var low = new Int3((int)Math.Floor(point.X), (int)Math.Floor(point.Y), (int)Math.Floor(point.Z));
        var share = (Vector3)(point - new Vector3d(low.X, low.Y, low.Z));
        float sum = 0;
        cover = 0;
        for (int corner = 0; corner < 8; corner++)
        {
            var voxel = low + new Int3(corner >> 2, corner >> 1 & 1, corner & 1);
            if (OriginOf(voxel) is var origin && origin != last.Origin)
                last = (origin, BlockAt(voxel));
            int slot = GridBlock.Slot(voxel.X, voxel.Y, voxel.Z);
            float weight = (voxel.X > low.X ? share.X : 1 - share.X) * (voxel.Y > low.Y ? share.Y : 1 - share.Y)
                * (voxel.Z > low.Z ? share.Z : 1 - share.Z) * (last.Block.IsActive(slot) ? 1 : InactiveWeight);
            sum = sum + weight * last.Block.Value(slot, component, Grid.Components);
            cover = cover + weight;
        }
        return sum / cover;
    }

    /// <summary>
    /// Copies a cube of a scalar grid, z fastest. A background at the iso-value says nothing of where the surface is, and
    /// becomes NaN.
    /// </summary>
    public void CopyCube(Int3 low, int side, float isoValue, Span<float> values)
    {
        var start = OriginOf(low);
        for (int blockX = start.X - low.X; blockX < side; blockX += 8)
        {
            for (int blockY = start.Y - low.Y; blockY < side; blockY += 8)
            {
                for (int blockZ = start.Z - low.Z; blockZ < side; blockZ += 8)
                    CopyPart(new(blockX, blockY, blockZ), BlockAt(low + new Int3(blockX, blockY, blockZ)), side, values);
            }
        }
        if (Grid.Background[0] == isoValue)
            values.Replace(isoValue, float.NaN);
    }

    [MethodImpl(Hot)]
    private static void CopyPart(Int3 offset, GridBlock block, int side, Span<float> values)
    {
        int firstZ = Math.Max(0, offset.Z);
        int length = Math.Min(side, offset.Z + 8) - firstZ;
        for (int x = Math.Max(0, offset.X); x < Math.Min(side, offset.X + 8); x++)
        {
            for (int y = Math.Max(0, offset.Y); y < Math.Min(side, offset.Y + 8); y++)
            {
                var row = values.Slice((x * side + y) * side + firstZ, length);
                if (block.IsUniform)
                    row.Fill(block.Values[0]);
                else
                    block.Values.AsSpan(GridBlock.Slot(x - offset.X, y - offset.Y, firstZ - offset.Z), length).CopyTo(row);
            }
        }
    }
}
