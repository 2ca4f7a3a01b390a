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
    /// Whether neighbours were also near each other in another frame, as they are not if the matches mean nothing.
    /// </summary>
    public static bool AreCoherent(Vector3d[] positions, Vector3d[] otherPositions, int[] matches, double radius)
    {
        var change = Median(positions, 31, (particle, nearest) => matches[particle] < 0 ? null : nearest
            .Where(neighbour => matches[neighbour] >= 0)
            .Max(neighbour => (double?)Math.Abs((positions[neighbour] - positions[particle]).Length
                - (otherPositions[matches[neighbour]] - otherPositions[matches[particle]]).Length)));
        return !(change > 4 * radius);
    }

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
