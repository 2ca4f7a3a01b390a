using Crema.Geometry;

namespace Crema.Formats.Sequences;

/// <summary>Moves the components of a staggered vector grid from the faces of its voxels to their centres.</summary>
internal static class StaggeredGrid
{
    public static SparseGrid Centre(SparseGrid grid)
    {
        var leaves = new Dictionary<Int3, GridLeaf>();
        foreach (var leaf in grid.Leaves)
            leaves[leaf.Origin] = leaf;
        return grid with { IsStaggered = false, Leaves = [.. grid.Leaves.Select(leaf => Centre(leaf, leaves))] };
    }

    private static GridLeaf Centre(GridLeaf leaf, Dictionary<Int3, GridLeaf> leaves)
    {
        var values = (float[])leaf.Values.Clone();
        for (var axis = 0; axis < 3; axis++)
        {
            var stride = 64 >> (3 * axis);
            var next = leaves.GetValueOrDefault(leaf.Origin + new Int3(axis == 0 ? 8 : 0, axis == 1 ? 8 : 0, axis == 2 ? 8 : 0));
            for (var slot = 0; slot < 512; slot++)
            {
                var (upper, upperSlot) = slot / stride % 8 < 7 ? (leaf, slot + stride) : (next, slot - 7 * stride);
                if (upper is not null && (upper.Active[upperSlot / 64] >> upperSlot & 1) != 0)
                    values[3 * slot + axis] = (leaf.Values[3 * slot + axis] + upper.Values[3 * upperSlot + axis]) / 2;
            }
        }
        return leaf with { Values = values };
    }
}
