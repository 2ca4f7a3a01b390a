using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>An exact sphere that can swell, travel and spin.</summary>
public sealed class SphereSurface : ISurface
{
    // Short enough for any motion that frames can show, and long enough for double precision.
    private const double Instant = 1e-5;

    private readonly Func<double, double> radius;
    private readonly Func<double, Vector3d> center;
    private readonly Vector3d angularVelocity;
    private readonly SphereShape shape = new();

    /// <summary>The unit sphere, at rest around the origin.</summary>
    public SphereSurface() : this(1)
    {
    }

    /// <summary>A sphere at rest around the origin.</summary>
    public SphereSurface(double radius) : this(_ => radius, _ => default, default) => IsStill = true;

    /// <summary>A moving sphere.</summary>
    /// <param name="radius">The radius at a time in seconds.</param>
    /// <param name="center">The centre at a time in seconds.</param>
    /// <param name="angularVelocity">The axis of its spin, with a length in radians a second.</param>
    public SphereSurface(Func<double, double> radius, Func<double, Vector3d> center, Vector3d angularVelocity) =>
        (this.radius, this.center, this.angularVelocity) = (radius, center, angularVelocity);

    /// <inheritdoc/>
    public bool IsStill { get; }

    /// <inheritdoc/>
    public Box BoundsAt(double time)
    {
        var (middle, size) = At(time);
        return new(middle - new Vector3d(size, size, size), middle + new Vector3d(size, size, size));
    }

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query)
    {
        // Differences look forward, because a formula need not hold before the first frame.
        var (now, soon, later) = (At(query.Time), At(query.Time + Instant), At(query.Time + 2 * Instant));
        var before = At(Math.Max(0, query.Time - query.TimeStep));
        (shape.Center, shape.Radius, shape.PreviousCenter, shape.PreviousRadius) =
            (now.Center, now.Radius, before.Center, before.Radius);
        shape.Velocity = ((soon.Center - now.Center) * 4 - (later.Center - now.Center)) / (2 * Instant);
        shape.RadialSpeed = ((soon.Radius - now.Radius) * 4 - (later.Radius - now.Radius)) / (2 * Instant);
        (shape.AngularVelocity, shape.TimeStep) = (angularVelocity, query.TimeStep);
        return shape;
    }

    private (Vector3d Center, double Radius) At(double time)
    {
        var (middle, size) = (center(time), radius(time));
        if (middle.IsFinite && double.IsFinite(size) && size > 0)
            return (middle, size);
        throw new InputException(
            FormattableString.Invariant($"At t = {time:G4} the sphere has radius {size:G4} and center {middle}. ")
            + "Both must be finite, and the radius above 0.");
    }
}

/// <summary>A sphere now and one step ago, in world units.</summary>
internal sealed class SphereShape : SurfaceShape
{
    public Vector3d Center, PreviousCenter, Velocity, AngularVelocity;
    public double Radius, PreviousRadius, RadialSpeed, TimeStep;
}
