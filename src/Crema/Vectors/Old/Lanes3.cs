using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Sixteen vectors in space.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Lanes3(Lanes x, Lanes y, Lanes z)
{
    public readonly Lanes X = x, Y = y, Z = z;

    [MethodImpl(Inline)]
    public static Lanes3 Of(Vector3 v) => new(Vector512.Create(v.X), Vector512.Create(v.Y), Vector512.Create(v.Z));

    [MethodImpl(Inline)] public static Lanes3 operator +(in Lanes3 a, in Lanes3 b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Inline)] public static Lanes3 operator -(in Lanes3 a, in Lanes3 b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(Inline)] public static Lanes3 operator *(in Lanes3 a, Lanes b) => new(a.X * b, a.Y * b, a.Z * b);

    [MethodImpl(Inline)] public static Lanes3 operator &(in Lanes3 a, Lanes mask) => new(a.X & mask, a.Y & mask, a.Z & mask);

    [MethodImpl(Inline)]
    public static Lanes3 Choose(Lanes mask, in Lanes3 where, in Lanes3 elsewhere) =>
        new(Select(mask, where.X, elsewhere.X), Select(mask, where.Y, elsewhere.Y), Select(mask, where.Z, elsewhere.Z));

    [MethodImpl(Inline)]
    public Lanes Dot(in Lanes3 b) => Vector512.MultiplyAddEstimate(X, b.X, Vector512.MultiplyAddEstimate(Y, b.Y, Z * b.Z));

    [MethodImpl(Inline)]
    public Lanes Square() => Vector512.MultiplyAddEstimate(X, X, Vector512.MultiplyAddEstimate(Y, Y, Z * Z));

    [MethodImpl(Inline)] public Lanes3 Cross(in Lanes3 b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);

    /// <summary>This + direction · amount.</summary>
    [MethodImpl(Inline)]
    public Lanes3 Plus(in Lanes3 direction, Lanes amount) => new(
        Vector512.MultiplyAddEstimate(direction.X, amount, X),
        Vector512.MultiplyAddEstimate(direction.Y, amount, Y),
        Vector512.MultiplyAddEstimate(direction.Z, amount, Z));

    /// <summary>The part at right angles to a unit vector.</summary>
    [MethodImpl(Inline)] public Lanes3 Tangential(in Lanes3 normal) => Plus(normal, -Dot(normal));

    /// <summary>The direction; zero stays zero.</summary>
    [MethodImpl(Inline)] public Lanes3 Unit() => this * (Lanes.One / Vector512.Sqrt(Square() + Vector512.Create(Tiny * Tiny)));

    public Vector3 At(int lane) => new(X[lane], Y[lane], Z[lane]);
}
