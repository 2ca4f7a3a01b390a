using System.Buffers;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>The neighbours of each vertex of a mesh, and filters over them.</summary>
internal sealed class VertexGraph
{
    /// <summary>The share of the way to its neighbours' mean that a value goes in a pass. At 1 fine ripples would last.</summary>
    private const float Rate = 0.75f;

    /// <summary>
    /// Each list is padded to a multiple of this with its own vertex, which spares the filter a mispredicted loop.
    /// </summary>
    private const int Batch = 8;

    private readonly int[] starts, neighbours;
    private readonly float[] inverseCounts;

    public VertexGraph(int[] triangles, Groups fans)
    {
        (starts, inverseCounts) = (new int[fans.Count + 1], new float[fans.Count]);
        for (int vertex = 0; vertex < fans.Count; vertex++)
            starts[vertex + 1] = starts[vertex] + (fans[vertex].Length + Batch - 1) / Batch * Batch;
        neighbours = new int[starts[^1]];
        for (int vertex = 0; vertex < fans.Count; vertex++)
        {
            int place = starts[vertex];
            foreach (int corner in fans[vertex])
                neighbours[place++] = triangles[MeshEdges.Next(corner)];
            neighbours.AsSpan(place..starts[vertex + 1]).Fill(vertex);
            inverseCounts[vertex] = 1f / fans[vertex].Length;
        }
    }

    /// <summary>The neighbours of a vertex, perhaps followed by the vertex itself.</summary>
    public ReadOnlySpan<int> this[int vertex] => neighbours.AsSpan(starts[vertex], starts[vertex + 1] - starts[vertex]);

    /// <summary>Diffuses values in place and returns them. A drift is added to each value's difference from the mean.</summary>
    public Vector4[] Blur(Vector4[] values, int passes, float[]? mobility = null, Vector4[]? drift = null)
    {
        var spare = ArrayPool<Vector4>.Shared.Rent(inverseCounts.Length);
        for (int pass = 0; pass < passes; pass++)
        {
            var (from, to) = pass % 2 == 0 ? (values, spare) : (spare, values);
            Chunks.For(inverseCounts.Length, (Graph: this, from, to, mobility, drift),
                static (first, end, job) => job.Graph.BlurOnce(first, end, job.from, job.to, job.mobility, job.drift));
        }
        Array.Copy(spare, values, passes % 2 * inverseCounts.Length);
        ArrayPool<Vector4>.Shared.Return(spare);
        return values;
    }

    /// <summary>Blurs, and adds back the blur of what that took away: ripples go, and broad shapes keep their size.</summary>
    public void Smooth(Vector3[]? values, int passes, float[] mobility)
    {
        if (values is null)
            return;
        var work = ArrayPool<Vector4>.Shared.Rent(values.Length);
        for (int vertex = 0; vertex < values.Length; vertex++)
            work[vertex] = values[vertex].AsVector4();
        Blur(work, passes, mobility);
        for (int vertex = 0; vertex < values.Length; vertex++)
            (values[vertex], work[vertex]) = (work[vertex].AsVector3(), values[vertex].AsVector4() - work[vertex]);
        Blur(work, passes, mobility);
        for (int vertex = 0; vertex < values.Length; vertex++)
            values[vertex] += work[vertex].AsVector3();
        ArrayPool<Vector4>.Shared.Return(work);
    }

    /// <summary>The filter of <see cref="Smooth"/>, run on the changes of position because those fit single precision.</summary>
    public void SmoothPositions(Vector3d[] positions, int passes, float[] mobility)
    {
        var (drift, moves) = (new Vector4[positions.Length], new Vector4[positions.Length]);
        for (int vertex = 0; vertex < positions.Length; vertex++)
        {
            var sum = default(Vector3d);
            foreach (int neighbour in this[vertex])
                sum += positions[neighbour] - positions[vertex];
            drift[vertex] = ((Vector3)sum).AsVector4() * inverseCounts[vertex];
        }
        Blur(moves, passes, mobility, drift).CopyTo(drift, 0);
        var broadMoves = Blur(drift, passes, mobility);
        for (int vertex = 0; vertex < positions.Length; vertex++)
            positions[vertex] += (moves[vertex] - broadMoves[vertex]).AsVector3();
    }

    private unsafe void BlurOnce(int first, int end, Vector4[] values, Vector4[] results, float[]? mobility, Vector4[]? drift)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, inverseCounts.Length);
        var (ends, weights) = (starts, inverseCounts);
        fixed (Vector4* v = values)
        fixed (int* all = neighbours)
        {
            uint* n = (uint*)all + ends[first];
            for (int vertex = first; vertex < end; vertex++)
            {
                var (own, sum) = (v[vertex], Vector4.Zero);
                for (int* stop = all + ends[vertex + 1]; n < stop; n += Batch)
                    sum += (v[n[0]] + v[n[1]] + (v[n[2]] + v[n[3]])) + (v[n[4]] + v[n[5]] + (v[n[6]] + v[n[7]])) - Batch * own;
                sum *= weights[vertex];
                if (drift is not null)
                    sum += drift[vertex];
                results[vertex] = own + (mobility is null ? Rate : Rate * mobility[vertex]) * sum;
            }
        }
    }
}
