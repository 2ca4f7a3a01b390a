using Crema.Geometry;
using Crema.Surfaces;

namespace Crema.Rendering;

/// <summary>Reads the attributes of a fine mesh, such as a stored result, at its closest points to other geometry.</summary>
public sealed class MeshSampler
{
    private readonly Mesh source;
    private readonly Skin? skin;

    /// <summary>Prepares the search. The mesh must be welded, with triangles of about one size.</summary>
    public MeshSampler(Mesh source)
    {
        this.source = source;
        // Vertices that no triangle uses must not be found.
        var (renumbered, positions) = (new int[source.Positions.Length], new List<Vector3d>());
        var triangles = Array.ConvertAll(source.Triangles, vertex =>
        {
            if (renumbered[vertex] == 0)
            {
                positions.Add(source.Positions[vertex]);
                renumbered[vertex] = positions.Count;
            }
            return renumbered[vertex] - 1;
        });
        // With one normal everywhere, the search goes by distance alone.
        var normals = new Vector3[positions.Count];
        Array.Fill(normals, Vector3.UnitX);
        skin = triangles.Length == 0 ? null : new([.. positions], triangles) { Normals = normals };
    }

    /// <summary>The target with the source's attributes and velocities. They are 0 if the source has no triangles.</summary>
    public Mesh SampleOnto(Mesh target)
    {
        int count = target.Positions.Length;
        if (skin is null)
            return target with { Attributes = [.. source.Attributes.Select(a => a with { Values = new float[a.Components * count] })] };
        var points = new MeshPoint[count];
        Chunks.For(count, (first, end) =>
        {
            var foot = Foot.None;
            for (int i = first; i < end; i++)
            {
                foot = Foot.Drop(skin, target.Positions[i], Vector3.UnitX, hint: foot, reach: float.PositiveInfinity);
                points[i] = foot.IsFound ? new(3 * foot.Triangle, foot.Weights) : default;
            }
        });
        var sampled = MeshPoint.Blend(source, points);
        return target with { Attributes = sampled.Attributes, Velocities = sampled.Velocities ?? target.Velocities };
    }
}
