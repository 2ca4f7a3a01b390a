using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>Reads the attributes of a fine mesh, such as a stored result, at its closest points to other geometry.</summary>
public sealed class MeshSampler : IDetailSource
{
    private const int Chunk = 2048;

    // In mean edges. A curved surface is seldom farther from its own flat triangles.
    private const double CloseBy = 0.05;

    private readonly Mesh source;
    private readonly double edge;
    private readonly PointTree vertices;
    private readonly Groups cornersAt;

    /// <summary>Prepares the search. The mesh must be welded, with triangles of about one size.</summary>
    public MeshSampler(Mesh source)
    {
        this.source = source;
        edge = MeshTopology.MeanEdgeOf(source.Positions, source.Triangles);
        vertices = new(source.Positions);
        cornersAt = new(source.Triangles, source.Positions.Length);
    }

    /// <summary>The target with the source's attributes and velocities. They are 0 if the source has no triangles.</summary>
    public Mesh SampleOnto(Mesh target) => SampleOnto(target, point => target.Normals?[point] ?? default);

    /// <summary>The same with the way that each point faces, which tells the two sides of a thin sheet apart.</summary>
    internal Mesh SampleOnto(Mesh target, Func<int, Vector3> facingOf)
    {
        int count = target.Positions.Length;
        if (source.TriangleCount == 0)
        {
            var zeros = source.Attributes.Select(field => field with { Values = new float[field.Components * count] });
            return target with { Attributes = [.. zeros] };
        }
        var points = new MeshPoint[count];
        Workers.For((count + Chunk - 1) / Chunk, (sampler: this, target.Positions, points, facingOf), static (chunk, s) =>
        {
            for (int i = chunk * Chunk; i < Math.Min(s.points.Length, (chunk + 1) * Chunk); i++)
                s.points[i] = s.sampler.ClosestTo(s.Positions[i], s.facingOf(i));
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
            closest[i] = ClosestTo(points[i], default);
        var (_, components, data) = source.Attributes.First(attribute => attribute.Name == field);
        MeshPoint.Blend(data, components, source.Triangles, closest, values);
    }

    /// <summary>
    /// Where two sheets are nearer to each other than their vertices are, the nearest vertex may be on the wrong one. So if that
    /// leads to no point close by, or to one that faces away, a second search starts from a vertex whose tangent plane fits the
    /// place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private MeshPoint ClosestTo(Vector3d place, Vector3 facing)
    {
        var (point, distance) = Descend(place, vertices.Nearest(place, new Unused(cornersAt), double.MaxValue));
        if (source.Normals is null || !(distance < edge))
            return point;
        bool isAverted = IsAverted(source.Triangles[point.FirstCorner], facing);
        if (!isAverted && distance < CloseBy * edge)
            return point;
        var (other, otherDistance) = Descend(place, vertices.Nearest(place, new OffPlane(this, place, facing), 30 * edge * edge));
        return otherDistance < distance + (isAverted ? edge / 2 : 0) ? other : point;
    }

    private bool IsAverted(int vertex, Vector3 facing) => Vector3.Dot(source.Normals![vertex], facing) < -0.5f;

    /// <summary>Searches the triangles at a vertex, and moves on for as long as the best lies on their rim.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (MeshPoint Point, float Distance) Descend(Vector3d place, int start)
    {
        var (positions, corners) = (source.Positions, source.Triangles);
        var (best, bestDistance) = (new MeshPoint(0, Vector3.UnitX), float.PositiveInfinity);
        for (int vertex = start, next; vertex >= 0; vertex = next)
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
        return (best, bestDistance);
    }

    /// <summary>A distance from a vertex's tangent plane counts ten times.</summary>
    private readonly struct OffPlane(MeshSampler sampler, Vector3d place, Vector3 facing) : IPointPenalty
    {
        public double Of(int point) => sampler.cornersAt[point].IsEmpty || sampler.IsAverted(point, facing)
            ? double.PositiveInfinity
            : 100 * Math.Pow(Vector3d.Dot(place - sampler.source.Positions[point], sampler.source.Normals![point]), 2);
    }

    /// <summary>Keeps vertices that no triangle uses from being found.</summary>
    private readonly struct Unused(Groups cornersAt) : IPointPenalty
    {
        public double Of(int point) => cornersAt[point].IsEmpty ? double.PositiveInfinity : 0;
    }
}
