using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// A mesh at the scale of the grid, whatever the size of its triangles: patches a few voxels wide, each of which one point stands
/// for, and clusters of some twenty of those. They are found in one pose, and serve all that are stretched about as much.
/// </summary>
internal sealed class Patches
{
    /// <summary>In voxels. A triangle with such edges needs a single sample in the rasteriser.</summary>
    public const double LongestEdge = 4.5;

    /// <summary>In voxels, from the patch that it grew from.</summary>
    public const double ClusterRadius = 10;

    private const double PatchRadius = 2.5;

    // A patch ends where the surface has turned by nearly a right angle, so that it never holds both sides of a thin sheet.
    private const float LeastCosine = 0.1f;

    // 20°, at which a surface net begins to show an edge as rounded.
    private const float HardCosine = 0.94f;

    // In voxel faces. A smaller piece is all rim, and has no two sides that the grid could tell apart.
    private const double LeastFoldingArea = 200;

    /// <param name="shape">The pose.</param>
    /// <param name="voxelSize">The grid's.</param>
    /// <param name="isSeparate">Whether a vertex is on a piece that keeps its film. All others count as one piece.</param>
    [MethodImpl(Hot)]
    public Patches(MeshShape shape, double voxelSize, Func<int, bool> isSeparate)
    {
        var mesh = Mesh = new(shape.Positions.Span, [.. shape.Triangles.Span], shape.Welds.Span, shape.BoundaryEdges.Span,
            LongestEdge * voxelSize);
        var places = Places = new Vector3d[mesh.VertexCount];
        var centres = new OrientedPoint[mesh.TriangleCount];
        Chunks.For(places.Length, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                places[vertex] = (vertex < mesh.SourceCount ? shape.Positions[vertex]
                    : OrientedPoint.On(shape.Positions.Span, shape.Normals.Span, mesh.PointOf(vertex)).Place) / voxelSize;
            }
        });
        Chunks.For(centres.Length, [MethodImpl(Hot)] (first, end) =>
        {
            var corners = mesh.Triangles;
            for (int triangle = first; triangle < end; triangle++)
            {
                var sum = places[corners[3 * triangle]] + places[corners[3 * triangle + 1]] + places[corners[3 * triangle + 2]];
                centres[triangle] = new(sum * (1.0 / 3), MeshShape.Unit(mesh.CentreOf(triangle).Blend(shape.Normals.Span)));
            }
        });
        Joints = Stitching.JointsOf(mesh, places, out int jointCount);
        int[] jointed = Renamed(mesh.Triangles, Joints);
        Fans = new(jointed, jointCount);

        // Patches are numbered anew in the order of their clusters.
        int[] labels = GrowPatches(jointed, centres, out int count);
        int[] probes = MiddlesOf(new(labels, count), centres);
        var graph = Adjacency.OfTriangles(Fans, labels, count);
        int[] clusters = GrowClusters(graph, Array.ConvertAll(probes, probe => centres[probe].Place), out int clusterCount);
        var members = new Groups(clusters, clusterCount);
        var numbers = new int[count];
        for (int patch = 0; patch < count; patch++)
            numbers[members.Members[patch]] = patch;
        PatchOf = Renamed(labels, numbers);
        Probes = Array.ConvertAll(members.Members, label => mesh.CentreOf(probes[label]));
        Neighbours = graph.Contracted(numbers, count);
        ClusterOf = Renamed(members.Members, clusters);
        ClusterStarts = members.Starts;
        ClusterNeighbours = graph.Contracted(clusters, clusterCount);

        HasOpenEdge = new bool[clusterCount];
        foreach (int vertex in mesh.BoundaryEdges)
        {
            foreach (int corner in Fans[Joints[vertex]])
                HasOpenEdge[ClusterOf[PatchOf[corner / 3]]] = true;
        }
        (PieceOf, CanFold) = FindPieces(places, isSeparate);
        for (int vertex = 0; vertex < mesh.SourceCount; vertex++)
            HasHardEdges |= Vector3.Dot(shape.Normals[vertex], shape.Normals[mesh.Welds[vertex]]) < HardCosine;
    }

    public Refinement Mesh { get; }

    /// <summary>Its vertices in the pose in which the patches were found, in voxels.</summary>
    public Vector3d[] Places { get; }

    public bool HasHardEdges { get; }

    /// <summary>For each vertex; see <see cref="Stitching"/>.</summary>
    public int[] Joints { get; }

    /// <summary>The corners at each joint.</summary>
    public Groups Fans { get; }

    /// <summary>For each triangle.</summary>
    public int[] PatchOf { get; }

    /// <summary>For each patch, the point that stands for it.</summary>
    public FootPoint[] Probes { get; }

    public Adjacency Neighbours { get; }

    /// <summary>For each patch.</summary>
    public int[] ClusterOf { get; }

    /// <summary>The first patch of each cluster, and the number of patches.</summary>
    public int[] ClusterStarts { get; }

    public Adjacency ClusterNeighbours { get; }

    /// <summary>For each cluster.</summary>
    public bool[] HasOpenEdge { get; }

    /// <summary>For each cluster, its connected piece.</summary>
    public int[] PieceOf { get; }

    /// <summary>For each piece, whether parts of it that touch are kept apart.</summary>
    public bool[] CanFold { get; }

    public int Count => Probes.Length;

    public int ClusterCount => PieceOf.Length;

    /// <summary>A triangle that has a vertex; -1 if there is none.</summary>
    [MethodImpl(Inline)]
    public int TriangleAt(int vertex)
    {
        foreach (int corner in Fans[Joints[vertex]])
        {
            if (Mesh.Triangles[corner] == vertex)
                return corner / 3;
        }
        return -1;
    }

    [MethodImpl(Hot)]
    private static int[] Renamed(ReadOnlySpan<int> items, int[] names)
    {
        var renamed = new int[items.Length];
        for (int i = 0; i < items.Length; i++)
            renamed[i] = names[items[i]];
        return renamed;
    }

    /// <summary>Of each group of triangles, the one nearest to their mean.</summary>
    [MethodImpl(Hot)]
    private static int[] MiddlesOf(Groups groups, OrientedPoint[] centres)
    {
        var middles = new int[groups.Count];
        for (int group = 0; group < middles.Length; group++)
        {
            Vector3d mean = default;
            foreach (int triangle in groups[group])
                mean += centres[triangle].Place;
            mean /= groups[group].Length;
            double least = double.PositiveInfinity;
            foreach (int triangle in groups[group])
            {
                if ((centres[triangle].Place - mean).Length is var distance && !(distance >= least))
                    (middles[group], least) = (triangle, distance);
            }
        }
        return middles;
    }

    /// <summary>Region growing: each patch that is still free takes the free ones that it reaches within a radius.</summary>
    [MethodImpl(Hot)]
    private static int[] GrowClusters(Adjacency graph, Vector3d[] places, out int count)
    {
        var labels = new int[graph.Count];
        Array.Fill(labels, -1);
        var open = new Stack<int>();
        count = 0;
        for (int seed = 0; seed < labels.Length; seed++)
        {
            if (labels[seed] >= 0)
                continue;
            labels[seed] = count;
            for (open.Push(seed); open.TryPop(out int patch);)
            {
                foreach (int next in graph[patch])
                {
                    if (labels[next] >= 0 || (places[next] - places[seed]).Length > ClusterRadius)
                        continue;
                    labels[next] = count;
                    open.Push(next);
                }
            }
            count++;
        }
        return labels;
    }

    /// <summary>The same for triangles. It spreads from joint to joint, so that each fan is visited once for a patch.</summary>
    [MethodImpl(Hot)]
    private int[] GrowPatches(int[] jointed, OrientedPoint[] centres, out int count)
    {
        int[] labels = new int[centres.Length], lastVisitor = new int[Fans.Count];
        Array.Fill(labels, -1);
        Array.Fill(lastVisitor, -1);
        var open = new Stack<int>();
        count = 0;
        for (int seed = 0; seed < labels.Length; seed++)
        {
            if (labels[seed] >= 0)
                continue;
            var (place, normal) = centres[seed];
            labels[seed] = count;
            for (open.Push(seed); open.TryPop(out int triangle);)
            {
                foreach (int joint in jointed.AsSpan(3 * triangle, 3))
                {
                    foreach (int corner in lastVisitor[joint] == count ? [] : Fans[joint])
                    {
                        int next = corner / 3;
                        if (labels[next] >= 0 || (centres[next].Place - place).Length > PatchRadius
                            || Vector3.Dot(centres[next].Normal, normal) < LeastCosine)
                            continue;
                        labels[next] = count;
                        open.Push(next);
                    }
                    lastVisitor[joint] = count;
                }
            }
            count++;
        }
        return labels;
    }

    [MethodImpl(Hot)]
    private (int[] PieceOf, bool[] CanFold) FindPieces(Vector3d[] places, Func<int, bool> isSeparate)
    {
        var sets = new DisjointSets(ClusterNeighbours.Count);
        int merging = -1;
        for (int cluster = 0; cluster < ClusterNeighbours.Count; cluster++)
        {
            foreach (int neighbour in ClusterNeighbours[cluster])
                sets.Join(cluster, neighbour);
            if (!isSeparate(Probes[ClusterStarts[cluster]].A))
                sets.Join(cluster, merging = merging < 0 ? cluster : merging);
        }
        int[] pieces = sets.Labels(out int count);
        var areas = new double[count];
        var corners = Mesh.Triangles;
        for (int triangle = 0; triangle < PatchOf.Length; triangle++)
        {
            var a = places[corners[3 * triangle]];
            areas[pieces[ClusterOf[PatchOf[triangle]]]] +=
                Vector3d.Cross(places[corners[3 * triangle + 1]] - a, places[corners[3 * triangle + 2]] - a).Length / 2;
        }
        if (merging >= 0)
            areas[pieces[merging]] = 0;
        return (pieces, Array.ConvertAll(areas, area => area >= LeastFoldingArea));
    }
}
