using Crema.Geometry;

namespace Crema.Tests.Surfaces;

/// <summary>Frames that are made when they are read.</summary>
internal sealed class MadeFrames(int count, Func<int, GeometryFrame> make) : IFrameSource
{
    public int Count => count;

    public GeometryFrame Read(int index) => make(index);
}

/// <summary>Geometry whose exact shape is known.</summary>
internal static class Specimens
{
    public static Mesh Nothing { get; } = new([], []);

    /// <summary>A unit sphere from a grid of UVs, left open along its seam and with a row of vertices at each pole.</summary>
    public static Mesh Globe(int rows = 24) => Sheet(2 * rows, rows, (u, v) => new(
        Math.Sin(Math.PI * v) * Math.Cos(2 * Math.PI * u), Math.Sin(Math.PI * v) * Math.Sin(2 * Math.PI * u),
            -Math.Cos(Math.PI * v)));

    public static Mesh Sheet(int columns, int rows, Func<double, double, Vector3d> place)
    {
        Vector2[] uvs = [.. from row in Enumerable.Range(0, rows + 1)
                            from column in Enumerable.Range(0, columns + 1)
                            select new Vector2((float)column / columns, (float)row / rows)];
        int[] triangles = [.. from row in Enumerable.Range(0, rows)
                              from column in Enumerable.Range(0, columns)
                              from step in new[] { 0, 1, columns + 2, 0, columns + 2, columns + 1 }
                              select row * (columns + 1) + column + step];
        return new([.. uvs.Select(uv => place(uv.X, uv.Y))],
            triangles)
        { CornerUVs = [.. triangles.Select(vertex => uvs[vertex])] };
    }

    /// <summary>The cube from 0 to 1.</summary>
    public static Mesh Cube { get; } = new(
        [.. Enumerable.Range(0, 8).Select(corner => new Vector3d(corner >> 2, corner >> 1 & 1, corner & 1))],
        [0, 1, 3, 0, 3, 2, 4, 6, 7, 4, 7, 5, 0, 4, 5, 0, 5, 1, 2, 3, 7, 2, 7, 6, 0, 2, 6, 0, 6, 4, 1, 5, 7, 1, 7, 3]);

    /// <summary>Every triangle with vertices of its own, as in an STL file.</summary>
    public static Mesh Soup(this Mesh mesh) =>
        new([.. mesh.Triangles.Select(vertex => mesh.Positions[vertex])], [.. Enumerable.Range(0, mesh.Triangles.Length)]);

    public static Mesh Moved(this Mesh mesh, Func<Vector3d, Vector3d> move) =>
        mesh with { Positions = [.. mesh.Positions.Select(move)] };

    public static Mesh And(this Mesh a, Mesh b) =>
        new([.. a.Positions, .. b.Positions], [.. a.Triangles, .. b.Triangles.Select(vertex => vertex + a.Positions.Length)]);

    public static Vector3d TurnedAboutZ(this Vector3d p, double angle) =>
        new(p.X * Math.Cos(angle) - p.Y * Math.Sin(angle), p.X * Math.Sin(angle) + p.Y * Math.Cos(angle), p.Z);

    /// <summary>
    /// The points of a lattice of unit spacing that lie within a size of the origin on each axis and pass a test.
    /// </summary>
    public static Vector3d[] Lattice(int size, Func<Vector3d, bool> isKept) =>
    [
        .. (from x in Enumerable.Range(-size, 2 * size + 1)
            from y in Enumerable.Range(-size, 2 * size + 1)
            from z in Enumerable.Range(-size, 2 * size + 1)
            select new Vector3d(x, y, z)).Where(isKept),
    ];

    /// <summary>A grid with leaves that cover the voxels from -size up to size. The size is a multiple of 8.</summary>
    public static SparseGrid Grid(string name, AffineTransform toWorld, int size, float[] background, Func<Vector3d,
        float[]> valueAt) =>
        new(name, toWorld, background,
        [
            .. from block in Lattice(size / 8, block => Math.Max(block.X, Math.Max(block.Y, block.Z)) < size / 8)
               select new GridLeaf(new(8 * (int)block.X, 8 * (int)block.Y, 8 * (int)block.Z),
                   [.. Enumerable.Repeat(ulong.MaxValue, 8)],
               [
                   .. Enumerable.Range(0, 512)
                       .SelectMany(slot =>
                           valueAt(toWorld.ApplyToPoint(block * 8 + new Vector3d(slot >> 6, slot >> 3 & 7, slot & 7)))),
               ]),
        ], []);
}
