using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Rendering;

namespace Crema.Scenes.Outputs;

/// <summary>Moves a mesh's vertices along their normals by a field.</summary>
internal sealed record Displacement(string Field, double Scale)
{
    public static Displacement? Of(Scene scene, ResultAttributes attributes)
    {
        if (scene.Output?["displace"] is not { } table)
            return null;
        string field = attributes.Use(table["field"]!);
        return attributes[field] == 1
            ? new(field, table["scale"]?.Number ?? 1)
            : throw table["field"]!.Error($"'{field}' has several components. Name one of them, as in \"{field}.x\".");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Mesh Apply(Mesh mesh)
    {
        var (height, before) = (VertexField.Find(mesh, Field), NormalsFromFaces(mesh.Positions, mesh.Triangles));
        var (normals, positions) = (mesh.Normals ?? before, new Vector3d[mesh.Positions.Length]);
        for (int vertex = 0; vertex < positions.Length; vertex++)
            positions[vertex] = mesh.Positions[vertex] + (Vector3d)normals[vertex] * (Scale * height.At(vertex, 0));

        // Only the change is taken from the faces, whose own normals are rougher than the surface's.
        var turned = NormalsFromFaces(positions, mesh.Triangles);
        for (int vertex = 0; vertex < positions.Length; vertex++)
        {
            var change = (turned[vertex] - before[vertex]) * float.CopySign(1, Vector3.Dot(normals[vertex], before[vertex]));
            turned[vertex] = Unit(normals[vertex] + change);
        }
        return mesh with { Positions = positions, Normals = turned };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector3[] NormalsFromFaces(Vector3d[] positions, int[] triangles)
    {
        var sums = new Vector3d[positions.Length];
        for (int first = 0; first < triangles.Length; first += 3)
        {
            var corner = positions[triangles[first]];
            var area = Vector3d.Cross(positions[triangles[first + 1]] - corner, positions[triangles[first + 2]] - corner);
            foreach (int vertex in triangles.AsSpan(first, 3))
                sums[vertex] += area;
        }
        return Array.ConvertAll(sums, Unit);
    }

    private static Vector3 Unit(Vector3d vector) => vector.Length is > 0 and var length ? (Vector3)(vector / length) : default;
}
