using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// A mesh's triangles, cut until no edge exceeds a length, by longest-edge bisection (Rivara 1984). An edge is halved if and only
/// if it is too long, so neighbours agree without knowing of each other. It serves every pose of the mesh.
/// </summary>
/// <remarks>
/// Bisection alone makes three needles of one at each halving. So a needle loses its tip, and the rest is cut across as a quad.
/// </remarks>
internal sealed class Refinement
{
    private readonly int[] sourceTriangles;
    private readonly List<FootPoint> added = [];
    private readonly List<int> triangles, parents, welds, boundary = [];

    /// <param name="places">The mesh's vertices, in the pose whose lengths count.</param>
    /// <param name="sourceTriangles">Its triangles, which it keeps.</param>
    /// <param name="sourceWelds">As <see cref="MeshShape.Welds"/>.</param>
    /// <param name="boundaryEdges">As <see cref="MeshShape.BoundaryEdges"/>.</param>
    /// <param name="longest">The most that an edge may measure.</param>
    [MethodImpl(Hot)]
    public Refinement(ReadOnlySpan<Vector3d> places, int[] sourceTriangles, ReadOnlySpan<int> sourceWelds,
        ReadOnlySpan<int> boundaryEdges, double longest)
    {
        this.sourceTriangles = sourceTriangles;
        SourceCount = places.Length;
        triangles = new(sourceTriangles.Length);
        parents = new(sourceTriangles.Length / 3);
        welds = new(SourceCount);
        int most = 0;
        foreach (int weld in sourceWelds)
            most = Math.Max(most, weld);
        var copies = new Groups(sourceWelds, most + 1);
        for (int vertex = 0; vertex < SourceCount; vertex++)
            welds.Add(sourceWelds.IsEmpty ? vertex : copies[sourceWelds[vertex]][0]);

        // Copies take one place, or rounding could have one side of a hard edge cut it and the other not.
        var welded = new List<Vector3d>(SourceCount);
        foreach (int first in welds)
            welded.Add(places[first]);
        var cutter = new Cutter(this, welded, longest * longest);
        for (int triangle = 0; triangle < sourceTriangles.Length / 3; triangle++)
            cutter.Cut(triangle);
        for (int i = 0; i < boundaryEdges.Length; i += 2)
            cutter.AddBoundary(boundaryEdges[i], boundaryEdges[i + 1]);
    }

    /// <summary>The source's vertices keep their numbers, and the <see cref="Added"/> ones follow.</summary>
    public int SourceCount { get; }

    public int VertexCount => welds.Count;

    public int TriangleCount => parents.Count;

    public ReadOnlySpan<int> SourceTriangles => sourceTriangles;

    public ReadOnlySpan<FootPoint> Added => CollectionsMarshal.AsSpan(added);

    public ReadOnlySpan<int> Triangles => CollectionsMarshal.AsSpan(triangles);

    /// <summary>For each triangle, the source's that it is a part of.</summary>
    public ReadOnlySpan<int> Parents => CollectionsMarshal.AsSpan(parents);

    /// <summary>For each vertex, the first of its copies.</summary>
    public ReadOnlySpan<int> Welds => CollectionsMarshal.AsSpan(welds);

    /// <summary>Two vertices for each open edge.</summary>
    public ReadOnlySpan<int> BoundaryEdges => CollectionsMarshal.AsSpan(boundary);

    /// <summary>About how many triangles a mesh will have, at most.</summary>
    [MethodImpl(Hot)]
    public static double Estimate(ReadOnlySpan<Vector3d> places, ReadOnlySpan<int> triangles, double longest)
    {
        double count = 0;
        for (int first = 0; first < triangles.Length; first += 3)
        {
            var b = (places[triangles[first + 1]] - places[triangles[first]]) / longest;
            var c = (places[triangles[first + 2]] - places[triangles[first]]) / longest;
            count += 1 + 5 * Vector3d.Cross(b, c).Length + 2 * (b.Length + c.Length);
        }
        return count;
    }

    /// <summary>Where a vertex lies on the source's triangles.</summary>
    [MethodImpl(Inline)]
    public FootPoint PointOf(int vertex) =>
        vertex < SourceCount ? new(vertex, vertex, vertex, Vector3.UnitX) : added[vertex - SourceCount];

    /// <summary>Where a triangle's centroid lies on them.</summary>
    [MethodImpl(Inline)]
    public FootPoint CentreOf(int triangle) => added.Count > 0
        ? PointIn(triangle, new(1f / 3))
        : new(sourceTriangles[3 * triangle], sourceTriangles[3 * triangle + 1], sourceTriangles[3 * triangle + 2], new(1f / 3));

    /// <summary>A chart for each triangle, from where its centroid lies.</summary>
    public byte[] ChartsBy(Func<FootPoint, int> chartAt)
    {
        var charts = new byte[TriangleCount];
        Chunks.For(charts.Length, (first, end) =>
        {
            for (int triangle = first; triangle < end; triangle++)
                charts[triangle] = (byte)chartAt(CentreOf(triangle));
        });
        return charts;
    }

