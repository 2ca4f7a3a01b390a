using Crema.Geometry;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Finds, piece by piece, which vertices of a frame are those of the frame before. A piece is tried by its ids, then against
/// pieces with the same triangles, and then by <see cref="ChangedPieces"/>. No match is trusted until its edges bear it out.
/// </summary>
internal sealed class MeshMatcher
{
    /// <summary>A closed piece with fewer points may have the triangles of another by chance, as a liquid's drops do.</summary>
    private const int DropPoints = 500;

    private const int NearestTried = 4;

    private readonly PosedParts from, to;
    private readonly PiecePairing pairing;
    private readonly double fps;
    private readonly int[] past;
    private readonly MotionEvidence[] evidence;
    private readonly bool[] isPaired;

    private MeshMatcher(PosedParts from, PosedParts to, PiecePairing pairing, double fps)
    {
        (this.from, this.to) = (from, to);
        this.pairing = pairing;
        this.fps = fps;
        past = new int[to.Mesh.Positions.Length];
        Array.Fill(past, -1);
        evidence = new MotionEvidence[to.Parts.Count];
        isPaired = new bool[from.Parts.Count];
    }

    /// <summary>The link between any two frames.</summary>
    public static MeshLink Link(PosedParts from, PosedParts to, PiecePairing pairing, double fps)
    {
        var matcher = new MeshMatcher(from, to, pairing, fps);
        if (from.Parts.Count > 0 && to.Parts.Count > 0)
            matcher.MatchAll();
        return new(from, to, matcher.past, matcher.evidence);
    }

    /// <summary>
    /// The link between frames that share their parts. Each vertex keeps its number, unless pieces that are alike have plainly
    /// changed places in the file: one breaks its stride to land nearer to another, and a new pairing halves their steps or
    /// their swerves.
    /// </summary>
    /// <param name="from">The earlier frame.</param>
    /// <param name="to">The later frame.</param>
    /// <param name="pairing">For those frames.</param>
    /// <param name="isSteady">Whether a piece's step is in line with the third frame.</param>
    public static MeshLink LinkAlike(PosedParts from, PosedParts to, PiecePairing pairing, Predicate<int> isSteady)
    {
        var parts = to.Parts;
        int[]? past = null;
        List<int> unsteady = parts.Count < 2 ? [] : [.. Enumerable.Range(0, parts.Count).Where(piece => !isSteady(piece))];
        foreach (var pieces in unsteady.Count < 2 ? [] : Suspects(from, to, unsteady))
        {
            var pairs = pairing.Pair(pieces, pieces);
            var moved = pieces.Zip(pairs).Where(pair => pair.First != pair.Second).ToList();
            bool Halves(Func<int, int, double> measure) =>
                2 * moved.Sum(pair => measure(pair.Second, pair.First)) < moved.Sum(pair => measure(pair.First, pair.First));
            if (pairs.Contains(-1) || !(Halves((earlier, later) => pairing.Distance(earlier, later)) || Halves(pairing.Swerve)))
                continue;
            past ??= [.. Enumerable.Range(0, to.Mesh.Positions.Length)];
            foreach (var (later, earlier) in moved)
                CopyCorners(parts, earlier, parts, later, past);
        }
        return new(from, to, past, [.. Enumerable.Repeat(MotionEvidence.Vertices, parts.Count)]);
    }

