using Crema.Geometry;

namespace Crema.Formats.Sequences;

/// <summary>Makes grids with the same voxels and other values.</summary>
internal static class GridValues
{
    public static SparseGrid Map(SparseGrid grid, Func<float[], float[]> map) => grid with
    {
        Background = map(grid.Background),
        Leaves = [.. grid.Leaves.Select(leaf => leaf with { Values = map(leaf.Values) })],
        Tiles = [.. grid.Tiles.Select(tile => tile with { Value = map(tile.Value) })],
    };

    /// <summary>Applies the linear part of a transform to each vector.</summary>
    public static SparseGrid MapVectors(SparseGrid grid, AffineTransform transform)
    {
        // Turning the components would part them from the faces on which they lie.
        bool turns = transform is not { XAxis: { Y: 0, Z: 0 }, YAxis: { X: 0, Z: 0 }, ZAxis: { X: 0, Y: 0 } };
        return Map(grid.IsStaggered && turns ? StaggeredGrid.Centre(grid) : grid, values =>
        {
            float[] mapped = new float[values.Length];
            for (int i = 0; i + 2 < values.Length; i += 3)
                ((Vector3)transform.ApplyToVector(new Vector3(values.AsSpan(i)))).CopyTo(mapped, i);
            return mapped;
        });
    }
}
