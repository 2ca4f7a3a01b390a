using Crema.Geometry;
using Crema.Surfaces.Matching;

namespace Crema.Surfaces;

/// <summary>
/// Those pieces of a frame that move by their vertices on the way to it: the ones that are matched to the frame before, and the
/// ones that begin here and are matched to the next. The latter come along their first velocities, and already have hard edges.
/// </summary>
internal sealed class TrackedInterval
{
    private readonly PosedParts frame;
    private readonly MeshLink? link;
    private readonly Lazy<(TrackedMesh From, TrackedMesh To)> ends;

    /// <summary>For each piece, whether it begins here.</summary>
    private readonly bool[]? isNew;

    /// <summary>A mesh that stands still.</summary>
    public TrackedInterval(LinkedFrames frames, double fps)
    {
        var still = frames.First;
        frame = new(still.Mesh, frames.FirstParts);
        Paths = new(frame.Parts, null, still.Mesh.Positions, still.Mesh.Positions, null, fps);
        ends = new((still, still));
        Holds = [.. Enumerable.Repeat(true, frame.Parts.Count)];
    }

    /// <param name="frames">The sequence.</param>
    /// <param name="index">The frame at the end of the interval, or 0 for the first instant.</param>
    /// <param name="isNew">For each piece, whether it begins here and is matched to the next frame; null if none is.</param>
    /// <param name="fps">Frames a second.</param>
    public TrackedInterval(LinkedFrames frames, int index, bool[]? isNew, double fps)
    {
        this.isNew = isNew;
        link = index > 0 ? frames[index] : null;
        frame = link?.To ?? frames[1].From;
        Holds = [.. Enumerable.Range(0, frame.Parts.Count).Select(piece => isNew?[piece] == true || EvidenceOf(piece) != 0)];
        var end = frame.Mesh.Positions;
        var start = link is null ? [.. end] : Whole(link.Pull(link.From.Mesh.Positions), link);
        var before = link is not null && frames.Before(index - 1) is { } earlier ? link.Pull(earlier) : null;
        var after = frames.After(index);
        if (isNew is not null)
            LeadIn(frames, index, start, ref after, fps);
        // A vertex that has just come, or is about to go, accelerates as its neighbours do.
        if (before is not null && (link!.Past ?? frames[index - 1].Past) is not null)
            MeshLink.Completed(before, frame.Parts, point => start[point] * 2 - end[point]);
        if (after is not null && frames[index + 1].Past is not null)
            MeshLink.Completed(after, frame.Parts, point => end[point] * 2 - start[point]);
        Paths = new(frame.Parts, before, start, end, after, fps);
        if (link is not null && frames.IsAsFirst(index))
        {
            ends = new((frames.First.Reuse(link.From.Mesh), frames.First.Reuse(frame.Mesh)));
            return;
        }
        ends = new(() =>
        {
            var topology = frames.TopologyOf(index, frame, Holds, start);
            var to = new TrackedMesh(frame.Mesh, topology, new(() => new(topology, frame.Mesh)));
            return (to.Reuse(link?.EarlierMesh(start) ?? frame.Mesh), to);
        });
    }

    public VertexPaths Paths { get; }

    public MeshParts Parts => frame.Parts;

    /// <summary>For each of the frame's pieces, whether it is one of these.</summary>
    public bool[] Holds { get; }

    /// <summary>Their areas, unless one piece's evidence speaks for the whole frame.</summary>
    public MotionShares Shares()
    {
        if (link is null or { Past: null } && isNew is null && !Paths.HasJumps)
            return MotionShares.Of(MotionEvidence.Vertices, Math.Min(1, Holds.Length));
        MotionShares sum = default;
        for (int piece = 0; piece < Holds.Length; piece++)
            sum += MotionShares.Of(EvidenceOf(piece), Holds[piece] ? frame.Extents[piece].Area : 0, Paths.Jumps(piece));
        return sum;
    }

    /// <summary>Builds the topology, which a caller who wants only velocities does not need.</summary>
    public void Prepare() => _ = ends.Value;

    public MeshShape Fill(TrackedShape builder, FrameStep step, IReadOnlyList<string> attributes)
    {
        var shape = Paths.Fill(builder, ends.Value.From, ends.Value.To, step, attributes);
        if (isNew is null || link is null)
            return shape;
        // The welds are the file's vertices.
        for (int vertex = 0; vertex < shape.IsTracked.Length; vertex++)
            shape.IsTracked[vertex] = !isNew[frame.Parts.PieceOf[shape.Welds[vertex]]];
        if (!shape.IsTracked.Span.Contains(true))
            shape.IsTracked.Clear();
        return shape;
    }

    private MotionEvidence EvidenceOf(int piece) => link?.Evidence[piece] ?? MotionEvidence.None;

    /// <summary>
    /// The places in a frame beside, where those that a link does not know move with their neighbours, or stay.
    /// </summary>
    private Vector3d[] Whole(Vector3d[] places, MeshLink by)
    {
        if (by.Past is null)
            return places;
        var own = frame.Mesh.Positions;
        MeshLink.Completed(places, frame.Parts, point => own[point]);
        for (int vertex = 0; vertex < places.Length; vertex++)
            places[vertex] = double.IsNaN(places[vertex].X) ? own[vertex] : places[vertex];
        return places;
    }

    /// <summary>Puts the new pieces on straight paths that end with the velocities that the next interval starts with.</summary>
    private void LeadIn(LinkedFrames frames, int index, Vector3d[] start, ref Vector3d[]? after, double fps)
    {
        var (next, end) = (frames[index + 1], frame.Mesh.Positions);
        var second = frames.After(index + 1) is { } later ? next.Push(later) : null;
        var first = Whole([.. after!], next);
        if (second is not null && (next.Past ?? frames[index + 2].Past) is not null)
            MeshLink.Completed(second, frame.Parts, point => first[point] * 2 - end[point]);
        var velocities = new VertexPaths(frame.Parts, null, end, first, second, fps).Velocities(0);
        after = [.. after!];
        for (int vertex = 0; vertex < end.Length; vertex++)
        {
            if (frame.Parts.PieceOf[vertex] is >= 0 and int piece && isNew![piece])
                (start[vertex], after[vertex]) = (end[vertex] - (Vector3d)velocities[vertex] / fps, new(double.NaN, 0, 0));
        }
    }
}
