using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Eight doubles.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Doubles512(Vector512<double> value) : IDoubles<Doubles512>
{
    public readonly Vector512<double> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 8; }

    [MethodImpl(Inline)] public static implicit operator Doubles512(double value) => new(Vector512.Create(value));

    [MethodImpl(Inline)] public static Doubles512 operator +(Doubles512 a, Doubles512 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator -(Doubles512 a, Doubles512 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator *(Doubles512 a, Doubles512 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator /(Doubles512 a, Doubles512 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator &(Doubles512 a, Doubles512 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator |(Doubles512 a, Doubles512 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator ^(Doubles512 a, Doubles512 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Doubles512 operator -(Doubles512 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Doubles512 operator ~(Doubles512 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Doubles512 operator >(Doubles512 a, Doubles512 b) => b < a;
    [MethodImpl(Inline)] public static Doubles512 Abs(Doubles512 a) => new(Vector512.Abs(a.Value));
    [MethodImpl(Inline)] public static Doubles512 Sqrt(Doubles512 a) => new(Vector512.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Doubles512 Floor(Doubles512 a) => new(Vector512.Floor(a.Value));
    [MethodImpl(Inline)] public static Doubles512 Min(Doubles512 a, Doubles512 b) => new(Vector512.Min(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles512 Max(Doubles512 a, Doubles512 b) => new(Vector512.Max(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles512 Equal(Doubles512 a, Doubles512 b) => new(Vector512.Equals(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles512 operator <(Doubles512 a, Doubles512 b) => new(Vector512.LessThan(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles512 MinNative(Doubles512 a, Doubles512 b) => new(Vector512.MinNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles512 MaxNative(Doubles512 a, Doubles512 b) => new(Vector512.MaxNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles512 Fma(Doubles512 a, Doubles512 b, Doubles512 c) =>
        new(Vector512.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Doubles512 Select(Doubles512 mask, Doubles512 where, Doubles512 elsewhere) =>
        new(Vector512.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)] public static int Bits(Doubles512 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Doubles512 Mask(int bits)
    {
        var each = Vector512.Create(1L, 2, 4, 8, 16, 32, 64, 128);
        return new(Vector512.Equals(Vector512.Create((long)bits) & each, each).AsDouble());
    }

    [MethodImpl(Inline)]
    public static Doubles512 Widen(float* from) => new(Vector512.WidenLower(Vector256.Load(from).ToVector512Unsafe()));

    [MethodImpl(Inline)]
    public static void Narrow(Doubles512 values, float* to) => Vector512.Narrow(values.Value, values.Value).GetLower().Store(to);

    [MethodImpl(Inline)] public static Doubles512 Int64(long value) => new(Vector512.Create(value).AsDouble());
    [MethodImpl(Inline)] public static Doubles512 ShiftLeftInt64(Doubles512 a, int count) => new(a.Value << count);

    [MethodImpl(Inline)]
    public static Doubles512 AddInt32(Doubles512 a, Doubles512 b) => new((a.Value.AsUInt32() + b.Value.AsUInt32()).AsDouble());

    [MethodImpl(Inline)] public static Doubles512 MultiplyInt32(Doubles512 a, uint b) => new((a.Value.AsUInt32() * b).AsDouble());

    [MethodImpl(Inline)]
    public static Doubles512 ShiftRightInt32(Doubles512 a, int count) => new((a.Value.AsUInt32() >>> count).AsDouble());
}
