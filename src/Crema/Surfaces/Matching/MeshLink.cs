using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>Which of a frame's vertices are which of the frame before. Vertices are numbered as in the files.</summary>
internal sealed class MeshLink
{
    private readonly Lazy<(int[] Vertices, float[] Shares)> future;

    /// <param name="from">The earlier frame.</param>
    /// <param name="to">The later frame.</param>
    /// <param name="past">As <see cref="Past"/>.</param>
    /// <param name="evidence">As <see cref="Evidence"/>.</param>
    public MeshLink(PosedParts from, PosedParts to, int[]? past, MotionEvidence[] evidence)
    {
        From = from;
        To = to;
        Past = past;
        Evidence = evidence;
        HasAny = evidence.AsSpan().ContainsAnyExcept(MotionEvidence.None);
        HasAll = !evidence.Contains(MotionEvidence.None);
        future = new(Invert);
    }

    public PosedParts From { get; }

    public PosedParts To { get; }

    /// <summary>For each later vertex, the earlier one or -1. It is null if every vertex keeps its number.</summary>
    public int[]? Past { get; }

    /// <summary>For each later piece, what its vertices were matched by.</summary>
    public MotionEvidence[] Evidence { get; }

    public bool HasAny { get; }

    public bool HasAll { get; }

    /// <summary>For each earlier vertex, a later one or -1. It is null if every vertex keeps its number.</summary>
    public int[]? Future => Past is null ? null : future.Value.Vertices;

    /// <summary>The share of an earlier piece's points that go on.</summary>
    public float LastingShare(int piece) => Past is null ? 1 : HasAny ? future.Value.Shares[piece] : 0;

    /// <summary>Where the later vertices were. NaN stands for a place that is not known.</summary>
    public Vector3d[] Pull(Vector3d[] earlier) => Gather(earlier, Past);

    /// <summary>Where the earlier vertices will be, likewise.</summary>
    public Vector3d[] Push(Vector3d[] later) => Gather(later, Future);

    /// <summary>The later mesh with its vertices at other places, and with the attributes that they had before.</summary>
    public Mesh EarlierMesh(Vector3d[] positions) => Past is not { } past ? From.Mesh : To.Mesh with
    {
        Positions = positions,
        Attributes = [.. To.Mesh.Attributes.Select(late =>
        {
            var (name, size, _) = late;
            float[] values = [.. late.Values];
            if (From.Mesh.Attributes.FirstOrDefault(early => early.Name == name && early.Components == size) is { } early)
            {
                for (int i = 0; i < values.Length; i++)
                    values[i] = past[i / size] < 0 ? values[i] : early.Values[past[i / size] * size + i % size];
            }
            return late with { Values = values };
        })],
    };

    /// <summary>
    /// Gives each vertex whose place in another frame is not known its neighbours' mean offset from a guess, from the known
    /// ones inward. Pieces with no known vertex stay NaN.
    /// </summary>
    [MethodImpl(Hot)]
    public static Vector3d[] Completed(Vector3d[] other, MeshParts parts, Func<int, Vector3d> guess)
    {
        var hasKnown = new bool[parts.Count];
        List<int> missing = [];
        foreach (int point in parts.Topology.Sources)
        {
            if (double.IsNaN(other[point].X))
                missing.Add(point);
            else
                hasKnown[parts.PieceOf[point]] = true;
        }
        missing.RemoveAll(point => !hasKnown[parts.PieceOf[point]]);
        while (missing.Count > 0)
        {
            var places = missing.ConvertAll(PlaceOf);
            for (int i = 0; i < places.Count; i++)
                other[missing[i]] = places[i];
            if (missing.RemoveAll(point => !double.IsNaN(other[point].X)) == 0)
                break;
        }
        for (int vertex = 0; vertex < other.Length; vertex++)
        {
            if (double.IsNaN(other[vertex].X))
                other[vertex] = other[parts.Topology.Welded(vertex)];
        }
        return other;

        Vector3d PlaceOf(int point)
        {
            Vector3d sum = default;
            int count = 0;
            foreach (int corner in parts.Around[point])
            {
                foreach (int next in (ReadOnlySpan<int>)[MeshEdges.Next(corner), MeshEdges.Previous(corner)])
                {
                    if (other[parts.Point(next)] - guess(parts.Point(next)) is { IsFinite: true } motion)
                        (sum, count) = (sum + motion, count + 1);
                }
            }
            return guess(point) + sum / count;
        }
    }

    [MethodImpl(Hot)]
    private static Vector3d[] Gather(Vector3d[] values, int[]? places)
    {
        if (places is null)
            return values;
        var gathered = new Vector3d[places.Length];
        for (int i = 0; i < places.Length; i++)
            gathered[i] = places[i] < 0 ? new(double.NaN, double.NaN, double.NaN) : values[places[i]];
        return gathered;
    }

    [MethodImpl(Hot)]
    private (int[], float[]) Invert()
    {
        var (parts, past) = (From.Parts, Past!);
        var vertices = new int[From.Mesh.Positions.Length];
        var shares = new float[parts.Count];
        Array.Fill(vertices, -1);
        for (int vertex = 0; vertex < past.Length; vertex++)
        {
            if (past[vertex] >= 0 && vertices[past[vertex]] < 0)
                vertices[past[vertex]] = vertex;
        }
        for (int vertex = 0; vertex < vertices.Length; vertex++)
        {
            ref int ofPoint = ref vertices[parts.Topology.Welded(vertex)];
            ofPoint = ofPoint < 0 ? vertices[vertex] : ofPoint;
        }
        for (int vertex = 0; vertex < vertices.Length; vertex++)
        {
            int point = parts.Topology.Welded(vertex);
            if (vertices[vertex] < 0)
                vertices[vertex] = vertices[point];
            else if (point == vertex && parts.PieceOf[vertex] >= 0)
                shares[parts.PieceOf[vertex]]++;
        }
        for (int piece = 0; piece < shares.Length; piece++)
            shares[piece] /= parts.PointCounts[piece];
        return (vertices, shares);
    }
}
