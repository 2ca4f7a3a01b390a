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

    /// <summary>Where a ray from the eye meets a triangle that it is known to hit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SurfacePoint Intersect(int firstCorner, Vector3 ray)
    {
        int a = Triangles[firstCorner], b = Triangles[firstCorner + 1], c = Triangles[firstCorner + 2];
        var areas = Vector3.Abs(AreasAround(ray, Points[a], Points[b], Points[c])) + new Vector3(1e-30f, 0, 0);
        float total = areas.X + areas.Y + areas.Z;
        float pixelsPerUnit = view.Focal / Points[a].Z;
        return new(a, b, c, areas / total, total * 0.5f * pixelsPerUnit * pixelsPerUnit);
    }

    /// <summary>The point of the same triangle at some pixel coordinates, or on its border if they miss it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SurfacePoint PointToward(in SurfacePoint point, float x, float y)
    {
        var areas = AreasAround(view.RayThrough(x, y), Points[point.A], Points[point.B], Points[point.C]);
        areas = Vector3.MaxNative(Vector3.Sum(areas) < 0 ? -areas : areas, Vector3.Zero);
        return Vector3.Sum(areas) is > 0 and var total ? point with { Weights = areas / total } : point;
    }

    /// <summary>The normal in world space, of any length and either sign.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 NormalAt(in SurfacePoint point)
    {
        Vector3 a = Normals[point.A], b = Normals[point.B], c = Normals[point.C];
        var weights = point.Weights;
        return a * weights.X + b * (Vector3.Dot(a, b) < 0 ? -weights.Y : weights.Y)
            + c * (Vector3.Dot(a, c) < 0 ? -weights.Z : weights.Z);
    }

    /// <summary>Sheared so that the ray is the z axis, each weight is the area that the opposite edge spans with it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3 AreasAround(Vector3 ray, Vector3 a, Vector3 b, Vector3 c)
    {
        float ax = a.X - ray.X * a.Z, bx = b.X - ray.X * b.Z, cx = c.X - ray.X * c.Z;
        float ay = a.Y - ray.Y * a.Z, by = b.Y - ray.Y * b.Z, cy = c.Y - ray.Y * c.Z;
        return new(bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx);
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

    public static Vector3[] SmoothNormals(Mesh mesh)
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
