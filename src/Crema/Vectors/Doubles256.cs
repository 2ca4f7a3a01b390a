using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Four doubles.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Doubles256(Vector256<double> value) : IDoubles<Doubles256>
{
    public readonly Vector256<double> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 4; }

    [MethodImpl(Inline)] public static implicit operator Doubles256(double value) => new(Vector256.Create(value));

    [MethodImpl(Inline)] public static Doubles256 operator +(Doubles256 a, Doubles256 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator -(Doubles256 a, Doubles256 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator *(Doubles256 a, Doubles256 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator /(Doubles256 a, Doubles256 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator &(Doubles256 a, Doubles256 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator |(Doubles256 a, Doubles256 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator ^(Doubles256 a, Doubles256 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Doubles256 operator -(Doubles256 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Doubles256 operator ~(Doubles256 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Doubles256 operator >(Doubles256 a, Doubles256 b) => b < a;
    [MethodImpl(Inline)] public static Doubles256 Abs(Doubles256 a) => new(Vector256.Abs(a.Value));
    [MethodImpl(Inline)] public static Doubles256 Sqrt(Doubles256 a) => new(Vector256.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Doubles256 Floor(Doubles256 a) => new(Vector256.Floor(a.Value));
    [MethodImpl(Inline)] public static Doubles256 Min(Doubles256 a, Doubles256 b) => new(Vector256.Min(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles256 Max(Doubles256 a, Doubles256 b) => new(Vector256.Max(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles256 Equal(Doubles256 a, Doubles256 b) => new(Vector256.Equals(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles256 operator <(Doubles256 a, Doubles256 b) => new(Vector256.LessThan(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles256 MinNative(Doubles256 a, Doubles256 b) => new(Vector256.MinNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles256 MaxNative(Doubles256 a, Doubles256 b) => new(Vector256.MaxNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles256 Fma(Doubles256 a, Doubles256 b, Doubles256 c) =>
        new(Vector256.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Doubles256 Select(Doubles256 mask, Doubles256 where, Doubles256 elsewhere) =>
        new(Vector256.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)] public static int Bits(Doubles256 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Doubles256 Mask(int bits)
    {
        var each = Vector256.Create(1L, 2, 4, 8);
        return new(Vector256.Equals(Vector256.Create((long)bits) & each, each).AsDouble());
    }

    [MethodImpl(Inline)]
    public static Doubles256 Widen(float* from) => new(Vector256.WidenLower(Vector128.Load(from).ToVector256Unsafe()));

    [MethodImpl(Inline)]
    public static void Narrow(Doubles256 values, float* to) => Vector256.Narrow(values.Value, values.Value).GetLower().Store(to);

    [MethodImpl(Inline)] public static Doubles256 Int64(long value) => new(Vector256.Create(value).AsDouble());
    [MethodImpl(Inline)] public static Doubles256 ShiftLeftInt64(Doubles256 a, int count) => new(a.Value << count);

    [MethodImpl(Inline)]
    public static Doubles256 AddInt32(Doubles256 a, Doubles256 b) => new((a.Value.AsUInt32() + b.Value.AsUInt32()).AsDouble());

    [MethodImpl(Inline)] public static Doubles256 MultiplyInt32(Doubles256 a, uint b) => new((a.Value.AsUInt32() * b).AsDouble());

    [MethodImpl(Inline)]
    public static Doubles256 ShiftRightInt32(Doubles256 a, int count) => new((a.Value.AsUInt32() >>> count).AsDouble());
}
