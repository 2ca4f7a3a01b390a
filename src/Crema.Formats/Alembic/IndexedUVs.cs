using System.Runtime.InteropServices;
using Crema.Formats.Export;

namespace Crema.Formats.Alembic;

/// <summary>
/// UVs as values and an index for each corner. Corners of a vertex that agree share a value, which is how programs know that the
/// UV shell is not cut there.
/// </summary>
internal sealed class IndexedUVs
{
    private readonly int[] corners;
    private readonly Vector2[] uvs;

    public IndexedUVs(ExportMesh mesh)
    {
        corners = mesh.Corners;
        uvs = mesh.CornerUVs!;
        Indices = new int[corners.Length];
        // The values of each vertex form a chain, from its latest back to -1.
        int[] latest = new int[mesh.PointCount];
        Array.Fill(latest, -1);
        List<int> earlier = [];
        List<Vector2> values = [];
        for (int corner = 0; corner < corners.Length; corner++)
        {
            int index = latest[corners[corner]];
            while (index >= 0 && values[index] != uvs[corner])
                index = earlier[index];
            if (index < 0)
            {
                earlier.Add(latest[corners[corner]]);
                index = latest[corners[corner]] = values.Count;
                values.Add(uvs[corner]);
            }
            Indices[corner] = index;
        }
        Values = [.. values];
    }

    public Vector2[] Values { get; }

    public int[] Indices { get; }

    /// <summary>Whether another frame has the same.</summary>
    public bool Fits(ExportMesh mesh) => corners.AsSpan().SequenceEqual(mesh.Corners)
        && MemoryMarshal.AsBytes(uvs.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(mesh.CornerUVs.AsSpan()));
}
