using Crema.Geometry;

namespace Crema.Tests.Surfaces;

/// <summary>What exporters do to a mesh without changing its material.</summary>
internal static class Disguises
{
    public static Mesh WithFacesShuffled(this Mesh mesh, int seed)
    {
        var random = new Random(seed);
        var faces = mesh.Triangles.Chunk(3).ToArray();
        random.Shuffle(faces);
        return mesh with
        {
            Triangles = [.. faces.SelectMany(face => random.Next(3) is var turn ? face[turn..].Concat(face[..turn]) : [])],
            CornerUVs = null,
        };
    }

    public static Mesh Renumbered(this Mesh mesh, int seed)
    {
        int[] order = [.. Enumerable.Range(0, mesh.Positions.Length)];
        new Random(seed).Shuffle(order);
        return mesh.WithVertices(order);
    }

    public static Mesh WithoutUnused(this Mesh mesh) => mesh.WithVertices([.. mesh.Triangles.Distinct().Order()]);

    /// <summary>Cuts some of a sheet's cells along their other diagonals.</summary>
    public static Mesh Recut(this Mesh sheet, int seed)
    {
        var random = new Random(seed);
        return new(sheet.Positions,
            [.. sheet.Triangles.Chunk(6).SelectMany(t => random.Next(3) > 0 ? t : [t[0], t[1], t[5], t[1], t[2], t[5]])]);
    }

    public static Mesh WithoutFaces(this Mesh mesh, Func<int, bool> isGone) =>
        mesh with { Triangles = [.. mesh.Triangles.Where((_, corner) => !isGone(corner / 3))], CornerUVs = null };

    public static Mesh WithIds(this Mesh mesh, int first = 5) =>
        mesh with { Attributes = [new("id", 1, [.. mesh.Positions.Select((_, vertex) => first + 3f * vertex)])] };

    public static Mesh Flowing(this Mesh mesh, Func<Vector3d, Vector3d> velocity) =>
        mesh with { Velocities = [.. mesh.Positions.Select(place => (Vector3)velocity(place))] };

    /// <summary>Meshes as one, with zeros for velocities that some lack, and with ids if all have them.</summary>
    public static Mesh Together(this IEnumerable<Mesh> parts)
    {
        List<Mesh> all = [.. parts];
        return all.Aggregate(Specimens.Nothing, Specimens.And) with
        {
            Velocities = [.. all.SelectMany(part => part.Velocities ?? new Vector3[part.Positions.Length])],
            Attributes = all.TrueForAll(part => part.Attributes.Count > 0)
                ? [new("id", 1, [.. all.SelectMany(part => part.Attributes[0].Values)])] : [],
        };
    }

    private static Mesh WithVertices(this Mesh mesh, int[] order)
    {
        var places = order.Index().ToDictionary(each => each.Item, each => each.Index);
        return new([.. order.Select(vertex => mesh.Positions[vertex])], [.. mesh.Triangles.Select(vertex => places[vertex])])
        {
            Velocities = mesh.Velocities is { } velocities ? [.. order.Select(vertex => velocities[vertex])] : null,
            Attributes = [.. mesh.Attributes.Select(attribute => attribute.At(order))],
        };
    }
}
