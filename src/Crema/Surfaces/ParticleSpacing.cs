using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>What a sample of particles and their nearest neighbours shows about the whole set.</summary>
internal static class ParticleSpacing
{
    /// <summary>
    /// On a cubic lattice this many lie one spacing away, and in a liquid that is still about their mean distance.
    /// </summary>
    private const int Neighbours = 6;

    /// <summary>The spacing at rest, or null if there are no two distinct particles.</summary>
    public static double? Estimate(Vector3d[] positions) => Median(positions, 127,
        (particle, nearest) => nearest.Average(neighbour => (positions[neighbour] - positions[particle]).Length));

    /// <summary>
    /// Whether neighbours were also near each other in another frame, as they are not if the matches mean nothing. They may have
    /// been so across the wall of a periodic box.
    /// </summary>
    public static bool AreCoherent(Vector3d[] positions, Vector3d[] otherPositions, int[] matches, double radius)
    {
        // In a box of under 8 spacings, any two particles are near in that sense.
        return AreCoherentBy(way => way.Length) || (Box.Around(positions).Union(Box.Around(otherPositions)) is var box
            && box.LongestSide > 16 * radius && AreCoherentBy(way => Wrapped(way, box.Size + new Vector3d(1, 1, 1) * radius)));

        bool AreCoherentBy(Func<Vector3d, double> distance) =>
            !(Median(positions, 31, (particle, nearest) => matches[particle] < 0 ? null : nearest
                .Where(neighbour => matches[neighbour] >= 0)
                .Max(neighbour => (double?)Math.Abs(distance(positions[neighbour] - positions[particle])
                    - distance(otherPositions[matches[neighbour]] - otherPositions[matches[particle]])))) > 4 * radius);
    }

    /// <summary>The length of the shortest way in a periodic box.</summary>
    private static double Wrapped(Vector3d way, Vector3d period) => new Vector3d(
        Math.IEEERemainder(way.X, period.X), Math.IEEERemainder(way.Y, period.Y), Math.IEEERemainder(way.Z, period.Z)).Length;

    private static double? Median(Vector3d[] positions, int samples, Func<int, int[], double?> measure)
    {
        var measures = new double?[Math.Min(samples, positions.Length)];
        Workers.For(measures.Length, 0, (sample, _) =>
        {
            // Steps of the golden ratio do not fall in with the rows of a lattice.
            int particle = (int)((sample + 1) * 0.6180339887498949 % 1 * positions.Length);
            measures[sample] = Nearest(positions, positions[particle]) is { Length: > 0 } nearest
                ? measure(particle, nearest) : null;
        });
        double[] known = [.. measures.OfType<double>().Order()];
        return known.Length > 0 ? known[known.Length / 2] : null;
    }

    private static int[] Nearest(Vector3d[] positions, Vector3d place)
    {
        var farthestFirst = new PriorityQueue<int, double>();
        double limit = double.MaxValue;
        for (int particle = -1; (particle = NextWithin(positions, particle + 1, place, limit, out double square)) >= 0;)
        {
            farthestFirst.Enqueue(particle, -square);
            if (farthestFirst.Count > Neighbours && farthestFirst.TryDequeue(out _, out double dropped))
                limit = -dropped;
        }
        return [.. farthestFirst.UnorderedItems.Select(item => item.Element)];
    }

    /// <summary>The first particle from some one on whose squared distance is above 0 and below a limit, or -1.</summary>
    [MethodImpl(Hot)]
    private static int NextWithin(Vector3d[] positions, int first, Vector3d place, double limit, out double square)
    {
        for (int particle = first; particle < positions.Length; particle++)
        {
            var way = positions[particle] - place;
            if (Vector3d.Dot(way, way) is var found && found < limit && found > 0)
            {
                square = found;
                return particle;
            }
        }
        square = 0;
        return -1;
    }
}