    /// <summary>Takes back what was proposed for a piece.</summary>
    public static void Forget(MeshParts parts, int piece, int[] past)
    {
        foreach (int face in parts.Faces[piece])
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
                past[parts.Source(corner)] = -1;
        }
    }

    /// <summary>
    /// The groups of alike pieces in which one of some has its first corner nearer to another's than to its own.
    /// </summary>
    private static List<List<int>> Suspects(PosedParts from, PosedParts to, List<int> unsteady)
    {
        var parts = to.Parts;
        var tree = new PointTree([.. Enumerable.Range(0, parts.Count).Select(piece => from.At(parts.Sample(piece, 0)))]);
        HashSet<long> signatures =
            [.. unsteady.Where(piece => tree.Nearest(to.At(parts.Sample(piece, 0))) != piece).Select(parts.Signature)];
        return signatures.Count == 0 ? [] : [.. Enumerable.Range(0, parts.Count).GroupBy(parts.Signature)
            .Where(group => signatures.Contains(group.Key)).Select(group => group.ToList())];
    }

    private static void CopyCorners(MeshParts from, int earlier, MeshParts to, int later, int[] past)
    {
        ReadOnlySpan<int> own = to.Faces[later], others = from.Faces[earlier];
        for (int i = 0; i < 3 * own.Length; i++)
            past[to.Source(3 * own[i / 3] + i % 3)] = from.Source(3 * others[i / 3] + i % 3);
    }

    /// <summary>The groups of earlier and later pieces that have the same signature and tag. Counts are compared first.</summary>
    private static List<(List<int> Earlier, List<int> Later)> Alike(
        MeshParts from, List<int> earlier, List<int> later, MeshParts to, Func<bool, int, long> tag)
    {
        HashSet<int> sizes = [.. earlier.Select(piece => from.FaceCounts[piece])];
        sizes.IntersectWith(later.Select(piece => to.FaceCounts[piece]));
        var others = earlier.Where(piece => sizes.Contains(from.FaceCounts[piece]))
            .ToLookup(piece => MeshParts.Mix(from.Signature(piece), tag(false, piece)));
        return
        [
            .. later.Where(piece => sizes.Contains(to.FaceCounts[piece]))
                .GroupBy(piece => MeshParts.Mix(to.Signature(piece), tag(true, piece)))
                .Where(group => others.Contains(group.Key)).Select(group => (others[group.Key].ToList(), group.ToList())),
        ];
    }

    private void MatchAll()
    {
        List<int> left = [.. Enumerable.Range(0, evidence.Length)];
        if (VertexIds.Between(from, to) is { } ids)
        {
            left.RemoveAll(piece => !ids.IsAmbiguous(piece) && TryIds(ids, piece, -1));
            MatchAlike(left, (isLater, piece) => ids.TagOf(isLater ? to : from, piece), MotionEvidence.Ids, ids);
            left.RemoveAll(piece => ids.IsAmbiguous(piece) && NearestFree(piece).Any(other => TryIds(ids, piece, other)));
            if (left.Count < evidence.Length)
                left.RemoveAll(ids.IsNew);
        }
        MatchAlike(left, (_, _) => 0, MotionEvidence.Vertices, null);
        var changed = new ChangedPieces(from, to, pairing, past, fps);
        foreach (int piece in left)
        {
            if (changed.TryMatch(piece, isPaired))
                evidence[piece] = MotionEvidence.Vertices;
        }
    }

    private bool TryIds(VertexIds ids, int piece, int within)
    {
        ids.Propose(piece, within, past);
        if (MatchQuality.Of(from, to, piece, past) is not { Known: > 0.25, Strain: < 0.15, Broken: < 0.15 })
        {
            Forget(to.Parts, piece, past);
            return false;
        }
        evidence[piece] = MotionEvidence.Ids;
        for (int i = 0; i < to.Parts.SampleCount(piece); i++)
        {
            if (past[to.Parts.Source(to.Parts.Sample(piece, i))] is >= 0 and int earlier)
                isPaired[from.Parts.PieceOf[earlier]] = true;
        }
        return true;
    }

    /// <summary>
    /// The earlier pieces nearest to a later one. One that is paired may serve again, since it may have torn in two.
    /// </summary>
    private IEnumerable<int> NearestFree(int piece) =>
        ChangedPieces.Nearest(from, to.Extents[piece].Center, NearestTried, _ => true)
        .OrderBy(other => isPaired[other]);

    /// <summary>Matches pieces corner by corner, and takes them off the list.</summary>
    private void MatchAlike(List<int> left, Func<bool, int, long> tag, MotionEvidence found, VertexIds? ids)
    {
        List<int> free = [.. Enumerable.Range(0, isPaired.Length).Where(piece => !isPaired[piece])];
        var groups = Alike(from.Parts, free, left, to.Parts, tag);
        if (ids is not null)
            groups.RemoveAll(group => !ids.AreSame(group.Earlier[0], group.Later[0]));
        // Closed pieces that have no like in the other frame, in both frames, are the mark of a mesher.
        bool isRemeshed = free.Except(groups.SelectMany(group => group.Earlier)).Any(piece => !from.Parts.IsOpen[piece])
            && left.Except(groups.SelectMany(group => group.Later)).Any(piece => !to.Parts.IsOpen[piece]);
        bool isSameList = from.Mesh.Triangles.AsSpan().SequenceEqual(to.Mesh.Triangles);
        foreach (var (earlier, later) in groups)
        {
            foreach (var (piece, other) in later.Zip(pairing.Pair(earlier, later)))
            {
                if (other < 0)
                    continue;
                CopyCorners(from.Parts, other, to.Parts, piece, past);
                if (IsSamePiece(other, piece, isRemeshed, isSameList))
                    (evidence[piece], isPaired[other]) = (found, true);
                else
                    Forget(to.Parts, piece, past);
            }
        }
        left.RemoveAll(piece => evidence[piece] != MotionEvidence.None);
    }

    /// <summary>A piece that stays where it is may deform freely. One that is elsewhere must have kept its shape.</summary>
    private bool IsSamePiece(int earlier, int later, bool isRemeshed, bool isSameList)
    {
        var quality = MatchQuality.Of(from, to, later, past);
        var (was, now) = (from.Extents[earlier], to.Extents[later]);
        double step = (now.Center - was.Center).Length;
        bool isNear = step <= Math.Max(was.Radius, now.Radius), isClosed = !to.Parts.IsOpen[later];
        if (isRemeshed && isClosed && GridSigns.StaysInCells(from, to, later, past))
            return false;
        if (isRemeshed && isClosed && to.Parts.PointCounts[later] < DropPoints)
        {
            // The more points agree in their triangles, the less it can be chance.
            double mostStrain = isNear ? to.Parts.PointCounts[later] switch { < 24 => 0.01, < 100 => 0.05, _ => 0.15 } : 0.01;
            return quality.KeepsSize(1.25) && quality.Strain < mostStrain
                && (isNear || !HasNearerLike(now, step / 2)) && !GridSigns.SlidesOnGridLines(from, to, later, past)
                && !GridSigns.IsFlowedThrough(from, to, later, past, fps, isDoubtful: true);
        }
        return (isNear ? quality.Strain < 0.35 || quality.Scale is not (> 0 and < double.PositiveInfinity)
                : quality.Strain < 0.15 && quality.KeepsSize(1.5))
            && (isSameList || !((isClosed && GridSigns.SlidesOnGridLines(from, to, later, past))
                || GridSigns.IsFlowedThrough(from, to, later, past, fps, isDoubtful: false)));
    }

    private bool HasNearerLike(PieceExtent piece, double distance) =>
        ChangedPieces.Nearest(from, piece.Center, 1, other => from.Extents[other].IsLike(piece, 2), distance).Count > 0;
}
