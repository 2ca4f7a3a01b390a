using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>An undirected graph, as a list of neighbours for each node.</summary>
internal sealed class Adjacency
{
    private readonly int[] starts;
    private readonly int[] neighbours;

    /// <summary>From edges that are given both ways, and perhaps many times.</summary>
    [MethodImpl(Hot)]
    private Adjacency(List<int> from, List<int> to, int count)
    {
        var edges = new Groups([.. from], count);
        var lastSeenFrom = new int[count];
        Array.Fill(lastSeenFrom, -1);
        List<int> found = [];
        starts = new int[count + 1];
        for (int node = 0; node < count; node++)
        {
            foreach (int edge in edges[node])
            {
                if (to[edge] != node && lastSeenFrom[to[edge]] != node)
                    found.Add(to[edge]);
                lastSeenFrom[to[edge]] = node;
            }
            starts[node + 1] = found.Count;
        }
        neighbours = [.. found];
    }

    public int Count => starts.Length - 1;

    public ReadOnlySpan<int> this[int node] { [MethodImpl(Inline)] get => neighbours.AsSpan(starts[node]..starts[node + 1]); }

    /// <summary>Between the labels of triangles that meet in a fan of corners.</summary>
    [MethodImpl(Hot)]
    public static Adjacency OfTriangles(Groups fans, int[] labels, int count)
    {
        List<int> from = [], to = [], met = [];
        for (int fan = 0; fan < fans.Count; fan++)
        {
            met.Clear();
            foreach (int corner in fans[fan])
            {
                int label = labels[corner / 3];
                if (met.Contains(label))
                    continue;
                foreach (int other in met)
                {
                    from.AddRange(label, other);
                    to.AddRange(other, label);
                }
                met.Add(label);
            }
        }
        return new(from, to, count);
    }

    /// <summary>The graph in which the nodes of each label are one.</summary>
    [MethodImpl(Hot)]
    public Adjacency Contracted(int[] labels, int count)
    {
        List<int> from = new(neighbours.Length), to = new(neighbours.Length);
        for (int node = 0; node < Count; node++)
        {
            foreach (int neighbour in this[node])
            {
                from.Add(labels[node]);
                to.Add(labels[neighbour]);
            }
        }
        return new(from, to, count);
    }
}
