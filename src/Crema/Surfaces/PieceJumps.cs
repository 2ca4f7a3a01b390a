using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Finds the pieces that are put elsewhere between two frames, rather than travel there.</summary>
internal static class PieceJumps
{
    /// <summary>A jump is this many times as long as the steps beside it.</summary>
    public const double Ratio = 4;

    /// <summary>It is also longer than this share of the piece's radius.</summary>
    private const double LeastShare = 0.5;

    /// <summary>Where each piece's path breaks. An unknown place is NaN.</summary>
    /// <returns>Null if none does.</returns>
    [MethodImpl(Hot)]
    public static PathBreaks[]? Find(MeshParts parts, Vector3d[]? before, Vector3d[] start, Vector3d[] end, Vector3d[]? after)
    {
        PathBreaks[]? breaks = null;
        (Vector3d Center, double Radius) largest = default;
        List<(int Piece, Steps Steps, PathBreaks Breaks)> abrupt = [];
        for (int piece = 0; piece < parts.Count; piece++)
        {
            var steps = Measure(parts, piece, before, start, end, after);
            if (steps.Breaks() is var found && found == PathBreaks.None)
                continue;
            abrupt.Add((piece, steps, found));
            largest = steps.Radius > largest.Radius ? (steps.Center, steps.Radius) : largest;
        }
        foreach (var (piece, steps, found) in abrupt)
        {
            // The eyes of a character that snaps from pose to pose go by the size of its body.
            double least =
                LeastShare * ((steps.Center - largest.Center).Length < 3 * largest.Radius ? largest.Radius : steps.Radius);
            var kept = (steps.Before > least ? PathBreaks.Before : 0) | (steps.Own > least ? PathBreaks.Within : 0)
                | (steps.After > least ? PathBreaks.After : 0);
            if ((found & kept) != 0)
                (breaks ??= new PathBreaks[parts.Count])[piece] = found & kept;
        }
        return breaks;
    }

    [MethodImpl(Inline)]
    private static Steps Measure(
        MeshParts parts, int piece, Vector3d[]? before, Vector3d[] start, Vector3d[] end, Vector3d[]? after)
    {
        Mean early = default, own = default, late = default;
        Mean jerk = default, undone = default, undoing = default, spread = default;
        var origin = end[parts.Point(parts.Sample(piece, 0))];
        var unknown = new Vector3d(double.NaN, 0, 0);
        Vector3d offset = default;
        int count = parts.SampleCount(piece);
        for (int i = 0; i < count; i++)
        {
            int point = parts.Point(parts.Sample(piece, i));
            var step = end[point] - start[point];
            Vector3d last = start[point] - (before?[point] ?? unknown), next = (after?[point] ?? unknown) - end[point];
            early.Add(last);
            own.Add(step);
            late.Add(next);
            jerk.Add(next - step * 2 + last);
            undoing.Add(last + step);
            undone.Add(step + next);
            spread.Add(end[point] - origin);
            offset += (end[point] - origin) / count;
        }
        return new(early.Root, own.Root, late.Root, jerk.Root, undoing.Root, undone.Root, origin + offset,
            Math.Sqrt(Math.Max(0, spread.Root * spread.Root - Vector3d.Dot(offset, offset))));
    }

    /// <summary>Root mean squares over a piece's samples, which are NaN where a frame is missing.</summary>
    /// <param name="Before">The step before.</param>
    /// <param name="Own">The step of the interval.</param>
    /// <param name="After">The step after.</param>
    /// <param name="Jerk">The second difference of the three.</param>
    /// <param name="WithBefore">The first two together.</param>
    /// <param name="WithAfter">The last two together.</param>
    /// <param name="Center">The samples' mean.</param>
    /// <param name="Radius">Their distance from it.</param>
    private readonly record struct Steps(
        double Before, double Own, double After, double Jerk, double WithBefore, double WithAfter, Vector3d Center, double Radius)
    {
        public PathBreaks Breaks()
        {
            // At the top of a throw the steps on both sides are far longer, but the acceleration is steady.
            if (Ratio * Jerk < Math.Max(Own, Math.Max(Before, After)))
                return PathBreaks.None;
            bool isCalmBefore = Ratio * Before < Own, isCalmAfter = Ratio * After < Own;
            // A piece that is elsewhere for a single frame jumps twice.
            if (isCalmBefore && Ratio * WithAfter < Own)
                return PathBreaks.Within | PathBreaks.After;
            if (isCalmAfter && Ratio * WithBefore < Own)
                return PathBreaks.Within | PathBreaks.Before;
            if ((isCalmBefore || isCalmAfter) && (isCalmBefore || double.IsNaN(Before)) && (isCalmAfter || double.IsNaN(After)))
                return PathBreaks.Within;
            return (Before > Ratio * Own ? PathBreaks.Before : 0) | (After > Ratio * Own ? PathBreaks.After : 0);
        }
    }

    private struct Mean
    {
        private double squares;
        private int count;

        public readonly double Root => Math.Sqrt(squares / count);

        [MethodImpl(Inline)]
        public void Add(Vector3d value)
        {
            if (Vector3d.Dot(value, value) is >= 0 and var square)
                (squares, count) = (squares + square, count + 1);
        }
    }
}

/// <summary>Which of three steps in a row are jumps: that of an interval, and those beside it.</summary>
[Flags]
internal enum PathBreaks
{
    None = 0,
    Before = 1,
    Within = 2,
    After = 4,
}
