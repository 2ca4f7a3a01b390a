using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A perspective camera.</summary>
/// <param name="Position">Where it stands, in world space.</param>
/// <param name="Target">The point in the middle of the picture.</param>
/// <param name="Up">The world's up direction, such as (0, 1, 0) or (0, 0, 1).</param>
/// <param name="FieldOfView">The angle from the picture's top to its bottom, in degrees.</param>
public sealed record Camera(Vector3d Position, Vector3d Target, Vector3d Up, double FieldOfView = Camera.DefaultFieldOfView)
{
    /// <summary>The angles of a camera that is not told otherwise, in degrees.</summary>
    public const double DefaultAzimuth = 25, DefaultElevation = 32, DefaultFieldOfView = 28;

    // The share of the picture that framed points may fill.
    private const double Fill = 0.94;

    /// <summary>The nearest camera in a direction that sees all of a box.</summary>
    /// <param name="box">What must be seen, such as the box around a whole animation.</param>
    /// <param name="up">The world's up direction.</param>
    /// <param name="aspect">The picture's width over its height.</param>
    /// <param name="azimuth">Degrees from the front toward +x. The front is +z where y is up, and -y where z is up.</param>
    /// <param name="elevation">Degrees above the horizon.</param>
    /// <param name="fieldOfView">The vertical field of view in degrees.</param>
    public static Camera FramingBox(
        Box box, Vector3d up, double aspect,
        double azimuth = DefaultAzimuth, double elevation = DefaultElevation, double fieldOfView = DefaultFieldOfView) =>
        Framing(CornersOf(box), up, aspect, azimuth, elevation, fieldOfView);

    /// <summary>The nearest camera in a direction that sees some points. For a round shape this beats its box.</summary>
    public static Camera Framing(
        ReadOnlySpan<Vector3d> points, Vector3d up, double aspect,
        double azimuth = DefaultAzimuth, double elevation = DefaultElevation, double fieldOfView = DefaultFieldOfView)
    {
        var box = Box.Around(points);
        if (box.LongestSide == 0)
            points = CornersOf(new(box.Center - new Vector3d(1, 1, 1), box.Center + new Vector3d(1, 1, 1)));
        up /= up.Length;
        var turn = double.DegreesToRadians(azimuth);
        var tilt = double.DegreesToRadians(Math.Clamp(elevation, -89.9, 89.9));
        var front = FrontOf(up);
        var back = (front * Math.Cos(turn) + Vector3d.Cross(up, front) * Math.Sin(turn)) * Math.Cos(tilt) + up * Math.Sin(tilt);
        var (right, top, forward) = new Camera(back, default, up, fieldOfView).Axes();
        double slope = Math.Tan(double.DegreesToRadians(fieldOfView / 2)) * Fill;
        var (across, distanceAcross) = Fit(points, box.Center, right, forward, slope * aspect);
        var (along, distanceAlong) = Fit(points, box.Center, top, forward, slope);
        var target = box.Center + right * across + top * along;
        double distance = Math.Max(Math.Max(distanceAcross, distanceAlong), 0.6 * box.LongestSide);
        return new(target - forward * distance, target, up, fieldOfView);
    }

    internal static Vector3d[] CornersOf(Box box)
    {
        var corners = new Vector3d[box.IsEmpty ? 0 : 8];
        var (min, max) = box;
        for (int i = 0; i < corners.Length; i++)
            corners[i] = new((i & 1) == 0 ? min.X : max.X, (i & 2) == 0 ? min.Y : max.Y, (i & 4) == 0 ? min.Z : max.Z);
        return corners;
    }

    /// <summary>A unit vector at right angles to the unit vector <paramref name="up"/>.</summary>
    internal static Vector3d FrontOf(Vector3d up)
    {
        var front = Vector3d.Cross(Math.Abs(up.X) < 0.9 ? new(1, 0, 0) : new(0, 1, 0), up);
        return front / front.Length;
    }

    /// <summary>The unit directions of the picture's right and top, and of the line of sight.</summary>
    internal (Vector3d Right, Vector3d Top, Vector3d Forward) Axes()
    {
        if (FieldOfView is not (>= 0.1 and <= 170))
            throw new InputException("The camera's field of view must be from 0.1 to 170 degrees. Try 30.");
        var forward = (Target - Position) / (Target - Position).Length;
        var up = Up / Up.Length;
        if (!up.IsFinite)
            throw new InputException("The camera's up direction has no length. Use [0, 1, 0] or [0, 0, 1].");
        if (!forward.IsFinite)
            throw new InputException("The camera's position and target must be two different, finite points. Move one of them.");
        var right = Vector3d.Cross(forward, up);
        if (right.Length < 1e-6)
            right = Vector3d.Cross(up, FrontOf(up));
        right /= right.Length;
        return (right, Vector3d.Cross(right, forward), forward);
    }

    /// <summary>Slides two opposite sides of the view's pyramid in until each touches a point; gives where they meet.</summary>
    private static (double Offset, double Distance) Fit(
        ReadOnlySpan<Vector3d> points, Vector3d center, Vector3d side, Vector3d forward, double slope)
    {
        var (high, low) = (double.NegativeInfinity, double.PositiveInfinity);
        foreach (var point in points)
        {
            double offset = Vector3d.Dot(point - center, side);
            double widening = slope * Vector3d.Dot(point - center, forward);
            (high, low) = (Math.Max(high, offset - widening), Math.Min(low, offset + widening));
        }
        return ((high + low) / 2, (high - low) / (2 * slope));
    }
}
