using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Geometry.MeshEdges;
using static Crema.Geometry.Vector3d;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Spreads the match of one point over its piece, from triangle to triangle, where the file's numbers say nothing. It gives up at
/// the first contradiction, which a piece that was meshed anew soon has.
/// </summary>
internal sealed class MatchGrowth(PosedParts from, PosedParts to)
{
    /// <summary>A point is matched by its place if the next best is this many times as far off.</summary>
    private const double Lead = 2;

    private readonly MeshParts earlier = from.Parts, later = to.Parts;

    // Each holds a number plus one, or 0: for a later point its earlier one, and the reverse.
    private readonly int[] matches = new int[to.Mesh.Positions.Length], claims = new int[from.Mesh.Positions.Length];
    private readonly bool[] isReached = new bool[to.Parts.Topology.Triangles.Length / 3];
    private readonly List<int> matched = [];

    /// <summary>
    /// For each triangle that is reached, one of its corners, and the earlier corner that it is if that is known.
    /// </summary>
    private readonly List<(int Later, int Earlier)> front = [];
    private bool keepsTriangles;

    /// <summary>The triangles that all attempts so far have reached.</summary>
    public long Work { get; private set; }

    /// <summary>Sets the past of a piece's vertices, if the match spreads over all of it.</summary>
    /// <param name="piece">The later piece.</param>
    /// <param name="seed">One of its points, and the earlier one that it may be.</param>
    /// <param name="byTriangles">
    /// Whether each triangle must be an earlier one, however it is strained. If not, points are found by their places.
    /// </param>
    /// <param name="past">The earlier vertex of each later one.</param>
    public bool TryGrow(int piece, (int Later, int Earlier) seed, bool byTriangles, int[] past)
    {
        keepsTriangles = byTriangles;
        bool isWhole = Match(seed.Later, seed.Earlier) && Spread() && front.Count == later.FaceCounts[piece];
        foreach (var (corner, _) in front)
        {
            isReached[corner / 3] = false;
            for (int each = corner / 3 * 3; isWhole && each < corner / 3 * 3 + 3; each++)
                past[later.Source(each)] = PastOf(each);
        }
        foreach (int point in matched)
            claims[matches[point] - 1] = matches[point] = 0;
        Work += front.Count;
        front.Clear();
        matched.Clear();
        return isWhole;
    }

    private int PastOf(int corner) => matches[later.Point(corner)] - 1;

    /// <summary>
    /// Crosses edges while it can, and then goes on from a point, as where faces hang together by a corner alone.
    /// </summary>
    [MethodImpl(Hot)]
    private bool Spread()
    {
        for (int next = 0, pivot = 0, doubts = 0; pivot < matched.Count;)
        {
            if (next == front.Count)
            {
                int open = -1;
                foreach (int corner in later.Around[matched[pivot]])
                    open = open < 0 && !isReached[corner / 3] ? corner : open;
                if (open < 0)
                    pivot++;
                else if (!Start(open))
                    return false;
                continue;
            }
            var (own, other) = front[next++];
            for (int side = 0; side < 3; side++, own = Next(own), other = keepsTriangles ? Next(other) : other)
            {
                if (later.Twins[own] is not (>= 0 and int twin) || isReached[twin / 3])
                    continue;
                if (keepsTriangles ? !Reach(twin, earlier.Twins[other]) : !ReachByPlace(own, twin, ref doubts))
                    return false;
            }
        }
        return true;
    }