    /// <summary>Where the point of some barycentric weights in a triangle lies on the source.</summary>
    [MethodImpl(Hot)]
    public FootPoint PointIn(int triangle, Vector3 weights)
    {
        int first = 3 * parents[triangle];
        int a = sourceTriangles[first], b = sourceTriangles[first + 1], c = sourceTriangles[first + 2];
        var corners = Triangles.Slice(3 * triangle, 3);
        return new(a, b, c,
            WeightsOf(corners[0]) * weights.X + WeightsOf(corners[1]) * weights.Y + WeightsOf(corners[2]) * weights.Z);

        // A vertex on an edge may be given on the triangle across it, whose third corner has no weight then.
        [MethodImpl(Inline)]
        Vector3 WeightsOf(int vertex)
        {
            if (vertex < SourceCount)
                return Axis(vertex);
            var point = added[vertex - SourceCount];
            return Axis(point.A) * point.Weights.X + Axis(point.B) * point.Weights.Y + Axis(point.C) * point.Weights.Z;
        }

        [MethodImpl(Inline)]
        Vector3 Axis(int vertex) => vertex == a ? Vector3.UnitX : vertex == b ? Vector3.UnitY : Vector3.UnitZ;
    }

    /// <summary>A vertex, and its weights in the source's triangle that is being cut.</summary>
    private readonly record struct Corner(int Vertex, Vector3 Weights);

    private sealed class Cutter(Refinement mesh, List<Vector3d> places, double mostSquare)
    {
        // The middle of each edge that has been cut: between two vertices, and between two welded ones.
        private readonly Dictionary<(int, int), int> middles = [], weldedMiddles = [];
        private int parent;

        [MethodImpl(Hot)]
        public void Cut(int triangle)
        {
            var corners = mesh.sourceTriangles.AsSpan(3 * (parent = triangle), 3);
            Triangle(new(corners[0], Vector3.UnitX), new(corners[1], Vector3.UnitY), new(corners[2], Vector3.UnitZ));
        }

        public void AddBoundary(int from, int to)
        {
            if (!middles.TryGetValue(Edge(from, to), out int middle))
            {
                mesh.boundary.AddRange(from, to);
                return;
            }
            AddBoundary(from, middle);
            AddBoundary(middle, to);
        }

        private static (int, int) Edge(int a, int b) => (Math.Min(a, b), Math.Max(a, b));

        [MethodImpl(Hot)]
        private void Triangle(Corner a, Corner b, Corner c)
        {
            double ab = Square(a, b), bc = Square(b, c), ca = Square(c, a);
            if (Math.Max(ab, Math.Max(bc, ca)) <= mostSquare)
            {
                mesh.triangles.Add(a.Vertex);
                mesh.triangles.Add(b.Vertex);
                mesh.triangles.Add(c.Vertex);
                mesh.parents.Add(parent);
            }
            else if (bc > ab || ca > ab)
            {
                Triangle(b, c, a);
            }
            else if (ca > mostSquare && ca > 4 * bc)
            {
                Needle(a, b, c);
            }
            else if (bc > mostSquare && bc > 4 * ca)
            {
                Needle(b, c, a);
            }
            else
            {
                var middle = Middle(a, b);
                Triangle(a, middle, c);
                Triangle(middle, b, c);
            }
        }

        private void Needle(Corner tip, Corner b, Corner c)
        {
            Corner toB = Middle(tip, b), toC = Middle(tip, c);
            Triangle(tip, toB, toC);
            Quad(toB, b, c, toC);
        }

        /// <summary>AB and DC are the long sides.</summary>
        [MethodImpl(Hot)]
        private void Quad(Corner a, Corner b, Corner c, Corner d)
        {
            if (Math.Min(Square(a, b), Square(d, c)) > Math.Max(mostSquare, Math.Max(Square(b, c), Square(a, d))))
            {
                Corner near = Middle(a, b), far = Middle(d, c);
                Quad(a, near, far, d);
                Quad(near, b, c, far);
                return;
            }
            bool isFromA = Square(a, c) < Square(b, d);
            Triangle(a, b, isFromA ? c : d);
            Triangle(isFromA ? a : b, c, d);
        }

        [MethodImpl(Inline)]
        private double Square(Corner a, Corner b)
        {
            var edge = places[a.Vertex] - places[b.Vertex];
            return Vector3d.Dot(edge, edge);
        }

        [MethodImpl(Hot)]
        private Corner Middle(Corner a, Corner b)
        {
            var weights = (a.Weights + b.Weights) / 2;
            ref int vertex = ref CollectionsMarshal.GetValueRefOrAddDefault(middles, Edge(a.Vertex, b.Vertex), out bool isKnown);
            if (isKnown)
                return new(vertex, weights);
            vertex = places.Count;
            places.Add((places[a.Vertex] + places[b.Vertex]) / 2);
            var corners = mesh.sourceTriangles.AsSpan(3 * parent, 3);
            mesh.added.Add(new(corners[0], corners[1], corners[2], weights));
            // Only an edge of the source can have copies.
            var welded = Edge(mesh.welds[a.Vertex], mesh.welds[b.Vertex]);
            bool isInside = weights is { X: > 0, Y: > 0, Z: > 0 };
            mesh.welds.Add(isInside || weldedMiddles.TryAdd(welded, vertex) ? vertex : weldedMiddles[welded]);
            return new(vertex, weights);
        }
    }
}
