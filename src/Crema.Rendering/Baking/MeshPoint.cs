using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A triangle, by its first corner's place in the index list, and barycentric coordinates on it.</summary>
internal readonly record struct MeshPoint(int FirstCorner, Vector3 Weights)
{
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
            positions[i] = a + (mesh.Positions[corners[first + 1]] - a) * weights.Y + (mesh.Positions[corners[first + 2]] - a) * weights.Z;
        }
        var attributes = new List<PointValues>();
        foreach (var (name, components, values) in mesh.Attributes)
        {
            attributes.Add(new(name, components, new float[components * points.Length]));
            Blend(values, components, corners, points, attributes[^1].Values);
        }
        var velocities = mesh.Velocities is null ? null : new Vector3[points.Length];
        if (velocities is not null)
            Blend(MemoryMarshal.Cast<Vector3, float>(mesh.Velocities), 3, corners, points, MemoryMarshal.Cast<Vector3, float>(velocities.AsSpan()));
        return new(positions, []) { Attributes = attributes, Velocities = velocities };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Blend(ReadOnlySpan<float> values, int components, int[] corners, MeshPoint[] points, Span<float> blended)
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
