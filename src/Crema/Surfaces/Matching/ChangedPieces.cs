using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Matches a piece whose faces were reordered, cut anew or torn: by its vertices' numbers, by the order of its corners, or by
/// <see cref="MatchGrowth"/>. Every vertex must have a past, which a piece that was meshed anew does not have.
/// </summary>
internal sealed class ChangedPieces(PosedParts from, PosedParts to, PiecePairing pairing, int[] past, double fps)
{
    private const int NearestTried = 3;

    /// <summary>
    /// As <see cref="MatchQuality.Turn"/>, for about 40 degrees. A ball that is meshed anew can match itself under any turn.
    /// </summary>
    private const double MostTurn = 0.55;

    private const double MostStrain = 0.08;

    /// <summary>The share of edges that may be broken, as at a running animal's joints or where cloth snaps back.</summary>
    private const double MostBroken = 0.1;

    /// <summary>Growth is given up after it has reached this many times the piece's triangles.</summary>
    private const int Patience = 6;

    private MatchGrowth? growth;
    private int[]? seen, trial;
    private int visit;
    private (int Vertices, int Faces) lastShift;

    /// <summary>The pieces of a frame that pass a test and are nearest to a place, up to a count and within a distance.</summary>
    public static List<int> Nearest(PosedParts frame, Vector3d place, int count, Predicate<int> isWanted, double reach = 1e150)
    {
        List<int> found = [];
        while (found.Count < count
            && frame.Tree.Nearest(place, new Unwanted(found, isWanted), reach * reach) is >= 0 and int next)
            found.Add(next);
        return found;
    }

    /// <summary>Sets the past of a piece's vertices, if they have one.</summary>
    /// <param name="piece">The later piece.</param>
    /// <param name="isPaired">The earlier pieces that are known to be others.</param>
    public bool TryMatch(int piece, bool[] isPaired)
    {
        var candidates = Candidates(piece, isPaired);
        if (candidates.Count == 0)
            return false;
        var shifts = Shifts(piece, candidates);
        List<(int Later, int Earlier)> seeds = [];
        (Shift Shift, double Strain) nearMiss = (default, double.PositiveInfinity);
        foreach (var shift in shifts)
        {
            if (!Probe(piece, shift, isPaired, seeds))
                continue;
            // Numbers that slip by one partway through a grid break only a row of edges, so a flawless match comes first.
            var quality = Apply(piece, shift, isPaired) ? Plausible(piece) : null;
            if (quality is { Suspect: 0 })
            {
                lastShift = shift.IsOfFaces ? (lastShift.Vertices, shift.By) : (shift.By, lastShift.Faces);
                return Confirm(piece, shift.IsOfFaces || !IsBall(piece) || !pairing.BreaksStride(piece, past));
            }
            nearMiss = quality?.Strain < nearMiss.Strain ? (shift, quality.Value.Strain) : nearMiss;
            MeshMatcher.Forget(to.Parts, piece, past);
        }
        return (Grow(piece, candidates, seeds, nearMiss.Strain)
            || (double.IsFinite(nearMiss.Strain) && Apply(piece, nearMiss.Shift, isPaired))) && Confirm(piece, true);
    }

    /// <summary>A closed piece has kept its counts, or has healed. An open one may be a fragment of any larger piece.</summary>
    private List<int> Candidates(int piece, bool[] isPaired)
    {
        MeshParts earlier = from.Parts, later = to.Parts;
        bool MayBe(int other) => !isPaired[other] && (later.IsOpen[piece] || earlier.IsOpen[other]
            ? earlier.FaceCounts[other] >= 0.8 * later.FaceCounts[piece]
            : earlier.FaceCounts[other] == later.FaceCounts[piece] && earlier.PointCounts[other] == later.PointCounts[piece]);
        // A liquid's body fails here, before anything is measured.
        if (earlier.Count < 256 && !Enumerable.Range(0, earlier.Count).Any(MayBe))
            return [];
        var own = to.Extents[piece];
        return later.IsOpen[piece] ? Nearest(from, own.Center, NearestTried, MayBe)
            : Nearest(from, own.Center, NearestTried, MayBe, later.PointCounts[piece] < 500 ? 8 * own.Radius : 1e150);
    }

    /// <summary>Other pieces come and go before this one in the file, so its numbers may be off by a constant.</summary>
    private List<Shift> Shifts(int piece, List<int> candidates)
    {
        var own = SpanOf(to.Parts, piece);
        List<Shift> shifts =
        [
            new(false, lastShift.Vertices), new(false, 0), new(false, from.Mesh.Positions.Length - to.Mesh.Positions.Length),
            new(true, lastShift.Faces), new(true, 0), new(true, from.Mesh.TriangleCount - to.Mesh.TriangleCount),
        ];
        foreach (int candidate in candidates.Where(other => from.Parts.FaceCounts[other] < 50L * to.Parts.FaceCounts[piece]))
        {
            var other = SpanOf(from.Parts, candidate);
            shifts.AddRange(
                [new(false, other.Low - own.Low), new(false, other.High - own.High), new(true, other.Face - own.Face)]);
        }
        return [.. shifts.Distinct()];

        [MethodImpl(Hot)]
        static (int Low, int High, int Face) SpanOf(MeshParts parts, int piece)
        {
            int low = int.MaxValue, high = 0;
            foreach (int face in parts.Faces[piece])
            {
                for (int corner = 3 * face; corner < 3 * face + 3; corner++)
                    (low, high) = (Math.Min(low, parts.Source(corner)), Math.Max(high, parts.Source(corner)));
            }
            return (low, high, parts.Topology.SourceCorners[3 * parts.Faces[piece][0]] / 3);
        }
    }

