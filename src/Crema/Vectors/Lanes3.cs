using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>A vector in space for each lane, as a structure of arrays.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Lanes3<V>(V x, V y, V z) where V : unmanaged, ILanes<V>
{
    public readonly V X = x, Y = y, Z = z;

    [MethodImpl(Inline)] public static implicit operator Lanes3<V>(Vector3 v) => new(v.X, v.Y, v.Z);

    [MethodImpl(Inline)] public static Lanes3<V> operator +(Lanes3<V> a, Lanes3<V> b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Inline)] public static Lanes3<V> operator -(Lanes3<V> a, Lanes3<V> b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(Inline)] public static Lanes3<V> operator *(Lanes3<V> a, V b) => new(a.X * b, a.Y * b, a.Z * b);

    [MethodImpl(Inline)] public static Lanes3<V> operator &(Lanes3<V> a, V mask) => new(a.X & mask, a.Y & mask, a.Z & mask);

    [MethodImpl(Inline)]
    public static Lanes3<V> Select(V mask, Lanes3<V> where, Lanes3<V> elsewhere) =>
        new(V.Select(mask, where.X, elsewhere.X), V.Select(mask, where.Y, elsewhere.Y), V.Select(mask, where.Z, elsewhere.Z));

    [MethodImpl(Inline)] public V Dot(Lanes3<V> b) => V.Fma(X, b.X, V.Fma(Y, b.Y, Z * b.Z));

    /// <summary>The squared length.</summary>
    [MethodImpl(Inline)] public V Square() => V.Fma(X, X, V.Fma(Y, Y, Z * Z));

    /// <summary>The 1-norm, |x| + |y| + |z|.</summary>
    [MethodImpl(Inline)] public V Norm1() => V.Abs(X) + V.Abs(Y) + V.Abs(Z);

    [MethodImpl(Inline)] public Lanes3<V> Cross(Lanes3<V> b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);

    /// <summary>This + direction · amount.</summary>
    [MethodImpl(Inline)]
    public Lanes3<V> Plus(Lanes3<V> direction, V amount) =>
        new(V.Fma(direction.X, amount, X), V.Fma(direction.Y, amount, Y), V.Fma(direction.Z, amount, Z));

    /// <summary>The part at right angles to a unit vector.</summary>
    [MethodImpl(Inline)] public Lanes3<V> Tangential(Lanes3<V> normal) => Plus(normal, -Dot(normal));

    /// <summary>The direction; zero stays zero.</summary>
    [MethodImpl(Inline)] public Lanes3<V> Unit() => this * (1 / V.Sqrt(Square() + Tiny * Tiny));
}
