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
    public SphereSurface(Func<double, double> radius, Func<double, Vector3d> center, Vector3d angularVelocity)
    {
        this.radius = radius;
        this.center = center;
        this.angularVelocity = angularVelocity;
    }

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
        var now = At(query.Time);
        var soon = At(query.Time + Instant);
        var later = At(query.Time + 2 * Instant);
        var before = At(Math.Max(0, query.Time - query.TimeStep));
        shape.Center = now.Center;
        shape.Radius = now.Radius;
        shape.PreviousCenter = before.Center;
        shape.PreviousRadius = before.Radius;
        // f' = (4 (f₁ - f₀) - (f₂ - f₀)) / 2Δt, to second order.
        shape.Velocity = ((soon.Center - now.Center) * 4 - (later.Center - now.Center)) / (2 * Instant);
        shape.RadialSpeed = ((soon.Radius - now.Radius) * 4 - (later.Radius - now.Radius)) / (2 * Instant);
        shape.AngularVelocity = angularVelocity;
        shape.TimeStep = query.TimeStep;
        return shape;
    }

    private (Vector3d Center, double Radius) At(double time)
    {
        var middle = center(time);
        var size = radius(time);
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
    public Vector3d Center;
    public Vector3d PreviousCenter;
    public Vector3d Velocity;
    public Vector3d AngularVelocity;
    public double Radius;
    public double PreviousRadius;
    public double RadialSpeed;
    public double TimeStep;
}
