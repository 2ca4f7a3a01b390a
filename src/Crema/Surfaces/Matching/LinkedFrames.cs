using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// The frames of a mesh sequence, and the link from each to the one before. A link reads the frames up to its own, and that to
/// frame 1 also frame 2. While frames have the topology of the first, they share it.
/// </summary>
internal sealed class LinkedFrames
{
    private readonly int count;
    private readonly double fps;
    private readonly FrameCache<PosedParts> own;
    private readonly FrameCache<bool> fitsFirst;
    private readonly FrameCache<MeshLink> links;

    /// <summary>
    /// Each of a frame's vertices as it was in the first frame of its piece, where hard edges are found so that they stay. It is
    /// NaN for a vertex that joined its piece later.
    /// </summary>
    private readonly FrameCache<Vector3d[]> rests;
    private readonly Lazy<TrackedMesh> first;
    private readonly Lazy<MeshParts> firstParts;
    private readonly double creaseDegrees;
    private MeshTopology? recent;

    public LinkedFrames(IFrameSource source, double fps, SurfaceOptions options)
    {
        count = source.Count;
        this.fps = fps;
        creaseDegrees = options.CreaseAngle;
        Meshes = new(5, frame => TrackedMesh.Checked(source.Read<Mesh>(frame)));
        var opening = new Lazy<Mesh>(() => Meshes[0]);
        first = new(() => TrackedMesh.Of(opening.Value, options));
        firstParts = new(() => new(First.Topology, First.Mesh));
        fitsFirst = new(8, frame => Meshes[frame] is var mesh
            && mesh.Triangles.Length == opening.Value.Triangles.Length && First.Topology.Fits(mesh));
        own = new(4, frame => PosedParts.Of(Meshes[frame], options));
        links = new(4, Link);
        rests = new(3, FindRest);
    }

    public FrameCache<Mesh> Meshes { get; }

    /// <summary>The first frame, with hard edges.</summary>
    public TrackedMesh First => first.Value;

    public MeshParts FirstParts => firstParts.Value;

    /// <summary>The link that ends at a frame, from 1 on.</summary>
    public MeshLink this[int frame] => links[frame];

    /// <summary>A frame with a topology of its own, without hard edges.</summary>
    public PosedParts Own(int frame) => own[frame];

    /// <summary>Whether the link to a frame keeps the first frame's topology and numbers.</summary>
    public bool IsAsFirst(int frame) => links[frame].Past is null && fitsFirst[frame - 1] && fitsFirst[frame];

    /// <summary>That of some pieces of a frame, for the way to it from some places, with hard edges.</summary>
    public MeshTopology TopologyOf(int frame, PosedParts pieces, bool[] isKept, Vector3d[] start) =>
        recent = new(pieces.Parts, pieces.Mesh, isKept, start, rests[frame], creaseDegrees, recent);

    /// <summary>Where the vertices of a frame are in the next, or null if that is known of none.</summary>
    public Vector3d[]? After(int frame) =>
        frame + 1 < count && links[frame + 1] is { HasAny: true } next ? next.Push(next.To.Mesh.Positions) : null;

    /// <summary>Where they were in the one before, likewise.</summary>
    public Vector3d[]? Before(int frame) =>
        frame > 0 && links[frame] is { HasAny: true } last ? last.Pull(last.From.Mesh.Positions) : null;

    private MeshLink Link(int frame)
    {
        int third = frame > 1 ? frame - 2 : 2;
        var (start, end) = (Meshes[frame - 1], Meshes[frame]);
        if (SharedParts(frame, start, end) is not { } parts)
        {
            var (earlier, later) = (own[frame - 1], own[frame]);
            return MeshMatcher.Link(earlier, later, Pairing(earlier, later), fps);
        }
        PosedParts from = new(start, parts), to = new(end, parts);
        if (VertexIds.In(start) is { } ids && VertexIds.In(end) is { } laterIds && !ids.AsSpan().SequenceEqual(laterIds)
            && MeshMatcher.Link(from, to, Pairing(from, to), fps) is var link && link.Evidence.Contains(MotionEvidence.Ids))
            return link;
        var beside = parts.Count > 1 && third < count && Meshes[third].Positions is var places
            && places.Length == end.Positions.Length ? places : null;
        return MeshMatcher.LinkAlike(from, to, Pairing(from, to), piece => third < frame
            ? IsSteady(parts, piece, beside, start.Positions, end.Positions)
            : IsSteady(parts, piece, beside, end.Positions, start.Positions));

        PiecePairing Pairing(PosedParts from, PosedParts to) => new(from, to,
            new(() => third >= count ? null : fitsFirst[third] ? new(Meshes[third], FirstParts) : own[third]),
            third < frame, fps);
    }

    /// <summary>The parts that fit a frame and the one before, if they have the same triangles.</summary>
    private MeshParts? SharedParts(int frame, Mesh start, Mesh end)
    {
        if (start.Positions.Length != end.Positions.Length || start.Triangles.Length != end.Triangles.Length)
            return null;
        if (fitsFirst[frame - 1] && fitsFirst[frame])
            return FirstParts;
        // Where a seam opens or closes between the frames, only the topology that has it open fits both.
        return own[frame].Parts.Topology.Fits(start) ? own[frame].Parts
            : own[frame - 1].Parts.Topology.Fits(end) ? own[frame - 1].Parts : null;
    }

    /// <summary>Whether a piece's step from the second of three frames to the third is within half of the one before.</summary>
    [MethodImpl(Hot)]
    private static bool IsSteady(MeshParts parts, int piece, Vector3d[]? a, Vector3d[] b, Vector3d[] c)
    {
        double steps = 0, changes = 0;
        for (int i = 0; i < Math.Min(4, parts.SampleCount(piece)); i++)
        {
            int point = parts.Point(parts.Sample(piece, i));
            var step = c[point] - b[point];
            var change = a is null ? step : step - (b[point] - a[point]);
            (steps, changes) = (steps + Vector3d.Dot(step, step), changes + Vector3d.Dot(change, change));
        }
        return steps == 0 || 4 * changes < steps;
    }

    /// <summary>Follows the vertices back through the links, as far as a frame whose rest is at hand.</summary>
    [MethodImpl(Hot)]
    private Vector3d[] FindRest(int frame)
    {
        if (frame > 0 && !IsAsFirst(frame) && links[frame].Past is null && rests.Made(frame - 1) is { } same)
            return same;
        var rest = new Vector3d[Meshes[frame].Positions.Length];
        List<(int Vertex, int Then)> followed = [.. Enumerable.Range(0, rest.Length).Select(vertex => (vertex, vertex))];
        for (int at = frame; followed.Count > 0; at--)
        {
            if ((rests.Made(at) ?? (at == 0 || IsAsFirst(at) ? First.Mesh.Positions : null)) is { } known)
            {
                followed.ForEach(each => rest[each.Vertex] = known[each.Then]);
                break;
            }
            var link = links[at];
            int kept = 0;
            for (int i = 0; i < followed.Count; i++)
            {
                var (vertex, then) = followed[i];
                if ((link.Past?[then] ?? then) is >= 0 and int earlier)
                    followed[kept++] = (vertex, earlier);
                else if (link.To.Parts.PieceOf[then] is >= 0 and int piece && link.Evidence[piece] == MotionEvidence.None)
                    rest[vertex] = link.To.Mesh.Positions[then];
                else
                    rest[vertex] = new(double.NaN, double.NaN, double.NaN);
            }
            followed.RemoveRange(kept, followed.Count - kept);
        }
        return rest;
    }
}