    [MethodImpl(Inline)]
    private int Shifted(int corner, Shift shift, bool[] isPaired)
    {
        long place =
            shift.IsOfFaces ? to.Parts.Topology.SourceCorners[corner] + 3L * shift.By : to.Parts.Source(corner) + shift.By;
        if (place < 0 || place >= (shift.IsOfFaces ? from.Mesh.Triangles.Length : from.Mesh.Positions.Length))
            return -1;
        int vertex = shift.IsOfFaces ? from.Mesh.Triangles[place] : (int)place;
        return from.Parts.PieceOf[vertex] is >= 0 and int piece && isPaired[piece] ? -1 : vertex;
    }

    /// <summary>Whether most of a sample of triangles keep their shapes. The first one, if it does, is a seed.</summary>
    private bool Probe(int piece, Shift shift, bool[] isPaired, List<(int, int)> seeds)
    {
        int kept = 0, count = to.Parts.SampleCount(piece);
        for (int i = 0; i < count; i++)
        {
            int corner = to.Parts.Sample(piece, i), start = Shifted(corner, shift, isPaired);
            if (start < 0 || !Keeps(MeshEdges.Next(corner)) || !Keeps(MeshEdges.Previous(corner)))
                continue;
            kept++;
            if (i == 0 && from.Parts.PieceOf[start] >= 0)
                seeds.Add((to.Parts.Point(corner), from.Parts.Topology.Welded(start)));

            bool Keeps(int end)
            {
                if (Shifted(end, shift, isPaired) is not (>= 0 and int other))
                    return false;
                Vector3d edge = to.At(end) - to.At(corner), was = from.Mesh.Positions[other] - from.Mesh.Positions[start];
                return (was - edge).Length <= 0.8 * edge.Length
                    || (Math.Abs(was.Length - edge.Length) <= 0.1 * edge.Length && MayBeTurned(piece, start));
            }
        }
        return 4 * kept >= 3 * count;
    }

    /// <summary>Whether an open piece is far from that of an earlier vertex, as after a jump, which may also turn it.</summary>
    private bool MayBeTurned(int piece, int earlier) =>
        to.Parts.IsOpen[piece] && from.Parts.PieceOf[earlier] is >= 0 and int other
        && (from.Extents[other].Center - to.Extents[piece].Center).Length > 3 * from.Extents[other].Radius;

