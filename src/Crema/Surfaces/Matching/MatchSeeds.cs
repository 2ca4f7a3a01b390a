using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Geometry.MeshEdges;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Finds points that may be the same in two pieces, by what makes them stand out, for <see cref="MatchGrowth"/>.
/// </summary>
internal static class MatchSeeds
{
    private const int PerKind = 4;

    /// <summary>Pairs of a later and an earlier point, the likeliest first.</summary>
    public static List<(int Later, int Earlier)> Between(PosedParts from, int earlier, PosedParts to, int later)
    {
        var (own, others) = (Describe(to, later), Describe(from, earlier));
        // The centre of a fragment says nothing about the whole's.
        var shift = to.Extents[later].IsLike(from.Extents[earlier], 1.1)
            ? from.Extents[earlier].Center - to.Extents[later].Center : default;
        double radius = to.Extents[later].Radius;
        var counts = new Dictionary<long, int>();
        foreach (var other in others)
            counts[other.Pattern] = counts.GetValueOrDefault(other.Pattern) + 1;
        var rare = own.Where(mark => counts.ContainsKey(mark.Pattern)).OrderBy(mark => counts[mark.Pattern]).Take(PerKind)
            .Select(mark => Nearest(mark, other => other.Pattern == mark.Pattern ? 0 : double.PositiveInfinity));
        var pointed = own.OrderBy(mark => mark.Angle).Take(PerKind)
            .Select(mark => Nearest(mark, other => radius * Math.Abs(other.Angle - mark.Angle)));
        return [.. pointed.Zip(rare.Concat(pointed)).SelectMany(pair => new[] { pair.First, pair.Second }).Distinct()];

        (int, int) Nearest(Mark mark, Func<Mark, double> penalty) => (mark.Point, others.MinBy(other =>
            (from.Mesh.Positions[other.Point] - to.Mesh.Positions[mark.Point] - shift).Length + penalty(other)).Point);
    }

    [MethodImpl(Hot)]
    private static List<Mark> Describe(PosedParts frame, int piece)
    {
        var parts = frame.Parts;
        var around = parts.Around;
        List<Mark> marks = new(parts.PointCounts[piece]);
        foreach (int face in parts.Faces[piece])
        {
            for (int first = 3 * face; first < 3 * face + 3; first++)
            {
                var corners = around[parts.Point(first)];
                if (corners[0] != first)
                    continue;
                float angle = 0;
                long pattern = 0;
                foreach (int corner in corners)
                {
                    var next = (Vector3)(frame.At(Next(corner)) - frame.At(corner));
                    var previous = (Vector3)(frame.At(Previous(corner)) - frame.At(corner));
                    angle += MathF.Atan2(Vector3.Cross(next, previous).Length(), Vector3.Dot(next, previous));
                    pattern += MeshParts.Mix(MeshParts.Mix(corners.Length, (long)around[parts.Point(Next(corner))].Length << 16),
                        around[parts.Point(Previous(corner))].Length);
                }
                marks.Add(new(parts.Point(first), angle, pattern));
            }
        }
        return marks;
    }

    /// <param name="Point">The point.</param>
    /// <param name="Angle">The sum of the angles at it, which neither bending nor other diagonals change much.</param>
    /// <param name="Pattern">A hash of its neighbours' valences.</param>
    private readonly record struct Mark(int Point, float Angle, long Pattern);
}
