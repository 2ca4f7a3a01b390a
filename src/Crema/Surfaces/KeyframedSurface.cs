using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Where a mesh is at one time: scaled and then rotated about its origin, and then translated.</summary>
/// <param name="Time">Seconds since the first frame.</param>
public sealed record TransformKey(double Time)
{
    /// <summary>The translation.</summary>
    public Vector3d Translation { get; init; }

    /// <summary>Degrees about the x axis, then the y axis, then the z axis. They may go past 360, for several turns.</summary>
    public Vector3d Rotation { get; init; }

    /// <summary>The scale along each axis.</summary>
    public Vector3d Scale { get; init; } = new(1, 1, 1);
}

/// <summary>
/// One mesh, still or moved by keys. Each value follows a smooth curve through its keys that never overshoots them, runs evenly
/// if there are only two, and is held before the first and after the last.
/// </summary>
public sealed class KeyframedSurface : ISurface
{
    /// <summary>The seconds over which velocities are measured.</summary>
    private const double Instant = 1e-5;

    private readonly TrackedMesh mesh;
    private readonly TransformKey[] keys;
    private readonly TrackedShape builder = new();
    private Vector3d[]? landmarks;

    /// <summary>Creates the surface. Without keys the mesh stays where it is.</summary>
    public KeyframedSurface(Mesh mesh, IEnumerable<TransformKey>? keys = null, SurfaceOptions? options = null)
    {
        this.keys = [.. (keys ?? []).OrderBy(key => key.Time).DefaultIfEmpty(new(0))];
        if (this.keys.DistinctBy(key => key.Time).Count() < this.keys.Length)
            throw new InputException("Two keys of the transform have the same time. Give each its own.");
        if (this.keys.Any(key => !double.IsFinite(key.Time) || !(key.Translation + key.Rotation + key.Scale).IsFinite))
            throw new InputException("A key of the transform has a value that is infinite or not a number.");
        if (this.keys.Any(key => key.Scale is not { X: > 0, Y: > 0, Z: > 0 }))
            throw new InputException("The scale in each key of the transform must be above 0.");
        this.mesh = TrackedMesh.Of(mesh, SurfaceOptions.Checked(options));
        Attributes = this.mesh.Attributes.Names;
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => keys.Length == 1;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => Box.Around(PositionsAt(time));

    /// <summary>The mesh as it was given, vertex for vertex, placed as at a time in seconds and with its velocities.</summary>
    public Mesh MeshAt(double time)
    {
        var rate = RateAt(time);
        return mesh.Mesh with
        {
            Positions = PositionsAt(time),
            Velocities = Array.ConvertAll(mesh.Mesh.Positions, point => (Vector3)rate.ApplyToPoint(point)),
            Normals = null,
        };
    }

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query)
    {
        builder.Begin(mesh.Topology);
        var now = TransformAt(query.Time);
        var step = Difference(now, TransformAt(query.Time - query.TimeStep), 1);
        Chunks.For(mesh.Topology.Sources.Length, (mesh, builder.Shape, now, step, rate: RateAt(query.Time)),
            [MethodImpl(Hot)] static (first, end, job) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var point = job.mesh.Mesh.Positions[job.mesh.Topology.Sources[vertex]];
                job.Shape.Positions[vertex] = job.now.ApplyToPoint(point);
                job.Shape.Displacements[vertex] = (Vector3)job.step.ApplyToPoint(point);
                job.Shape.Velocities[vertex] = (Vector3)job.rate.ApplyToPoint(point);
            }
        });
        return builder.Finish((float)query.TimeStep, query.Attributes, mesh, mesh, 0);
    }

    /// <summary>The farthest that any of a sample of the vertices, the outermost among them, goes between two times.</summary>
    internal double TravelBetween(double start, double end)
    {
        const int Samples = 64;
        var points = mesh.Mesh.Positions;
        landmarks ??= points.Length == 0 ? [] :
        [
            .. points.Where((_, vertex) => vertex % (1 + points.Length / Samples) == 0),
            .. Enumerable.Range(0, 6).Select(side => points.MaxBy(point => point[side / 2] * (1 - side % 2 * 2))),
        ];
        var step = Difference(TransformAt(end), TransformAt(start), 1);
        double most = 0;
        foreach (var point in landmarks)
            most = Math.Max(most, step.ApplyToPoint(point).Length);
        return most;
    }

    private static AffineTransform Difference(in AffineTransform a, in AffineTransform b, double divisor) => new(
        (a.XAxis - b.XAxis) / divisor, (a.YAxis - b.YAxis) / divisor, (a.ZAxis - b.ZAxis) / divisor,
        (a.Translation - b.Translation) / divisor);

    /// <summary>
    /// The harmonic mean of the slopes on both sides of a key, and 0 where they differ in sign. It is at most twice the lesser,
    /// and a cubic is monotone up to three times (Fritsch and Carlson 1980).
    /// </summary>
    private static double Tangent(double before, double after) => before * after > 0 ? 2 * before * after / (before + after) : 0;

    private Vector3d[] PositionsAt(double time)
    {
        var transform = TransformAt(time);
        return Array.ConvertAll(mesh.Mesh.Positions, point => transform.ApplyToPoint(point));
    }

    /// <summary>
    /// Takes a point of the mesh to its velocity. At the first and the last key that is the velocity between the keys.
    /// </summary>
    private AffineTransform RateAt(double time)
    {
        double early = Math.Max(time - Instant, keys[0].Time), late = Math.Min(time + Instant, keys[^1].Time);
        return late > early ? Difference(TransformAt(late), TransformAt(early), late - early) : default;
    }

    private AffineTransform TransformAt(double time)
    {
        var scale = Curve(time, static key => key.Scale);
        var radians = Curve(time, static key => key.Rotation) * (Math.PI / 180);
        var (x, y, z) = (Math.SinCos(radians.X), Math.SinCos(radians.Y), Math.SinCos(radians.Z));
        return new AffineTransform(new(scale.X, 0, 0), new(0, scale.Y, 0), new(0, 0, scale.Z), default)
            .Then(new(new(1, 0, 0), new(0, x.Cos, x.Sin), new(0, -x.Sin, x.Cos), default))
            .Then(new(new(y.Cos, 0, -y.Sin), new(0, 1, 0), new(y.Sin, 0, y.Cos), default))
            .Then(new(new(z.Cos, z.Sin, 0), new(-z.Sin, z.Cos, 0), new(0, 0, 1), Curve(time, static key => key.Translation)));
    }

    private Vector3d Curve(double time, Func<TransformKey, Vector3d> value)
    {
        if (time <= keys[0].Time || time >= keys[^1].Time)
            return value(time <= keys[0].Time ? keys[0] : keys[^1]);
        int key = 0;
        while (keys[key + 1].Time < time)
            key++;
        double span = keys[key + 1].Time - keys[key].Time;
        double s = (time - keys[key].Time) / span;
        var bend = (TangentAt(key) - Slope(key)) * (1 - s) - (TangentAt(key + 1) - Slope(key)) * s;
        return value(keys[key]) + (Slope(key) + bend * (1 - s)) * (s * span);

        Vector3d Slope(int first) => (value(keys[first + 1]) - value(keys[first])) / (keys[first + 1].Time - keys[first].Time);

        Vector3d TangentAt(int place)
        {
            var (before, after) = (Slope(Math.Max(place - 1, 0)), Slope(Math.Min(place, keys.Length - 2)));
            return new(Tangent(before.X, after.X), Tangent(before.Y, after.Y), Tangent(before.Z, after.Z));
        }
    }
}
