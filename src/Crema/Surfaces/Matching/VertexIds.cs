using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Matches vertices by their <c>id</c> attribute. Ids may repeat, at seams and tears and from piece to piece. A negative one
/// means none.
/// </summary>
internal sealed class VertexIds
{
    /// <summary>An id that more vertices have than meet at a point of a soup names a piece or a material.</summary>
    private const int MostCopies = 16;

    private readonly PosedParts from, to;
    private readonly float[] earlier, later;

    /// <summary>The earlier piece that has each id, or -1 if several have.</summary>
    private readonly Dictionary<float, int> owners = [];

    // Linked lists of the earlier vertices with each id: within each piece, and in all.
    private readonly Dictionary<(float Id, int Piece), int> lastInPiece = [];
    private readonly Dictionary<float, int> last = [];
    private readonly int[] previous, previousInPiece;

    private VertexIds(PosedParts from, PosedParts to, float[] earlier, float[] later)
    {
        (this.from, this.to) = (from, to);
        (this.earlier, this.later) = (earlier, later);
        previous = new int[earlier.Length];
        previousInPiece = new int[earlier.Length];
        for (int vertex = 0; vertex < earlier.Length; vertex++)
        {
            if (!(earlier[vertex] >= 0) || from.Parts.PieceOf[vertex] is not (>= 0 and int piece))
                continue;
            float id = earlier[vertex];
            (previous[vertex], last[id]) = (last.GetValueOrDefault(id, -1), vertex);
            (previousInPiece[vertex], lastInPiece[(id, piece)]) = (lastInPiece.GetValueOrDefault((id, piece), -1), vertex);
            owners[id] = owners.GetValueOrDefault(id, piece) == piece ? piece : -1;
        }
    }

    public static float[]? In(Mesh mesh)
    {
        foreach (var attribute in mesh.Attributes)
        {
            if (attribute.Components == 1 && attribute.Name.Equals("id", StringComparison.OrdinalIgnoreCase))
                return attribute.Values;
        }
        return null;
    }

    /// <summary>Null unless both frames have ids that say more than the vertices' numbers do.</summary>
    public static VertexIds? Between(PosedParts from, PosedParts to) =>
        In(from.Mesh) is { } earlier && In(to.Mesh) is { } later && !(AreRowNumbers(earlier) && AreRowNumbers(later))
            ? new(from, to, earlier, later) : null;

    /// <summary>The id of a piece's first corner, which tells instances apart if ids name pieces.</summary>
    public long TagOf(PosedParts frame, int piece) =>
        (long)(frame == from ? earlier : later)[frame.Parts.Source(3 * frame.Parts.Faces[piece][0])];

    /// <summary>Whether two pieces with the same triangles have the same ids.</summary>
    public bool AreSame(int earlierPiece, int laterPiece) => SampleIds(laterPiece)
        .Select((id, i) => id >= 0 && id == earlier[from.Parts.Source(from.Parts.Sample(earlierPiece, i))]).All(same => same);

    /// <summary>Whether a later piece has ids, and the earlier frame none of them.</summary>
    public bool IsNew(int piece) => SampleIds(piece).All(id => id >= 0 && !last.ContainsKey(id));

    /// <summary>Whether most of a later piece's ids are in several earlier pieces.</summary>
    public bool IsAmbiguous(int piece) =>
        2 * SampleIds(piece).Count(id => owners.GetValueOrDefault(id) < 0) > to.Parts.SampleCount(piece);

    /// <summary>Sets the past of a later piece's vertices, and leaves -1 for those that are new.</summary>
    /// <param name="piece">The later piece.</param>
    /// <param name="within">The earlier piece to look in, or -1 for all.</param>
    /// <param name="past">The earlier vertex of each later one.</param>
    [MethodImpl(Hot)]
    public void Propose(int piece, int within, int[] past)
    {
        List<int> doubtful = [];
        foreach (int face in to.Parts.Faces[piece])
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
            {
                int vertex = to.Parts.Source(corner);
                if (past[vertex] >= 0 || First(vertex, within) is not (>= 0 and int first))
                    continue;
                int other = first, point = from.Parts.Topology.Welded(first);
                for (int copies = 0; copies < MostCopies && other >= 0 && from.Parts.Topology.Welded(other) == point; copies++)
                    other = Next(other, within);
                if (other < 0)
                    past[vertex] = first;
                else
                    doubtful.Add(corner);
            }
        }
        for (int left = int.MaxValue; doubtful.Count < left;)
        {
            left = doubtful.Count;
            doubtful.RemoveAll(corner => Resolve(corner, within, past));
        }
    }

    private static bool AreRowNumbers(float[] ids)
    {
        for (int i = 1; i < ids.Length; i++)
        {
            if (ids[i] != ids[0] + i)
                return false;
        }
        return ids is [] or [0 or 1, ..];
    }

    private IEnumerable<float> SampleIds(int piece) =>
        Enumerable.Range(0, to.Parts.SampleCount(piece)).Select(i => later[to.Parts.Source(to.Parts.Sample(piece, i))]);

    private int First(int vertex, int within) =>
        within < 0 ? last.GetValueOrDefault(later[vertex], -1) : lastInPiece.GetValueOrDefault((later[vertex], within), -1);

    private int Next(int vertex, int within) => (within < 0 ? previous : previousInPiece)[vertex];

    /// <summary>
    /// Of the copies on the lips of a tear, takes the one that was joined to a known neighbour, or is most like it.
    /// </summary>
    private bool Resolve(int corner, int within, int[] past)
    {
        int vertex = to.Parts.Source(corner), neighbour = to.Parts.Source(MeshEdges.Next(corner));
        neighbour = past[neighbour] >= 0 ? neighbour : to.Parts.Source(MeshEdges.Previous(corner));
        if (past[vertex] >= 0 || past[neighbour] < 0)
            return past[vertex] >= 0;
        var expected = from.Mesh.Positions[past[neighbour]] + (to.Mesh.Positions[vertex] - to.Mesh.Positions[neighbour]);
        int known = from.Parts.Topology.Welded(past[neighbour]);
        var best = (IsApart: true, Distance: double.PositiveInfinity, Vertex: -1);
        int copies = 0;
        for (int other = First(vertex, within); other >= 0 && copies++ < MostCopies; other = Next(other, within))
        {
            bool isApart = true;
            foreach (int at in from.Parts.Around[from.Parts.Topology.Welded(other)])
                isApart &= from.Parts.Point(MeshEdges.Next(at)) != known && from.Parts.Point(MeshEdges.Previous(at)) != known;
            var offer = (isApart, (from.Mesh.Positions[other] - expected).Length, other);
            best = offer.CompareTo(best) < 0 ? offer : best;
        }
        past[vertex] = best.Vertex;
        return true;
    }
}
