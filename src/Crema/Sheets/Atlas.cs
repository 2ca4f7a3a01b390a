using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// A mesh's triangles by their <see cref="Charts"/>. Each chart is rasterised alone, so its voxels have their closest points on
/// it whatever else is near. Where two charts of one piece meet, there is a seam.
/// </summary>
internal sealed class Atlas
{
    private readonly Groups members;
    private readonly Buffer<int>[] corners;

    // For each joint, up to four charts that meet there, a byte each. The first fills the bytes that are left.
    private readonly uint[] meetings;

    /// <param name="patches">The mesh.</param>
    /// <param name="chartOf">For each of its triangles.</param>
    [MethodImpl(Hot)]
    public Atlas(Patches patches, byte[] chartOf)
    {
        Patches = patches;
        ChartOf = chartOf;
        members = new(Array.ConvertAll(chartOf, chart => (int)chart), chartOf.Length == 0 ? 1 : chartOf.Max() + 1);
        corners = [.. Enumerable.Range(0, Count).Select(chart => CornersOf(members[chart]))];
        meetings = new uint[patches.Fans.Count];
        for (int joint = 0; joint < meetings.Length; joint++)
        {
            var fan = patches.Fans[joint];
            uint met = fan.IsEmpty ? 0 : chartOf[fan[0] / 3] * 0x01010101u;
            foreach (int corner in fan)
            {
                byte chart = chartOf[corner / 3];
                if (chart != (byte)met && chart != (byte)(met >> 8) && chart != (byte)(met >> 16) && chart != met >> 24)
                    met = met << 8 | chart;
            }
            meetings[joint] = met;
        }
        for (int vertex = 0; vertex < Mesh.VertexCount; vertex++)
        {
            if (ChartsAt(vertex) is var met && met != (byte)met * 0x01010101u)
                SeamVertices.Add(vertex);
        }
        BoundaryEdges = FindBoundaryEdges();
    }

    public Patches Patches { get; }

    public Refinement Mesh => Patches.Mesh;

    public byte[] ChartOf { get; }

    public int Count => members.Count;

    public List<int> SeamVertices { get; } = [];

    public bool HasSeams => SeamVertices.Count > 0;

    /// <summary>For each chart, two vertices for each open edge that is on it or beside it.</summary>
    public List<int>[] BoundaryEdges { get; }

    /// <summary>The numbers of a chart's triangles.</summary>
    [MethodImpl(Inline)] public ReadOnlySpan<int> TrianglesOf(int chart) => members[chart];

    /// <summary>Their vertices.</summary>
    public Buffer<int> CornersOf(int chart) => corners[chart];

    /// <summary>
    /// The same with the patches beside them, unless they fold back, for a grid that has no ghosts to continue a chart.
    /// </summary>
    public Buffer<int> CornersAround(int chart, MeshShape shape)
    {
        if (!HasSeams)
            return corners[chart];
        var isAround = new bool[Patches.Count];
        foreach (int patch in members[chart].ToArray().Select(triangle => Patches.PatchOf[triangle]).Distinct())
        {
            isAround[patch] = true;
            foreach (int neighbour in Patches.Neighbours[patch])
                isAround[neighbour] |= Vector3.Dot(NormalOf(patch), NormalOf(neighbour)) > ContactSearch.FoldCosine;
        }
        return CornersOf([.. Enumerable.Range(0, ChartOf.Length).Where(triangle => isAround[Patches.PatchOf[triangle]])]);

        Vector3 NormalOf(int patch) => Patches.Probes[patch].Blend(shape.Normals.Span);
    }

    /// <summary>The charts that meet at a vertex, in four bytes that may repeat.</summary>
    [MethodImpl(Inline)] public uint ChartsAt(int vertex) => meetings[Patches.Joints[vertex]];

    /// <summary>Gives each voxel of a band that was built from this the number that its triangle has in a list.</summary>
    public static ScalarField Paint(Band band, byte[] numbers, ScalarField to)
    {
        band.Grid.RunPackets(new Lookup(band.Feet, numbers, to));
        return to;
    }

    [MethodImpl(Hot)]
    private Buffer<int> CornersOf(ReadOnlySpan<int> triangles)
    {
        var listed = new Buffer<int>();
        var to = listed.Resize(3 * triangles.Length);
        var from = Mesh.Triangles;
        for (int i = 0; i < triangles.Length; i++)
        {
            for (int corner = 0; corner < 3; corner++)
                to[3 * i + corner] = from[3 * triangles[i] + corner];
        }
        return listed;
    }

    /// <summary>A voxel's distance from an edge counts up to two voxels, which may lie across a seam.</summary>
    [MethodImpl(Hot)]
    private List<int>[] FindBoundaryEdges()
    {
        var chartOfPatch = new byte[Patches.Count];
        for (int triangle = 0; triangle < ChartOf.Length; triangle++)
            chartOfPatch[Patches.PatchOf[triangle]] = ChartOf[triangle];
        List<int>[] edges = [.. Enumerable.Range(0, Count).Select(_ => new List<int>())];
        var ends = Mesh.BoundaryEdges;
        for (int i = 0; i < ends.Length; i += 2)
        {
            foreach (int corner in Patches.Fans[Patches.Joints[ends[i]]])
            {
                int patch = Patches.PatchOf[corner / 3];
                AddOnce(edges[chartOfPatch[patch]], ends[i], ends[i + 1]);
                foreach (int neighbour in Patches.Neighbours[patch])
                    AddOnce(edges[chartOfPatch[neighbour]], ends[i], ends[i + 1]);
            }
        }
        return edges;

        static void AddOnce(List<int> list, int from, int to)
        {
            if (list.Count == 0 || list[^2] != from || list[^1] != to)
                list.AddRange(from, to);
        }
    }

    private readonly unsafe struct Lookup(ScalarField feet, byte[] numbers, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            for (int slot = p * Width; slot < (p + 1) * Width; slot++)
                to.Floats[slot] = numbers[((FootCode*)feet.Floats)[slot].Triangle];
        }
    }
}
