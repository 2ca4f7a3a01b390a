using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// Finds pieces that are meshed anew and jump: each is the only one of its area near the other, and the step between them is far
/// longer than its velocities, or else the steps beside it, allow. Drops are too much alike for that.
/// </summary>
internal static class RemeshedJumps
{
    private const int LeastVertices = 100;

    /// <summary>Of the frame's area.</summary>
    private const double LeastShare = 0.02;

    /// <summary>The factor within which a piece keeps its area.</summary>
    private const double SameArea = 1.1;

    /// <summary>The jump of each piece of both meshes, or null if none jumps. The frames beside are read only in doubt.</summary>
    public static (Vector3[] OfEarlier, Vector3[] OfLater)? Find(
        FrameMesh earlier, FrameMesh later, float fps, Func<FramePieces?> before, Func<FramePieces?> after)
    {
        if (later.Displacements is not null)
            return null;
        var (from, to) = (earlier.Extents, later.Extents);
        double least = LeastShare * to.All.Sum(piece => piece.Extent.Area);
        (Vector3[] OfEarlier, Vector3[] OfLater)? jumps = null;
        foreach (var (index, piece) in to.All.Index())
        {
            if (piece.VertexCount < LeastVertices || piece.Extent.Area < least
                || from.NearestLike(piece.Extent, SameArea) is not (>= 0 and int other)
                || to.NearestLike(from.All[other].Extent, SameArea) != index)
                continue;
            var step = piece.Extent.Center - from.All[other].Extent.Center;
            if (step.Length < piece.Extent.Radius)
                continue;
            Vector3d flow = (piece.Velocity + from.All[other].Velocity) / (2 * fps);
            if (piece.HasVelocities && PieceJumps.Ratio * flow.Length > step.Length)
                continue;
            var (last, next) = (-StepTo(before(), from.All[other]), StepTo(after(), piece));
            if (PieceJumps.Ratio * last?.Length > step.Length || PieceJumps.Ratio * next?.Length > step.Length
                || (next ?? last) is not { } beside)
                continue;
            jumps ??= (new Vector3[from.Count], new Vector3[to.Count]);
            jumps.Value.OfEarlier[other] = jumps.Value.OfLater[index] = (Vector3)(step - (piece.HasVelocities ? flow : beside));
        }
        return jumps;
    }

    private static Vector3d? StepTo(FramePieces? frame, FramePieces.Piece piece) =>
        frame?.NearestLike(piece.Extent, SameArea) is >= 0 and int other
            ? frame.All[other].Extent.Center - piece.Extent.Center : null;
}
