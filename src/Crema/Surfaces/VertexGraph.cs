using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>The neighbours of each vertex of a mesh, and filters over them.</summary>
internal sealed class VertexGraph
{
    /// <summary>The share of the way to its neighbours' mean that a value goes in a pass. At 1 the finest ripples would last.</summary>
    private const float Rate = 0.75f;

    private readonly int[] starts, neighbours;

    public VertexGraph(int[] triangles, Groups fans)
    {
        (starts, neighbours) = (fans.Starts, new int[triangles.Length]);
        for (int i = 0; i < neighbours.Length; i++)
            neighbours[i] = triangles[MeshEdges.Next(fans.Members[i])];
    }

    public ReadOnlySpan<int> this[int vertex] => neighbours.AsSpan(starts[vertex], starts[vertex + 1] - starts[vertex]);

    /// <summary>Diffuses values, and uses up the array that holds them. A drift is added to each difference from the mean.</summary>
    public Vector4[] Blur(Vector4[] values, int passes, float[]? mobility = null, Vector4[]? drift = null)
    {
        var spare = new Vector4[values.Length];
        for (int pass = 0; pass < passes; pass++, (values, spare) = (spare, values))
        {
            Chunks.For(values.Length, (Graph: this, values, spare, mobility, drift),
                static (first, end, job) => job.Graph.BlurOnce(first, end, job.values, job.spare, job.mobility, job.drift));
        }
        return values;
    }

    /// <summary>Blurs, and adds back the blur of what that took away: ripples go, and broad shapes keep their size.</summary>
    public Vector3[] Smooth(Vector3[] values, int passes, float[] mobility)
    {
        var blurred = Blur(Array.ConvertAll(values, value => value.AsVector4()), passes, mobility);
        var lost = new Vector4[values.Length];
        for (int vertex = 0; vertex < values.Length; vertex++)
            lost[vertex] = values[vertex].AsVector4() - blurred[vertex];
        lost = Blur(lost, passes, mobility);
        var smooth = new Vector3[values.Length];
        for (int vertex = 0; vertex < values.Length; vertex++)
            smooth[vertex] = (blurred[vertex] + lost[vertex]).AsVector3();
        return smooth;
    }

    /// <summary>The filter of <see cref="Smooth"/>, run on the changes of position because those fit single precision.</summary>
    public void SmoothPositions(Vector3d[] positions, int passes, float[] mobility)
    {
        var drift = new Vector4[positions.Length];
        for (int vertex = 0; vertex < positions.Length; vertex++)
        {
            var sum = default(Vector3d);
            foreach (int neighbour in this[vertex])
                sum += positions[neighbour] - positions[vertex];
            drift[vertex] = ((Vector3)sum).AsVector4() / this[vertex].Length;
        }
        var moves = Blur(new Vector4[positions.Length], passes, mobility, drift);
        var broadMoves = Blur([.. moves], passes, mobility);
        for (int vertex = 0; vertex < positions.Length; vertex++)
            positions[vertex] += (moves[vertex] - broadMoves[vertex]).AsVector3();
    }

    private void BlurOnce(int first, int end, Vector4[] values, Vector4[] results, float[]? mobility, Vector4[]? drift)
    {
        for (int vertex = first; vertex < end; vertex++)
        {
            var around = this[vertex];
            var sum = Vector4.Zero;
            foreach (int neighbour in around)
                sum += values[neighbour];
            var difference = sum / around.Length - values[vertex] + (drift?[vertex] ?? default);
            results[vertex] = values[vertex] + Rate * (mobility?[vertex] ?? 1) * difference;
        }
    }
}
