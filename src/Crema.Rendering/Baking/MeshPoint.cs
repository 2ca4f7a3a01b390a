using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A triangle, by its first corner's place in the index list, and barycentric coordinates on it.</summary>
internal readonly record struct MeshPoint(int FirstCorner, Vector3 Weights)
{
    /// <summary>The barycentric coordinates of a triangle's closest point to the origin, and its distance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (Vector3 Weights, float Distance) ClosestToOrigin(Vector3 a, Vector3 b, Vector3 c)
    {
        var normal = Vector3.Cross(b - a, c - a);
        normal /= Vector3.Sum(Vector3.Abs(normal));
        var weights = new Vector3(
            Vector3.Dot(normal, Vector3.Cross(b, c - b)), Vector3.Dot(normal, Vector3.Cross(c, a - c)),
            Vector3.Dot(normal, Vector3.Cross(a, b - a)));
        if (weights is { X: >= 0, Y: >= 0, Z: >= 0 } && Vector3.Sum(weights) > 0)
            return (weights / Vector3.Sum(weights), Math.Abs(Vector3.Dot(normal, a)) / normal.Length());
        var ((ab, toAb), (bc, toBc), (ca, toCa)) = (OnEdge(a, b), OnEdge(b, c), OnEdge(c, a));
        return toAb <= toBc && toAb <= toCa ? (new(1 - ab, ab, 0), toAb)
            : toBc <= toCa ? (new(0, 1 - bc, bc), toBc)
            : (new(ca, 0, 1 - ca), toCa);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static (float Share, float Distance) OnEdge(Vector3 from, Vector3 to)
        {
            float share = Math.Clamp(Vector3.Dot(from, from - to) / ((to - from).LengthSquared() + 1e-30f), 0, 1);
            return (share, Vector3.Lerp(from, to, share).Length());
        }
    }

    /// <summary>The positions, velocities and attributes of a mesh at some points, as a mesh without triangles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Mesh Blend(Mesh mesh, MeshPoint[] points)
    {
        var (positions, corners) = (new Vector3d[points.Length], mesh.Triangles);
        for (int i = 0; i < points.Length; i++)
        {
            var (first, weights) = points[i];
            // From one corner, since weights that sum to 1 only roughly would move a point far from the origin.
            var a = mesh.Positions[corners[first]];
            positions[i] = a + (mesh.Positions[corners[first + 1]] - a) * weights.Y
                + (mesh.Positions[corners[first + 2]] - a) * weights.Z;
        }
        var attributes = new List<PointValues>();
        foreach (var (name, components, values) in mesh.Attributes)
        {
            attributes.Add(new(name, components, new float[components * points.Length]));
            Blend(values, components, corners, points, attributes[^1].Values);
        }
        var velocities = mesh.Velocities is null ? null : new Vector3[points.Length];
        if (velocities is not null)
            Blend(Floats(mesh.Velocities), 3, corners, points, Floats(velocities));
        return new(positions, []) { Attributes = attributes, Velocities = velocities };

        static Span<float> Floats(Span<Vector3> vectors) => MemoryMarshal.Cast<Vector3, float>(vectors);
    }

    /// <summary>One attribute at some points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Blend(
        ReadOnlySpan<float> values, int components, int[] corners, ReadOnlySpan<MeshPoint> points, Span<float> blended)
    {
        for (int i = 0; i < points.Length; i++)
        {
            var (first, weights) = points[i];
            int a = components * corners[first], b = components * corners[first + 1], c = components * corners[first + 2];
            for (int k = 0; k < components; k++)
                blended[components * i + k] = Vector3.Dot(weights, new(values[a + k], values[b + k], values[c + k]));
        }
    }
}
