using Crema.Geometry;
using Crema.Surfaces.Matching;

namespace Crema.Surfaces;

/// <summary>
/// A sequence of meshes, each piece of which is followed by the best evidence that it has. Where its vertices can be found again
/// in the frame before, by their numbers, their <c>id</c> attribute or their triangles, each is a material point on a smooth
/// path. Otherwise the material follows the mesh's velocities, or a motion that is estimated from its shape.
/// </summary>
public sealed class MeshSurface : ISurface, IFollowedSurface
{
    /// <summary>A new piece is within this many edges of none that it could have come from.</summary>
    private const double NewPieceEdges = 4;

    private readonly int count;
    private readonly double fps;
    private readonly SurfaceOptions options;
    private readonly LinkedFrames frames;
    private readonly FrameCache<Box> bounds;
    private readonly FrameCache<bool[]?> newPieces;
    private readonly FrameCache<Interval> intervals;
    private readonly FrameMeshSequence remeshed;
    private readonly TrackedShape builder = new();
    private readonly MeshShape mixed = new();

    /// <summary>Creates the surface from frames that are each a <see cref="Mesh"/>.</summary>
    public MeshSurface(IFrameSource source, double fps, SurfaceOptions? options = null)
    {
        count = source.Count;
        this.fps = fps;
        this.options = SurfaceOptions.Checked(options);
        frames = new(source, fps, this.options);
        var meshes = frames.Meshes;
        bounds = new(2, frame => Box.Around(meshes[frame].Positions));
        newPieces = new(4, NewPiecesAt);
        intervals = new(2, IntervalTo);
        remeshed = new(count, fps, this.options, frame => FrameMesh.Of(frames.Own(frame), this.options), Untracked);
        var sample = Enumerable.Range(0, count).Select(frame => meshes[frame]).FirstOrDefault(mesh => mesh.TriangleCount > 0);
        Attributes = sample is null ? [] : new MeshAttributes(sample).Names;
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => count == 1;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => bounds.BoundsAt(time, fps, count);

    /// <summary>
    /// The mesh of the frame nearest to a time in seconds, vertex for vertex, with the velocities that the surface has.
    /// </summary>
    public Mesh MeshAt(double time)
    {
        int frame = (int)Math.Clamp(Math.Round(time * fps), 0, count - 1);
        var mesh = frames.Meshes[frame];
        bool isOpening = frame == 0 && OpensAsFirst;
        var (tracked, morph) = intervals[isOpening ? 1 : frame];
        var velocities = tracked?.Paths.Velocities(isOpening ? 0 : 1) ?? new Vector3[mesh.Positions.Length];
        if (morph is null)
            return mesh with { Velocities = velocities };
        if (tracked is null && morph.Shares.Shape == 0 && morph.HasOwnVelocities)
            return mesh;
        // The morph has the vertices of the untracked pieces, in the order of the frame's topology.
        var parts = frames.Own(frame).Parts;
        int place = 0;
        foreach (int point in parts.Topology.Sources.Where(point => !IsTracked(point)))
            velocities[point] = morph.Velocities[place++];
        for (int vertex = 0; vertex < velocities.Length; vertex++)
            velocities[vertex] = velocities[IsTracked(vertex) ? vertex : parts.Topology.Welded(vertex)];
        return mesh with { Velocities = velocities };

        bool IsTracked(int vertex) => tracked?.Parts.PieceOf[vertex] is >= 0 and int piece && tracked.Holds[piece];
    }

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query)
    {
        var step = FrameStep.Locate(query.Time, query.TimeStep, fps, count);
        step = step.Frame == 0 && OpensAsFirst ? new(1, 0, 0, step.Seconds) : step;
        var (tracked, morph) = intervals[step.Frame];
        if (step.Frame + 1 < count)
            intervals.Prefetch(step.Frame + 1, static interval => interval.Tracked?.Prepare());
        var shape = tracked?.Fill(builder, step, query.Attributes);
        if (morph is not null)
        {
            morph.Fill(mixed, step, query.Attributes);
            shape?.Append(mixed, query.Attributes.Count);
            shape ??= mixed;
        }
        return shape!;
    }

