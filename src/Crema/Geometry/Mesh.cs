namespace Crema.Geometry;

/// <summary>A triangle mesh with its vertices in the order of its file. It need not be closed, welded or oriented.</summary>
/// <param name="Positions">The vertices, in world space.</param>
/// <param name="Triangles">Three vertex indices for each triangle, counter-clockwise from outside.</param>
public sealed record Mesh(Vector3d[] Positions, int[] Triangles) : GeometryFrame
{
    /// <summary>The number of triangles.</summary>
    public int TriangleCount => Triangles.Length / 3;

    /// <summary>The velocity of each vertex in units a second, if known.</summary>
    public Vector3[]? Velocities { get; init; }

    /// <summary>The unit normal at each vertex, if known.</summary>
    public Vector3[]? Normals { get; init; }

    /// <summary>Texture coordinates for each entry of <see cref="Triangles"/>, with v pointing up, if there are any.</summary>
    public Vector2[]? CornerUVs { get; init; }

    /// <summary>The faces from which <see cref="Triangles"/> were cut; null where all of them are triangles.</summary>
    public Polygons? Polygons { get; init; }

    /// <summary>Further values at the vertices. Vertex colours are named <c>color</c> and run from 0 to 1.</summary>
    public IReadOnlyList<PointValues> Attributes { get; init; } = [];
}