    /// <summary>Matches a triangle of which one point is known, by the directions of its edges.</summary>
    private bool Start(int corner)
    {
        int point = PastOf(corner);
        var shift = from.Mesh.Positions[point] - to.At(corner);
        Vector3d next = to.At(Next(corner)) + shift, previous = to.At(Previous(corner)) + shift;
        if (!keepsTriangles)
        {
            foreach (var (end, place) in (ReadOnlySpan<(int, Vector3d)>)[(Next(corner), next), (Previous(corner), previous)])
            {
                if (PastOf(end) < 0 && !Match(later.Point(end), Nearest(point, point, place, out _)))
                    return false;
            }
            return Reach(corner, -1);
        }
        var best = (Corner: -1, Miss: double.PositiveInfinity);
        foreach (int other in earlier.Around[point])
        {
            double miss = (from.At(Next(other)) - next).Length + (from.At(Previous(other)) - previous).Length;
            best = miss < best.Miss ? (other, miss) : best;
        }
        return Reach(corner, best.Corner);
    }

    [MethodImpl(Hot)]
    private bool Reach(int corner, int other)
    {
        isReached[corner / 3] = true;
        front.Add((corner, other));
        return !keepsTriangles || (other >= 0 && Match(later.Point(corner), earlier.Point(other))
            && Match(later.Point(Next(corner)), earlier.Point(Next(other)))
            && Match(later.Point(Previous(corner)), earlier.Point(Previous(other))));
    }

    /// <summary>
    /// The tip across an edge is expected where the known triangle on this side carries it as a rigid body. A tip that is in
    /// doubt is left for another edge.
    /// </summary>
    [MethodImpl(Hot)]
    private bool ReachByPlace(int known, int twin, ref int doubts)
    {
        int tip = Previous(twin);
        if (PastOf(tip) >= 0)
            return Reach(twin, -1);
        var places = from.Mesh.Positions;
        int a = PastOf(known), b = PastOf(Next(known));
        var now = Axes(to.At(known), to.At(Next(known)), to.At(Previous(known)));
        var then = Axes(places[a], places[b], places[PastOf(Previous(known))]);
        var arm = to.At(tip) - now.Translation;
        var expected = then.ApplyToPoint(new(Dot(arm, now.XAxis), Dot(arm, now.YAxis), Dot(arm, now.ZAxis)));
        int point = Nearest(a, b, expected, out bool isSure);
        return isSure ? Match(later.Point(tip), point) && Reach(twin, -1) : ++doubts < 16 + front.Count / 8;

        static AffineTransform Axes(Vector3d a, Vector3d b, Vector3d c)
        {
            Vector3d along = (b - a) / (b - a).Length, normal = Cross(along, c - a);
            normal /= normal.Length;
            return new(along, Cross(normal, along), normal, (a + b) / 2);
        }
    }

    /// <summary>
    /// The earlier point nearest to a place among the neighbours of two, or failing that among those of the best.
    /// </summary>
    [MethodImpl(Hot)]
    private int Nearest(int a, int b, Vector3d place, out bool isSure)
    {
        int best = -1;
        double least = double.PositiveInfinity, second = least;
        Look(a);
        Look(b);
        if (best >= 0)
            Look(best);
        isSure = Lead * Lead * least < second;
        return best;

        void Look(int center)
        {
            foreach (int corner in earlier.Around[center])
            {
                foreach (int end in (ReadOnlySpan<int>)[Next(corner), Previous(corner)])
                {
                    int point = earlier.Point(end);
                    double square = Dot(from.At(end) - place, from.At(end) - place);
                    if (point == best || point == a || point == b)
                        continue;
                    if (square < least)
                        (best, least, second) = (point, square, least);
                    else
                        second = Math.Min(second, square);
                }
            }
        }
    }

    /// <summary>Two later points can be one earlier point only on the lips of a tear.</summary>
    [MethodImpl(Inline)]
    private bool Match(int point, int other)
    {
        if (matches[point] > 0 || other < 0)
            return other >= 0 && matches[point] == other + 1;
        if (claims[other] > 0 && !(IsOnRim(point) && IsOnRim(claims[other] - 1)))
            return false;
        (matches[point], claims[other]) = (other + 1, point + 1);
        matched.Add(point);
        return true;
    }

    private bool IsOnRim(int point)
    {
        foreach (int corner in later.Around[point])
        {
            if (later.Twins[corner] == Boundary)
                return true;
        }
        return false;
    }
}
