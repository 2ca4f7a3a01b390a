using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// A mesh's triangles with a further copy of a vertex wherever its UVs or attributes jump, so that seams stay sharp.
/// </summary>
internal sealed class SeamLayout
{
    public SeamLayout(MeshTopology topology, Mesh mesh)
    {
        Triangles = [.. topology.Triangles];
        var sourceCorners = new List<int>(topology.Sources.Length);
        for (int vertex = 0; vertex < topology.Sources.Length; vertex++)
            sourceCorners.Add(topology.SourceCorners[topology.Fans[vertex][0]]);
        var originals = new List<int>();
        var copies = new Dictionary<(int, (int, Vector2)), int>();
        for (int corner = 0; corner < Triangles.Length; corner++)
        {
            int vertex = Triangles[corner];
            int source = topology.SourceCorners[corner];
            if (Identity(source) == Identity(sourceCorners[vertex]))
                continue;
            if (copies.TryAdd((vertex, Identity(source)), sourceCorners.Count))
            {
                sourceCorners.Add(source);
                originals.Add(vertex);
            }
            Triangles[corner] = copies[(vertex, Identity(source))];
        }
        SourceCorners = [.. sourceCorners];
        Originals = [.. originals];

        (int, Vector2) Identity(int corner) =>
            (mesh.Attributes.Count > 0 ? mesh.Triangles[corner] : 0, mesh.CornerUVs?[corner] ?? default);
    }

    public int[] Triangles { get; }

    /// <summary>For each vertex, copies included, a corner of the source that has its values.</summary>
    public int[] SourceCorners { get; }

    /// <summary>The copies follow the topology's own vertices; this is the vertex that each one repeats.</summary>
    public int[] Originals { get; }
}
