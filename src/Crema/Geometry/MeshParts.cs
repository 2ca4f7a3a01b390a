using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>
/// The connected pieces of a topology, in terms of the file's vertices. A <em>point</em> is the file's vertex that stands for all
/// that are welded to it. Corners are those of the topology. It serves every frame that the topology fits.
/// </summary>
internal sealed class MeshParts
{
    private const int MostSamples = 16;

    private readonly int[] sourceTriangles;
    private readonly Lazy<Groups> faces, around;
    private readonly Lazy<int[]> twins;
    private readonly Lazy<long[]> signatures;

    [MethodImpl(Hot)]
    public MeshParts(MeshTopology topology, Mesh mesh)
    {
        Topology = topology;
        sourceTriangles = mesh.Triangles;
        int sourceCount = mesh.Positions.Length;
        var (triangles, sources) = (topology.Triangles, topology.Sources);
        var sets = new DisjointSets(sources.Length);
        for (int corner = 0; corner < triangles.Length; corner += 3)
        {
            sets.Join(triangles[corner], triangles[corner + 1]);
            sets.Join(triangles[corner], triangles[corner + 2]);
        }
        // For now, the first of the topology's vertices at each point.
        var pieceOf = PieceOf = new int[sourceCount];
        Array.Fill(pieceOf, -1);
        for (int vertex = 0; vertex < sources.Length; vertex++)
        {
            ref int first = ref pieceOf[sources[vertex]];
            HasCopies |= first >= 0;
            sets.Join(vertex, first = first < 0 ? vertex : first);
        }
        var labels = Labels = sets.Labels(out int count);
        (PointCounts, FaceCounts, RimCounts) = (new int[count], new int[count], new int[count]);
        for (int source = 0; source < sourceCount; source++)
        {
            if (pieceOf[source] >= 0)
                PointCounts[pieceOf[source] = labels[pieceOf[source]]]++;
            else
                pieceOf[source] = pieceOf[topology.Welded(source)];
        }
        for (int corner = 0; corner < triangles.Length; corner += 3)
            FaceCounts[labels[triangles[corner]]]++;
        foreach (int corner in topology.BoundaryCorners)
            RimCounts[labels[triangles[corner]]]++;
        IsOpen = Array.ConvertAll(RimCounts, edges => edges > 0);
        faces = new(GroupFaces);
        around = new(() => new(Array.ConvertAll(triangles, vertex => sources[vertex]), sourceCount));
        twins = new(() => new MeshEdges(Array.ConvertAll(triangles, vertex => sources[vertex]), sourceCount).Twins);
        signatures = new(() => new long[count]);
    }

    public MeshTopology Topology { get; }

    public int Count => FaceCounts.Length;

    /// <summary>The piece of each of the topology's vertices.</summary>
    public int[] Labels { get; }

    /// <summary>Whether the topology has several vertices at some point.</summary>
    public bool HasCopies { get; }

    /// <summary>The piece of each of the file's vertices, or -1 if it is not used.</summary>
    public int[] PieceOf { get; }

    public int[] PointCounts { get; }

    public int[] FaceCounts { get; }

    /// <summary>The open edges of each piece.</summary>
    public int[] RimCounts { get; }

    public bool[] IsOpen { get; }

    /// <summary>The triangles of each piece, in the file's order.</summary>
    public Groups Faces => faces.Value;

    /// <summary>The corners at each point.</summary>
    public Groups Around => around.Value;

    /// <summary>As <see cref="MeshEdges.Twins"/>, also across hard edges.</summary>
    public int[] Twins => twins.Value;

    /// <summary>The file's vertex at a corner.</summary>
    [MethodImpl(Inline)]
    public int Source(int corner) => sourceTriangles[Topology.SourceCorners[corner]];

    [MethodImpl(Inline)]
    public int Point(int corner) => Topology.Sources[Topology.Triangles[corner]];

    public int SampleCount(int piece) => Math.Min(MostSamples, 3 * FaceCounts[piece]);

    /// <summary>
    /// One of a few corners that are spread over a piece. Steps of the golden ratio do not fall in with the rows of a grid.
    /// </summary>
    [MethodImpl(Inline)]
    public int Sample(int piece, int index) =>
        3 * Faces[piece][(int)(index * 0.6180339887498949 % 1 * FaceCounts[piece])] + index % 3;

    /// <summary>
    /// A hash of a piece's triangles, with its points numbered as they first appear. It is the same for pieces whose corners
    /// correspond in order, whatever numbers the file gives their vertices.
    /// </summary>
    [MethodImpl(Hot)]
    public long Signature(int piece)
    {
        ref long known = ref signatures.Value[piece];
        if (known != 0)
            return known;
        var numbers = new Dictionary<int, int>(PointCounts[piece]);
        long hash = FaceCounts[piece];
        foreach (int face in Faces[piece])
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
                hash = Mix(hash, numbers.TryAdd(Point(corner), numbers.Count) ? -1 : numbers[Point(corner)]);
        }
        return known = hash | 1;
    }

    /// <summary>Adds a value to a hash. The multiplier is 2⁶⁴ over the golden ratio.</summary>
    [MethodImpl(Inline)]
    public static long Mix(long hash, long value) =>
        (long)BitOperations.RotateLeft((ulong)(hash ^ value) * 0x9E3779B97F4A7C15, 29);

    [MethodImpl(Hot)]
    private Groups GroupFaces()
    {
        var pieces = new int[Topology.Triangles.Length / 3];
        for (int face = 0; face < pieces.Length; face++)
            pieces[face] = Labels[Topology.Triangles[3 * face]];
        return new(pieces, Count);
    }
}
