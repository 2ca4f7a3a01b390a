using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Settings;

namespace Crema.Scenes.Outputs;

/// <summary>Moves a mesh's vertices along their normals by a field.</summary>
internal sealed record Displacement(string Field, double Scale)
{
    /// <summary>Whether the field is a coating, whose slope changes within a voxel or two.</summary>
    public bool HasFronts { get; init; }

    public static Displacement? Of(Scene scene, ResultAttributes attributes)
    {
        if (scene.Output?["displace"] is not { } table)
            return null;
        string field = attributes.Use(table["field"]!);
        return attributes[field] == 1
            ? new(field, table["scale"]?.Number ?? 1)
            {
                HasFronts = scene.Settings.Fields.Any(one => one.Name == field && one.Kind == FieldKind.Coating),
            }
            : throw table["field"]!.Error($"'{field}' has several components. Name one of them, as in \"{field}.x\".");
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Mesh Apply(Mesh mesh)
    {
        var height = VertexField.Find(mesh, Field);
        var normals = mesh.Normals ?? FaceNormals.OfFans(mesh.Positions, mesh.Triangles);
        var positions = new Vector3d[mesh.Positions.Length];
        for (int vertex = 0; vertex < positions.Length; vertex++)
            positions[vertex] = mesh.Positions[vertex] + (Vector3d)normals[vertex] * (Scale * height.At(vertex, 0));

        // Only the change is taken from the faces, whose own normals are rougher than the surface's.
        var (before, turned) = HasFronts
            ? FaceNormals.OfDiscs(mesh.Positions, positions, mesh.Triangles)
            : (mesh.Normals is null ? normals : FaceNormals.OfFans(mesh.Positions, mesh.Triangles),
                FaceNormals.OfFans(positions, mesh.Triangles));
        for (int vertex = 0; vertex < positions.Length; vertex++)
        {
            var change = (turned[vertex] - before[vertex]) * float.CopySign(1, Vector3.Dot(normals[vertex], before[vertex]));
            turned[vertex] = FaceNormals.Unit(normals[vertex] + change);
        }
        return mesh with { Positions = positions, Normals = turned };
    }
}
