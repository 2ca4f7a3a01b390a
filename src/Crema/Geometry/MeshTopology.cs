using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>
/// A file's mesh made fit to simulate on: welded, rid of repeated triangles, oriented, and with one copy of a vertex for each
/// smooth side that meets there. It serves every frame that has the same triangles.
/// </summary>
internal sealed class MeshTopology
{
    private readonly int[] sourceTriangles;
    private readonly int[]? welds;
    private readonly int sourceVertexCount;
    private readonly double tolerance;
    private readonly (int[] Triangles, Vector3d[] Pose)? splitFrom;

    /// <param name="mesh">The mesh as it was read.</param>
    /// <param name="creaseDegrees">Triangles that meet at a greater angle do not share their normals.</param>
    /// <param name="minPieceSize">Smaller pieces are left out.</param>
    public MeshTopology(Mesh mesh, double creaseDegrees, double minPieceSize)
    {
        var positions = mesh.Positions;
        sourceTriangles = mesh.Triangles;
        sourceVertexCount = positions.Length;
        MeanEdge = MeanEdgeOf(positions, sourceTriangles);
        // Well below an edge, and about the six digits that text formats keep.
        tolerance = Math.Max(Math.Min(2e-3 * MeanEdge, 1e-5 * Box.Around(positions).LongestSide), 1e-30);
        int[] corners = [.. Enumerable.Range(0, sourceTriangles.Length)];
        int[] triangles = sourceTriangles;
        var edges = new MeshEdges(triangles, positions.Length);
        DropRedundant();
        if (edges.Twins.Contains(MeshEdges.Boundary))
        {
            welds = MeshWelding.Weld(positions, triangles, edges.Twins, tolerance);
            Keep(_ => true);
            DropRedundant();
        }
        if (minPieceSize > 0 && MeshPieces.FindSmall(positions, triangles, minPieceSize) is var isSmall)
            Keep(triangle => !isSmall[triangles[3 * triangle]]);
        var flips = MeshOrientation.FindFlips(positions, triangles, edges.Twins);
        if (flips.Contains(true))
        {
            for (int triangle = 0; triangle < flips.Length; triangle++)
                corners.AsSpan(3 * triangle + 1, flips[triangle] ? 2 : 0).Reverse();
            Keep(_ => true);
        }
        SourceCorners = corners;
        (Triangles, Fans, Sources, BoundaryCorners) = Split(positions, triangles, edges.Twins, creaseDegrees);

        void DropRedundant()
        {
            if (edges.Redundant is { Count: > 0 } redundant)
                Keep(triangle => !redundant.Contains(triangle));
        }

        void Keep(Predicate<int> isKept)
        {
            corners = [.. corners.Where((_, place) => isKept(place / 3))];
            triangles = Array.ConvertAll(corners, corner => Welded(sourceTriangles[corner]));
            edges = new(triangles, positions.Length);
        }
    }

    /// <summary>Some pieces of a frame, for the way to it from the frame before.</summary>
    /// <param name="whole">The frame's pieces.</param>
    /// <param name="mesh">The frame.</param>
    /// <param name="isKept">For each piece, whether it is taken.</param>
    /// <param name="earlier">The vertices at the start. Those that are apart there are not welded.</param>
    /// <param name="rest">The pose in which hard edges are found. There are none at a vertex that is NaN.</param>
    /// <param name="creaseDegrees">Triangles that meet at a greater angle do not share their normals.</param>
    /// <param name="recent">Another of the same sequence. It only saves work, if it was made from the same.</param>
    public MeshTopology(
        MeshParts whole, Mesh mesh, bool[] isKept, Vector3d[] earlier, Vector3d[] rest, double creaseDegrees,
        MeshTopology? recent)
    {
        var all = whole.Topology;
        (sourceTriangles, sourceVertexCount) = (mesh.Triangles, mesh.Positions.Length);
        (MeanEdge, tolerance) = (all.MeanEdge, all.tolerance);
        SourceCorners = isKept.Contains(false)
            ? [.. all.SourceCorners.Where((_, corner) => isKept[whole.Labels[all.Triangles[corner]]])] : all.SourceCorners;
        if (all.welds is not null)
        {
            welds = MeshWelding.Part(all.welds, earlier, 10 * tolerance);
            rest = [.. rest];
            // A seam that was sewn later has no angle at rest.
            for (int vertex = 0; vertex < rest.Length; vertex++)
            {
                if ((rest[vertex] - rest[welds[vertex]]).Length > 10 * tolerance)
                    rest[welds[vertex]] = new(double.NaN, double.NaN, double.NaN);
            }
        }
        var triangles = Array.ConvertAll(SourceCorners, corner => Welded(sourceTriangles[corner]));
        splitFrom = (triangles, rest);
        (Triangles, Fans, Sources, BoundaryCorners) = recent?.splitFrom is var (oldTriangles, oldRest)
            && oldTriangles.AsSpan().SequenceEqual(triangles)
            && MemoryMarshal.Cast<Vector3d, long>(oldRest).SequenceEqual(MemoryMarshal.Cast<Vector3d, long>(rest))
            ? (recent.Triangles, recent.Fans, recent.Sources, recent.BoundaryCorners)
            : Split(rest, triangles, new MeshEdges(triangles, sourceVertexCount).Twins, creaseDegrees);
    }

    public int[] Triangles { get; }

    /// <summary>For each vertex, the source's vertex whose position it has.</summary>
    public int[] Sources { get; }

    /// <summary>For each corner, its place in the source's triangles.</summary>
    public int[] SourceCorners { get; }

    /// <summary>The corners from which an open edge runs to the next corner.</summary>
    public int[] BoundaryCorners { get; }

    /// <summary>The corners at each vertex.</summary>
    public Groups Fans { get; }

    public double MeanEdge { get; }

    [MethodImpl(Hot)]
    public static double MeanEdgeOf(Vector3d[] positions, int[] triangles)
    {
        double sum = 0;
        for (int corner = 0; corner < triangles.Length; corner++)
            sum += (positions[triangles[corner]] - positions[triangles[MeshEdges.Next(corner)]]).Length;
        return sum / Math.Max(1, triangles.Length);
    }

    /// <summary>The source's vertex that stands for another after welding.</summary>
    public int Welded(int sourceVertex) => welds?[sourceVertex] ?? sourceVertex;

    /// <summary>Whether a frame has the same triangles, and the welded vertices are still together in it.</summary>
    public bool Fits(Mesh mesh)
    {
        if (mesh.Positions.Length != sourceVertexCount || !mesh.Triangles.AsSpan().SequenceEqual(sourceTriangles))
            return false;
        for (int vertex = 0; welds is not null && vertex < welds.Length; vertex++)
        {
            if ((mesh.Positions[vertex] - mesh.Positions[welds[vertex]]).Length > 10 * tolerance)
                return false;
        }
        return true;
    }

    [MethodImpl(Hot)]
    private static (int[] Triangles, Groups Fans, int[] Sources, int[] BoundaryCorners) Split(
        Vector3d[] positions, int[] triangles, int[] twins, double creaseDegrees)
    {
        var sides = MeshCreases.FindSides(positions, triangles, twins, creaseDegrees, out int vertexCount);
        var sources = new int[vertexCount];
        var boundary = new List<int>();
        for (int corner = 0; corner < sides.Length; corner++)
        {
            sources[sides[corner]] = triangles[corner];
            if (twins[corner] == MeshEdges.Boundary)
                boundary.Add(corner);
        }
        return (sides, new(sides, vertexCount), sources, [.. boundary]);
    }
}