    /// <summary>False if a vertex gets no past, or two that are not at one point.</summary>
    [MethodImpl(Hot)]
    private bool Apply(int piece, Shift shift, bool[] isPaired)
    {
        var earlier = from.Parts.Topology;
        foreach (int face in to.Parts.Faces[piece])
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
            {
                ref int known = ref past[to.Parts.Source(corner)];
                int vertex = Shifted(corner, shift, isPaired);
                if (vertex < 0 || (known >= 0 && earlier.Welded(known) != earlier.Welded(vertex)))
                    return false;
                known = vertex;
            }
        }
        return true;
    }

    /// <summary>Grows a match that has less than some strain.</summary>
    private bool Grow(int piece, List<int> candidates, List<(int Later, int Earlier)> seeds, double strain)
    {
        var (faces, own) = (to.Parts.FaceCounts[piece], to.Extents[piece]);
        candidates.RemoveAll(other => from.Parts.FaceCounts[other] < faces || from.Parts.FaceCounts[other] > 50L * faces
            || !(to.Parts.IsOpen[piece] || from.Extents[other].IsLike(own, 1.2)));
        if (candidates.Count == 0)
            return false;
        growth ??= new(from, to);
        foreach (int candidate in candidates.Prepend(-1))
        {
            seeds = candidate < 0 ? [.. seeds.Distinct()] : MatchSeeds.Between(from, candidate, to, piece);
            foreach (bool byTriangles in (ReadOnlySpan<bool>)[true, false])
            {
                long limit = growth.Work + (long)Patience * faces;
                foreach (var seed in seeds)
                {
                    if (growth.Work > limit || !growth.TryGrow(piece, seed, byTriangles, past))
                        continue;
                    if (byTriangles)
                        SettleSymmetry(piece, growth);
                    if (Plausible(piece) is { } quality && quality.Strain < strain && (byTriangles || quality.Broken == 0)
                        && (quality.Turn < MostTurn / 4 || !IsBall(piece)))
                        return true;
                    MeshMatcher.Forget(to.Parts, piece, past);
                }
            }
        }
        return false;
    }

    /// <summary>
    /// The triangles of a globe or a skirt also match when they are turned by a column. This steps to the match of least strain,
    /// along the rim if there is one.
    /// </summary>
    private void SettleSymmetry(int piece, MatchGrowth growth)
    {
        var (earlier, later) = (from.Parts, to.Parts);
        int pivot = later.Sample(piece, later.SampleCount(piece) / 2);
        foreach (int face in later.IsOpen[piece] ? later.Faces[piece] : [])
        {
            if (later.Twins.AsSpan(3 * face, 3).IndexOf(MeshEdges.Boundary) is >= 0 and int side)
                pivot = 3 * face + side;
        }
        double least = MatchQuality.Of(from, to, piece, past).Strain;
        // Below this the match is rigid to the file's digits, and any other is no better.
        for (int best = past[later.Source(pivot)], last = -1; best != last && least > 1e-4;)
        {
            HashSet<int> neighbours = [];
            foreach (int corner in earlier.Around[last = best])
            {
                if (!later.IsOpen[piece] || earlier.Twins[corner] == MeshEdges.Boundary)
                    neighbours.Add(earlier.Point(MeshEdges.Next(corner)));
                if (earlier.Twins[MeshEdges.Previous(corner)] == MeshEdges.Boundary)
                    neighbours.Add(earlier.Point(MeshEdges.Previous(corner)));
            }
            trial ??= new int[past.Length];
            foreach (int neighbour in neighbours.Take(8))
            {
                if (growth.TryGrow(piece, (later.Point(pivot), neighbour), true, trial)
                    && MatchQuality.Of(from, to, piece, trial).Strain is var strain && strain < 0.99 * least)
                {
                    (best, least) = (neighbour, strain);
                    growth.TryGrow(piece, (later.Point(pivot), neighbour), true, past);
                }
            }
        }
    }

    /// <summary>The quality of a match, or null if it is ruled out.</summary>
    private MatchQuality? Plausible(int piece)
    {
        var quality = MatchQuality.Of(from, to, piece, past);
        bool isDrop = !to.Parts.IsOpen[piece] && to.Parts.PointCounts[piece] < 100;
        return quality.Strain < (isDrop ? 0.01 : MostStrain) && quality.KeepsSize(1.5)
            && (quality.Turn < MostTurn || MayBeTurned(piece, past[to.Parts.Source(to.Parts.Sample(piece, 0))]))
            && quality is { Broken: <= MostBroken, Foreign: 0 } && !IsResampled(piece) ? quality : null;
    }

    /// <summary>
    /// A grid that has lost a row and been stretched over the same shape has the faces of a torn one. But a tear takes its area
    /// with it, and most often lengthens the rim.
    /// </summary>
    [MethodImpl(Hot)]
    private bool IsResampled(int piece)
    {
        var (earlier, later) = (from.Parts, to.Parts);
        int other = earlier.PieceOf[past[later.Source(3 * later.Faces[piece][0])]], points = 0;
        if (other < 0)
            return false;
        seen ??= new int[from.Mesh.Positions.Length];
        visit++;
        foreach (int face in later.Faces[piece])
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
            {
                ref int mark = ref seen[earlier.Topology.Welded(past[later.Source(corner)])];
                (points, mark) = (points + (mark == visit ? 0 : 1), visit);
            }
        }
        double lost = 1 - (double)points / earlier.PointCounts[other];
        if (lost <= 0 || !later.IsOpen[piece])
            return lost > 0;
        return lost > 0.01 && later.RimCounts[piece] < earlier.RimCounts[other]
            && Math.Abs(to.Extents[piece].Area / from.Extents[other].Area - 1) < lost / 8;
    }

    /// <summary>The mesh of a ball may be turned at random in each frame, and now and then by little.</summary>
    private bool IsBall(int piece) => !to.Parts.IsOpen[piece]
        && Enumerable.Range(0, to.Parts.SampleCount(piece)).All(i => to.Extents[piece] is var ball
            && Math.Abs((to.At(to.Parts.Sample(piece, i)) - ball.Center).Length / ball.Radius - 1) < 0.05);

    /// <summary>Keeps a match if it is likely and shows no sign of a grid, and else takes it back.</summary>
    private bool Confirm(int piece, bool isLikely)
    {
        if (isLikely && !GridSigns.SlidesOnGridLines(from, to, piece, past)
            && (to.Parts.IsOpen[piece] || !GridSigns.StaysInCells(from, to, piece, past))
            && !GridSigns.IsFlowedThrough(from, to, piece, past, fps, isDoubtful: false))
            return true;
        MeshMatcher.Forget(to.Parts, piece, past);
        return false;
    }

    /// <summary>What is added to the numbers of a piece's faces, or else of its vertices, to give the earlier ones.</summary>
    private readonly record struct Shift(bool IsOfFaces, int By);

    private readonly struct Unwanted(List<int> found, Predicate<int> isWanted) : IPointPenalty
    {
        public double Of(int point) => found.Contains(point) || !isWanted(point) ? double.PositiveInfinity : 0;
    }
}
