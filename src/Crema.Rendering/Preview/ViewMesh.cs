using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>The vertices of a mesh as a camera sees them.</summary>
internal sealed class ViewMesh(View view)
{
    /// <summary>What is nearer than this, in view space, is cut away.</summary>
    public const float NearPlane = 1e-3f;

    private const int Chunk = 16384;

    /// <summary>Positions in view space.</summary>
    public Buffer<Vector3> Points { get; } = new();

    /// <summary>Pixel coordinates and nearness; NaN for a vertex behind the near plane.</summary>
    public Buffer<Vector3> Projected { get; } = new();

    /// <summary>Normals in world space, of either sign.</summary>
    public Vector3[] Normals { get; private set; } = [];

    public int[] Triangles { get; private set; } = [];

    public void Load(Mesh mesh)
    {
        Points.Resize(mesh.Positions.Length);
        Projected.Resize(mesh.Positions.Length);
        Triangles = mesh.Triangles;
        Normals = mesh.Normals ?? SmoothNormals(mesh);
        Workers.For((Points.Length + Chunk - 1) / Chunk, (this, mesh), static (chunk, s) => s.Item1.Transform(s.mesh, chunk));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transform(Mesh mesh, int chunk)
    {
        var positions = mesh.Positions;
        Span<Vector3> points = Points.Span;
        Span<Vector3> projected = Projected.Span;
        for (int vertex = chunk * Chunk; vertex < Math.Min(positions.Length, (chunk + 1) * Chunk); vertex++)
        {
            var point = points[vertex] = view.PointOf(positions[vertex]);
            projected[vertex] = point.Z >= NearPlane ? view.Project(point) : Vector3.NaN;
        }
    }

    private static Vector3[] SmoothNormals(Mesh mesh)
    {
        var positions = mesh.Positions;
        var corners = mesh.Triangles;
        var normals = new Vector3[mesh.Positions.Length];
        for (int first = 0; first + 2 < corners.Length; first += 3)
        {
            var a = positions[corners[first]];
            var area = (Vector3)Vector3d.Cross(positions[corners[first + 1]] - a, positions[corners[first + 2]] - a);
            // Flipped triangles must not cancel their neighbours.
            foreach (int vertex in corners.AsSpan(first, 3))
            {
                bool isFlipped = Vector3.Dot(normals[vertex], area) < -0.5f * normals[vertex].Length() * area.Length();
                normals[vertex] += isFlipped ? -area : area;
            }
        }
        foreach (ref var normal in normals.AsSpan())
            normal = normal.Length() > 0 ? Vector3.Normalize(normal) : default;
        return normals;
    }
}
