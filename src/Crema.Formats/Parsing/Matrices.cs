using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>Transforms in the forms in which files hold them.</summary>
internal static class Matrices
{
    /// <summary>A 4 × 4 matrix for row vectors, whose elements 12 to 14 are the translation.</summary>
    public static AffineTransform FromRows(ReadOnlySpan<double> m) =>
        new(new(m[0], m[1], m[2]), new(m[4], m[5], m[6]), new(m[8], m[9], m[10]), new(m[12], m[13], m[14]));

    public static AffineTransform FromRows(in Matrix4x4 m) =>
        new(new(m.M11, m.M12, m.M13), new(m.M21, m.M22, m.M23), new(m.M31, m.M32, m.M33), new(m.M41, m.M42, m.M43));

    public static AffineTransform Scaling(Vector3d factors) =>
        new(new(factors.X, 0, 0), new(0, factors.Y, 0), new(0, 0, factors.Z), default);

    /// <summary>The turn of a quaternion (x, y, z, w) of any length.</summary>
    public static AffineTransform FromQuaternion(ReadOnlySpan<double> q)
    {
        var axis = new Vector3d(q[0], q[1], q[2]);
        return Rotation(axis, 2 * Math.Atan2(axis.Length, q[3]));
    }

    /// <summary>A right-handed turn about an axis of any length.</summary>
    public static AffineTransform Rotation(Vector3d axis, double radians)
    {
        if (axis.Length == 0)
            return AffineTransform.Identity;
        var n = axis / axis.Length;
        var (sin, cos) = Math.SinCos(radians);
        Vector3d Turn(Vector3d v) => v * cos + Vector3d.Cross(n, v) * sin + n * (Vector3d.Dot(n, v) * (1 - cos));
        return new(Turn(new(1, 0, 0)), Turn(new(0, 1, 0)), Turn(new(0, 0, 1)), default);
    }
}
