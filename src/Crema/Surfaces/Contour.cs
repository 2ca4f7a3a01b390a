using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The closed mesh on which a sparse grid has a value, in the grid's own coordinates and in the order of its blocks.
/// </summary>
/// <param name="Points">The vertices, in voxels.</param>
/// <param name="Triangles">Counter-clockwise from outside, in world space.</param>
/// <param name="Blocks">The lowest voxel of each block of 8³ cells, and its range of vertices.</param>
internal sealed record Contour(Vector3d[] Points, int[] Triangles, (Int3 Origin, int First, int End)[] Blocks)
{
    /// <summary>A larger tile usually lies deep inside a surface, and has too many blocks on its faces to visit all.</summary>
    private const int LargestSmallTile = 128;

    /// <summary>The blocks of the surface that may lie on larger tiles. Each has 64 vertices.</summary>
    private const int MostBareBlocks = 1 << 17;

    public static Contour Of(GridBlocks grid, float isoValue, bool isHigherInside)
    {
        float outward = isHigherInside ? -1 : 1;
        var origins = BlocksToVisit(grid, value => (value - isoValue) * outward < 0);
        var found = new ContourBlock?[origins.Length];
        Workers.For(origins.Length, 0, (i, _) => found[i] = ContourBlock.Find(grid, origins[i], isoValue, outward));
        var blocks = found.OfType<ContourBlock>().ToArray();
        int count = 0;
        foreach (var block in blocks)
        {
            block.FirstVertex = count;
            count += block.Vertices.Count;
        }
        var byOrigin = blocks.ToDictionary(block => block.Origin);
        var points = new Vector3d[count];
        var quads = new List<int>[blocks.Length];
        Workers.For(blocks.Length, blocks, [MethodImpl(Hot)] (i, blocks) =>
        {
            var (x, y, z) = blocks[i].Origin;
            for (int vertex = 0; vertex < blocks[i].Vertices.Count; vertex++)
                points[blocks[i].FirstVertex + vertex] = new Vector3d(x, y, z) + blocks[i].Vertices[vertex];
            quads[i] = blocks[i].Quads(byOrigin);
        });
        return new(points, Split(quads, points, isMirrored: grid.Grid.IndexToWorld.Determinant < 0),
            Array.ConvertAll(blocks, block => (block.Origin, block.FirstVertex, block.FirstVertex + block.Vertices.Count)));
    }

    /// <summary>The contour without some vertices, which must make up whole pieces.</summary>
    [MethodImpl(Hot)]
    public Contour Without(bool[] isDropped)
    {
        if (!isDropped.Contains(true))
            return this;
        var places = new int[Points.Length + 1];
        for (int vertex = 0; vertex < Points.Length; vertex++)
            places[vertex + 1] = places[vertex] + (isDropped[vertex] ? 0 : 1);
        var points = new Vector3d[places[^1]];
        for (int vertex = 0; vertex < Points.Length; vertex++)
        {
            if (!isDropped[vertex])
                points[places[vertex]] = Points[vertex];
        }
        int corners = 0;
        foreach (int vertex in Triangles)
            corners += isDropped[vertex] ? 0 : 1;
        var triangles = new int[corners];
        int next = 0;
        foreach (int vertex in Triangles)
        {
            if (!isDropped[vertex])
                triangles[next++] = places[vertex];
        }
        return new(points, triangles,
            Array.ConvertAll(Blocks, block => (block.Origin, places[block.First], places[block.End])));
    }

    /// <summary>The contour without the pieces that are smaller than a size in world units.</summary>
    public Contour WithoutSmall(double size, AffineTransform indexToWorld) =>
        size > 0 ? Without(MeshPieces.FindSmall(InWorld(indexToWorld), Triangles, size)) : this;

    [MethodImpl(Hot)]
    public Vector3d[] InWorld(AffineTransform indexToWorld)
    {
        var places = GC.AllocateUninitializedArray<Vector3d>(Points.Length);
        for (int vertex = 0; vertex < places.Length; vertex++)
            places[vertex] = indexToWorld.ApplyToPoint(Points[vertex]);
        return places;
    }

    /// <summary>
    /// The blocks with a cell that touches a leaf, or the face of a tile on the other side from the background.
    /// </summary>
    private static Int3[] BlocksToVisit(GridBlocks grid, Predicate<float> isInside)
    {
        var origins = new HashSet<Int3>();
        foreach (var leaf in grid.Grid.Leaves)
            AddShell(leaf.Origin, 8);
        bool isBackgroundInside = isInside(grid.Grid.Background[0]);
        int bareCount = 0;
        foreach (var tile in grid.Grid.Tiles)
        {
            if (isInside(tile.Value[0]) == isBackgroundInside)
                continue;
            if (tile.Size <= LargestSmallTile)
                AddShell(tile.Origin, tile.Size);
            else
                ForShell(tile.Origin, tile.Size, block => AddIfBare(block, tile));
        }
        return [.. origins.OrderBy(origin => (origin.X, origin.Y, origin.Z))];

        void AddShell(Int3 origin, int size) => ForShell(origin, size, block => origins.Add(block));

        // The block's cells reach into the seven above it. If one of the eight is a leaf, its own shell has the block.
        void AddIfBare(Int3 block, GridTile tile)
        {
            for (int corner = 0; corner < 8; corner++)
            {
                var voxel = block + new Int3(8 * (corner >> 2), 8 * (corner >> 1 & 1), 8 * (corner & 1));
                if (GridBlocks.OriginOf(voxel, tile.Size) == tile.Origin
                    || grid.BlockAt(voxel) is not { IsUniform: true } other || isInside(other.Value(0)) != isBackgroundInside)
                    continue;
                if (origins.Add(block) && ++bareCount > MostBareBlocks)
                {
                    throw new InputException($"The surface of the grid '{grid.Grid.Name}' runs along tiles of {tile.Size}³ "
                        + "voxels, and is too large to mesh. Resample the grid with larger voxels, or crop it.");
                }
                return;
            }
        }
    }

    /// <summary>Visits the blocks whose cells touch the faces of a cube.</summary>
    private static void ForShell(Int3 origin, int size, Action<Int3> visit)
    {
        for (int x = -8; x < size; x += 8)
        {
            for (int y = -8; y < size; y += 8)
            {
                bool isOnSide = x == -8 || y == -8 || x == size - 8 || y == size - 8;
                for (int z = -8; z < size; z += isOnSide ? 8 : size)
                    visit(origin + new Int3(x, y, z));
            }
        }
    }

    /// <summary>
    /// Cuts each quad along its shorter diagonal. A near tie goes one way, so that rounding does not decide it.
    /// </summary>
    [MethodImpl(Hot)]
    private static int[] Split(List<int>[] quads, Vector3d[] points, bool isMirrored)
    {
        var triangles = new int[quads.Sum(list => list.Count) / 4 * 6];
        int next = 0;
        foreach (var list in quads)
        {
            for (int i = 0; i < list.Count; i += 4, next += 6)
            {
                var (a, b, c, d) = (list[i], list[i + (isMirrored ? 3 : 1)], list[i + 2], list[i + (isMirrored ? 1 : 3)]);
                if ((points[b] - points[d]).Length < 0.97 * (points[a] - points[c]).Length)
                    (a, b, c, d) = (b, c, d, a);
                ((ReadOnlySpan<int>)[a, b, c, a, c, d]).CopyTo(triangles.AsSpan(next));
            }
        }
        return triangles;
    }
}