    MotionShares IFollowedSurface.MotionAt(int frame) =>
        ((intervals[frame].Tracked?.Shares() ?? default) + (intervals[frame].Morph?.Shares ?? default)).Normalised();

    SurfaceFlaw? IFollowedSurface.VelocityFlawAt(int frame) => frames[frame].HasAll ? null : remeshed.VelocityFlawAt(frame);

    /// <summary>Whether the first instant is just the start of the first interval.</summary>
    private bool OpensAsFirst => IsStill || frames.IsAsFirst(1);

    private Interval IntervalTo(int frame)
    {
        if (IsStill)
            return new(new(frames, fps), null);
        var isNew = newPieces[frame];
        var tracked = isNew is not null || (frame > 0 && frames[frame].HasAny)
            ? new TrackedInterval(frames, frame, isNew, fps) : null;
        return new(tracked, tracked is null || tracked.Holds.Contains(false) ? remeshed.MorphTo(frame) : null);
    }

    /// <summary>What is left to the morph that ends at a frame: of that frame's mesh, or of the one before.</summary>
    private FrameMesh Untracked(int frame, bool isEarlier, FrameMesh mesh)
    {
        var link = frames[Math.Max(frame, 1)];
        var isNew = isEarlier ? null : newPieces[frame];
        if (!link.HasAny && isNew is null)
            return mesh;
        var parts = (isEarlier || frame == 0 ? link.From : link.To).Parts;
        return mesh.Part(Array.ConvertAll(frames.Own(isEarlier ? frame - 1 : frame).Parts.Topology.Sources, point =>
            parts.PieceOf[point] is not (>= 0 and int piece) || (isEarlier ? IsLeft(link, piece)
                : isNew?[piece] != true && (frame == 0 || link.Evidence[piece] == MotionEvidence.None))));
    }

    /// <summary>Whether enough of an earlier piece is unmatched that another may have come from it.</summary>
    private static bool IsLeft(MeshLink link, int piece) => link.LastingShare(piece) < 0.9;

    /// <summary>The pieces that have nothing to come from, and are matched to the next frame; null if there are none.</summary>
    private bool[]? NewPiecesAt(int frame)
    {
        if (frame + 1 >= count || (frame > 0 && frames[frame].HasAll))
            return null;
        var link = frames[Math.Max(frame, 1)];
        var own = frame > 0 ? link.To : link.From;
        var isNew = new bool[own.Parts.Count];
        for (int piece = 0; piece < isNew.Length; piece++)
        {
            isNew[piece] = (frame == 0 || (link.Evidence[piece] == MotionEvidence.None && HasNoOrigin(frame, link, piece)))
                && frames[frame + 1] is { HasAny: true } next
                && next.From.Parts.PieceOf[own.Parts.Point(own.Parts.Sample(piece, 0))] is >= 0 and int same
                && next.LastingShare(same) > 0.5;
        }
        return isNew.Contains(true) ? isNew : null;
    }

    /// <summary>Whether no unmatched piece of the frame before has about a piece's area, or is near it.</summary>
    private bool HasNoOrigin(int frame, MeshLink link, int piece)
    {
        var (from, to) = (link.From, link.To);
        if (Enumerable.Range(0, from.Parts.Count).All(other => !IsLeft(link, other)))
            return true;
        var own = to.Extents[piece];
        bool IsLike(int other) => IsLeft(link, other) && from.Extents[other].IsLike(own, 2);
        if (ChangedPieces.Nearest(from, own.Center, 1, IsLike).Count > 0)
            return false;
        var earlier = Untracked(frame, isEarlier: true, remeshed.FrameMeshAt(frame - 1));
        return !Enumerable.Range(0, to.Parts.SampleCount(piece)).Any(i => earlier
            .ClosestPoint(to.At(to.Parts.Sample(piece, i)), default, FootPoint.None, NewPieceEdges * earlier.MeanEdge).IsFound);
    }

    /// <summary>The way to a frame: its tracked pieces and its others.</summary>
    private sealed record Interval(TrackedInterval? Tracked, Morph? Morph);
}
