using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>As many directions or colours as a vector register has lanes.</summary>
internal readonly struct Wide3(Vector<float> x, Vector<float> y, Vector<float> z)
{
    public readonly Vector<float> X = x, Y = y, Z = z;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator Wide3(Vector3 v) => new(new(v.X), new(v.Y), new(v.Z));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide3 operator +(Wide3 a, Wide3 b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide3 operator *(Wide3 a, Vector<float> factor) => new(a.X * factor, a.Y * factor, a.Z * factor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Dot(Wide3 other) => X * other.X + Y * other.Y + Z * other.Z;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Wide3 Normalized() => this * (Vector<float>.One / Vector.SquareRoot(Dot(this)));
}
