using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>A velocity in three scalar grids, such as Houdini's <c>vel.x</c>, <c>vel.y</c> and <c>vel.z</c>.</summary>
internal static class SplitVelocity
{
    /// <summary>Whether a name is that of a velocity's component.</summary>
    public static bool IsComponent(string name) =>
        ColumnNames.Split(name) is (var vector, < 3) && ColumnNames.Role(vector) == ColumnNames.Velocity;

    /// <summary>The grids for x, y and z; null unless all three are there.</summary>
    /// <param name="grids">The scalar grids.</param>
    /// <param name="name">The vector, as in <c>vel</c> or <c>vel.*</c>, or one of its grids; null takes any velocity.</param>
    public static VdbGrid[]? Find(List<VdbGrid> grids, string? name)
    {
        string[] stems = name is null
            ? [.. grids.Where(grid => IsComponent(grid.Name)).Select(grid => ColumnNames.Split(grid.Name)!.Value.Vector)]
            : [name, name.TrimEnd('*').TrimEnd('.', '_'), ColumnNames.Split(name)?.Vector ?? name];
        foreach (string stem in stems)
        {
            bool Fits(string grid, int axis) => IsSame(grid, stem + "xyz"[axis])
                || (ColumnNames.Split(grid) is var (vector, component) && component == axis && IsSame(vector, stem));
            if (Three(grids, Fits) is { } found)
                return found;
        }
        return name is null || IsSame(name, "u") ? Three(grids, (grid, axis) => IsSame(grid, $"{"uvw"[axis]}")) : null;
    }

    /// <summary>The three grids, ready to be sampled each through its own transform.</summary>
    public static SparseGrid[] Read(VdbGrid[] grids, Func<VdbGrid, SparseGrid> load)
    {
        // Grids that lie on the faces of cells say so by their transforms, or else by their class.
        bool isOnFaces = Array.TrueForAll(grids,
            grid => grid.Class == VdbFormat.StaggeredClass && grid.IndexToWorld == grids[0].IndexToWorld);
        return [.. grids.Select(load).Select((grid, axis) => WithZeroCrossings(grid) with
        {
            IndexToWorld =
                AffineTransform.Scaling(1, Vector3.Zero.WithElement(axis, isOnFaces ? -0.5f : 0)).Then(grid.IndexToWorld),
        })];
    }

    private static bool IsSame(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    private static VdbGrid[]? Three(List<VdbGrid> grids, Func<string, int, bool> isComponent)
    {
        VdbGrid[] found =
            [.. Enumerable.Range(0, 3).Select(axis => grids.Find(g => isComponent(g.Name, axis))).OfType<VdbGrid>()];
        return found.Length == 3 ? found : null;
    }

    /// <summary>
    /// Writers leave a voxel inactive where its one component is exactly 0, and sampling would then pass over it. This
    /// activates each zero that lies between two active voxels of opposite signs.
    /// </summary>
    private static SparseGrid WithZeroCrossings(SparseGrid grid)
    {
        var blocks = new GridBlocks(grid);
        return grid with { Leaves = [.. grid.Leaves.Select(leaf => leaf with { Active = WithZeroCrossings(leaf, blocks) })] };
    }

    private static ulong[] WithZeroCrossings(GridLeaf leaf, GridBlocks blocks)
    {
        ulong[] active = [.. leaf.Active];
        var own = new GridBlock(leaf.Values, leaf.Active, false);
        for (int axis = 0; axis < 3; axis++)
        {
            GridBlock Next(int step) =>
                blocks.BlockAt(leaf.Origin + new Int3(axis == 0 ? step : 0, axis == 1 ? step : 0, axis == 2 ? step : 0));
            var (below, above) = (Next(-8), Next(8));
            int shift = 6 - 3 * axis, stride = 1 << shift;
            for (int word = 0; word < active.Length; word++)
            {
                for (ulong left = ~active[word]; left != 0; left &= left - 1)
                {
                    int slot = 64 * word + BitOperations.TrailingZeroCount(left), place = slot >> shift & 7;
                    float before = place > 0 ? ActiveValue(own, slot - stride) : ActiveValue(below, slot + 7 * stride);
                    float after = place < 7 ? ActiveValue(own, slot + stride) : ActiveValue(above, slot - 7 * stride);
                    if (leaf.Values[slot] == 0 && before * after < 0)
                        active[word] |= 1UL << slot;
                }
            }
        }
        return active;

        static float ActiveValue(GridBlock block, int slot) => block.IsActive(slot) ? block.Value(slot) : 0;
    }
}
