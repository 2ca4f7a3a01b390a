using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>A linear map followed by a translation, in double precision.</summary>
/// <param name="XAxis">The image of the direction (1, 0, 0).</param>
/// <param name="YAxis">The image of the direction (0, 1, 0).</param>
/// <param name="ZAxis">The image of the direction (0, 0, 1).</param>
/// <param name="Translation">The image of the origin.</param>
public readonly record struct AffineTransform(Vector3d XAxis, Vector3d YAxis, Vector3d ZAxis, Vector3d Translation)
{
    /// <summary>The transform that changes nothing.</summary>
    public static AffineTransform Identity { get; } = Scaling(1);

    /// <summary>The factor by which volumes change; negative for a mirror image.</summary>
    public double Determinant => Vector3d.Dot(XAxis, Vector3d.Cross(YAxis, ZAxis));

    /// <summary>Scales about the origin, then translates.</summary>
    public static AffineTransform Scaling(double factor, Vector3d translation = default) =>
        new(new(factor, 0, 0), new(0, factor, 0), new(0, 0, factor), translation);

    /// <summary>Transforms a direction or a velocity.</summary>
    [MethodImpl(Inline)]
    public Vector3d ApplyToVector(Vector3d v) => XAxis * v.X + YAxis * v.Y + ZAxis * v.Z;

    /// <summary>Transforms a position.</summary>
    [MethodImpl(Inline)]
    public Vector3d ApplyToPoint(Vector3d p) => ApplyToVector(p) + Translation;

    /// <summary>This transform followed by another.</summary>
    public AffineTransform Then(in AffineTransform next) =>
        new(next.ApplyToVector(XAxis), next.ApplyToVector(YAxis), next.ApplyToVector(ZAxis), next.ApplyToPoint(Translation));

    /// <summary>The transform that undoes this one.</summary>
    public AffineTransform Inverse()
    {
        var a = Vector3d.Cross(YAxis, ZAxis) / Determinant;
        var b = Vector3d.Cross(ZAxis, XAxis) / Determinant;
        var c = Vector3d.Cross(XAxis, YAxis) / Determinant;
        var linear = new AffineTransform(new(a.X, b.X, c.X), new(a.Y, b.Y, c.Y), new(a.Z, b.Z, c.Z), default);
        return linear with { Translation = -linear.ApplyToVector(Translation) };
    }
}
