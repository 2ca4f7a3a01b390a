using System.Numerics;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>
/// Gives any mesh an inside. Each hole of a piece gets a fan of triangles about its middle, which makes the piece a cycle, with
/// a whole winding number at every point. A piece whose holes are large beside it is a sheet, and has no inside.
/// </summary>
internal sealed class ClosedMesh
{
    // The fans' area over the piece's own. A box without a lid has 0.2, and a hemisphere 0.5.
    private const double MostFilling = 0.4;

    private int[] source = [], sourceWelds = [];
    private int[] welds = [], pieceOf = [];
    private readonly List<(int From, int To, int Hole)> openEdges = [];
    private int holes, pieces;
    private readonly Buffer<(double Own, double Filling)> areas = new();
    private readonly Buffer<int> counts = new();

    /// <summary>The shape's vertices, and then the middle of each hole.</summary>
    public Buffer<Vector3> Points { get; } = new();

    public Buffer<Vector3> Velocities { get; } = new();

    /// <summary>Three vertices each, and whether the triangle bounds a volume.</summary>
    public Buffer<(int A, int B, int C, bool Encloses)> Triangles { get; } = new();

    /// <summary>Whether any hole was filled.</summary>
    public bool HasFillings { get; private set; }

    /// <summary>Takes on a shape, in voxels from an origin.</summary>
    public void Set(MeshShape shape, Vector3d origin, double voxelSize)
    {
        int count = shape.Positions.Length;
        if (count != welds.Length || !shape.Triangles.Span.SequenceEqual(source) || !shape.Welds.Span.SequenceEqual(sourceWelds))
            FindHoles(shape);
        Points.Resize(count + holes)[count..].Clear();
        Velocities.Resize(count + holes)[count..].Clear();
        shape.Velocities.Span.CopyTo(Velocities.Span);
        for (int vertex = 0; vertex < count; vertex++)
            Points[vertex] = (Vector3)((shape.Positions[vertex] - origin) * (1 / voxelSize));
        Triangles.Resize(source.Length / 3);
        for (int i = 0; i < Triangles.Length; i++)
            Triangles[i] = (source[3 * i], source[3 * i + 1], source[3 * i + 2], true);
        HasFillings = false;
        if (holes > 0)
            Fill(count);
    }

    /// <summary>
    /// The open edges are the mesh's boundary as a chain: what is left when opposite edges cancel. So edges of three faces, and
    /// faces that cannot be oriented, are closed as any hole is.
    /// </summary>
    private void FindHoles(MeshShape shape)
    {
        int count = shape.Positions.Length;
        source = shape.Triangles.Span.ToArray();
        sourceWelds = shape.Welds.Span.ToArray();
        welds = FirstCopies(count);
        var joined = new DisjointSets(count);
        var edges = new long[source.Length];
        for (int corner = 0; corner < source.Length; corner++)
        {
            int from = welds[source[corner]], to = welds[source[MeshEdges.Next(corner)]];
            joined.Join(from, to);
            edges[corner] = (long)Math.Min(from, to) << 32 | (long)Math.Max(from, to) << 1 | (from < to ? 0L : 1);
        }
        pieceOf = joined.Labels(out pieces);
        Array.Sort(edges);

        openEdges.Clear();
        var loops = new DisjointSets(count);
        for (int first = 0, end; first < edges.Length; first = end)
        {
            int surplus = 0, low = (int)(edges[first] >> 32), high = (int)(edges[first] >> 1 & int.MaxValue);
            for (end = first; end < edges.Length && edges[end] >> 1 == edges[first] >> 1; end++)
                surplus += 1 - 2 * (int)(edges[end] & 1);
            for (int i = 0; i < Math.Abs(surplus) && low != high; i++)
            {
                openEdges.Add(surplus > 0 ? (low, high, 0) : (high, low, 0));
                loops.Join(low, high);
            }
        }
        Dictionary<int, int> numbers = [];
        for (int i = 0; i < openEdges.Count; i++)
        {
            numbers.TryAdd(loops.Find(openEdges[i].From), numbers.Count);
            openEdges[i] = openEdges[i] with { Hole = numbers[loops.Find(openEdges[i].From)] };
        }
        holes = numbers.Count;
    }

    /// <summary>For each vertex, the first of its copies at hard edges and seams.</summary>
    private int[] FirstCopies(int count)
    {
        int[] copies = [.. Enumerable.Range(0, count)];
        Dictionary<int, int> firsts = [];
        for (int vertex = 0; vertex < sourceWelds.Length; vertex++)
            copies[vertex] = firsts.TryAdd(sourceWelds[vertex], vertex) ? vertex : firsts[sourceWelds[vertex]];
        return copies;
    }

    private void Fill(int firstMiddle)
    {
        counts.Resize(holes).Clear();
        foreach (var (from, _, hole) in openEdges)
        {
            float share = 1f / ++counts[hole];
            Points[firstMiddle + hole] = Vector3.Lerp(Points[firstMiddle + hole], Points[from], share);
            Velocities[firstMiddle + hole] = Vector3.Lerp(Velocities[firstMiddle + hole], Velocities[from], share);
        }
        areas.Resize(pieces).Clear();
        foreach (var (a, b, c, _) in Triangles.Span)
            areas[pieceOf[welds[a]]].Own += TwiceArea(a, b, c);
        foreach (var (from, to, hole) in openEdges)
            areas[pieceOf[from]].Filling += TwiceArea(from, to, firstMiddle + hole);

        foreach (ref var triangle in Triangles.Span)
            triangle.Encloses = IsClosed(triangle.A);
        foreach (var (from, to, hole) in openEdges)
        {
            if (IsClosed(from))
                Triangles.Add((to, from, firstMiddle + hole, true));
        }
        HasFillings = Triangles.Length > source.Length / 3;
    }

    private bool IsClosed(int vertex) => areas[pieceOf[welds[vertex]]] is var (own, filling) && filling <= MostFilling * own;

    private float TwiceArea(int a, int b, int c) => Vector3.Cross(Points[b] - Points[a], Points[c] - Points[a]).Length();
}
