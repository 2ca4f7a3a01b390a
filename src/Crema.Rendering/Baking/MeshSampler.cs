using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>Reads the attributes of a fine mesh, such as a stored result, at its closest points to other geometry.</summary>
public sealed class MeshSampler : IDetailSource
{
    private const int Chunk = 2048;

    private readonly Mesh source;
    private readonly PointTree vertices;
    private readonly Groups cornersAt;

    /// <summary>Prepares the search. The mesh must be welded, with triangles of about one size.</summary>
    public MeshSampler(Mesh source) =>
        (this.source, vertices, cornersAt) = (source, new(source.Positions), new(source.Triangles, source.Positions.Length));

    /// <summary>The target with the source's attributes and velocities. They are 0 if the source has no triangles.</summary>
    public Mesh SampleOnto(Mesh target)
    {
        int count = target.Positions.Length;
        if (source.TriangleCount == 0)
        {
            var zeros = source.Attributes.Select(field => field with { Values = new float[field.Components * count] });
            return target with { Attributes = [.. zeros] };
        }
        var points = new MeshPoint[count];
        Workers.For((count + Chunk - 1) / Chunk, (sampler: this, target.Positions, points), static (chunk, s) =>
        {
            for (int i = chunk * Chunk; i < Math.Min(s.points.Length, (chunk + 1) * Chunk); i++)
                s.points[i] = s.sampler.ClosestTo(s.Positions[i]);
        });
        var sampled = MeshPoint.Blend(source, points);
        return target with { Attributes = sampled.Attributes, Velocities = sampled.Velocities ?? target.Velocities };
    }

    int IDetailSource.ComponentsOf(string field) =>
        source.TriangleCount == 0 ? 0 : source.Attributes.FirstOrDefault(values => values.Name == field)?.Components ?? 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void IDetailSource.Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values)
    {
        Span<MeshPoint> closest = stackalloc MeshPoint[points.Length];
        for (int i = 0; i < points.Length; i++)
            closest[i] = ClosestTo(points[i]);
        var (_, components, data) = source.Attributes.First(attribute => attribute.Name == field);
        MeshPoint.Blend(data, components, source.Triangles, closest, values);
    }

    /// <summary>Searches the triangles at the nearest vertex, and moves on for as long as the best lies on their rim.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private MeshPoint ClosestTo(Vector3d place)
    {
        var (positions, corners) = (source.Positions, source.Triangles);
        var (best, bestDistance) = (new MeshPoint(0, Vector3.UnitX), float.PositiveInfinity);
        for (int vertex = vertices.Nearest(place, new Unused(cornersAt), double.MaxValue), next; vertex >= 0; vertex = next)
        {
            next = -1;
            foreach (int corner in cornersAt[vertex])
            {
                int first = corner - corner % 3;
                var (weights, distance) = MeshPoint.ClosestToOrigin(
                    (Vector3)(positions[corners[first]] - place), (Vector3)(positions[corners[first + 1]] - place),
                    (Vector3)(positions[corners[first + 2]] - place));
                if (!(distance < bestDistance))
                    continue;
                (best, bestDistance) = (new(first, weights), distance);
                next = weights[corner % 3] > 0 ? -1 : corners[first + (weights.X > 0 ? 0 : weights.Y > 0 ? 1 : 2)];
            }
        }
        return best;
    }

    /// <summary>Keeps vertices that no triangle uses from being found.</summary>
    private readonly struct Unused(Groups cornersAt) : IPointPenalty
    {
        public double Of(int point) => cornersAt[point].IsEmpty ? double.PositiveInfinity : 0;
    }
}
