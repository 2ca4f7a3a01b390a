using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Two doubles.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Doubles128(Vector128<double> value) : IDoubles<Doubles128>
{
    public readonly Vector128<double> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 2; }

    [MethodImpl(Inline)] public static implicit operator Doubles128(double value) => new(Vector128.Create(value));

    [MethodImpl(Inline)] public static Doubles128 operator +(Doubles128 a, Doubles128 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator -(Doubles128 a, Doubles128 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator *(Doubles128 a, Doubles128 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator /(Doubles128 a, Doubles128 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator &(Doubles128 a, Doubles128 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator |(Doubles128 a, Doubles128 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator ^(Doubles128 a, Doubles128 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Doubles128 operator -(Doubles128 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Doubles128 operator ~(Doubles128 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Doubles128 operator >(Doubles128 a, Doubles128 b) => b < a;
    [MethodImpl(Inline)] public static Doubles128 Abs(Doubles128 a) => new(Vector128.Abs(a.Value));
    [MethodImpl(Inline)] public static Doubles128 Sqrt(Doubles128 a) => new(Vector128.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Doubles128 Floor(Doubles128 a) => new(Vector128.Floor(a.Value));
    [MethodImpl(Inline)] public static Doubles128 Min(Doubles128 a, Doubles128 b) => new(Vector128.Min(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles128 Max(Doubles128 a, Doubles128 b) => new(Vector128.Max(a.Value, b.Value));
    [MethodImpl(Inline)] public static Doubles128 Equal(Doubles128 a, Doubles128 b) => new(Vector128.Equals(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles128 operator <(Doubles128 a, Doubles128 b) => new(Vector128.LessThan(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles128 MinNative(Doubles128 a, Doubles128 b) => new(Vector128.MinNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles128 MaxNative(Doubles128 a, Doubles128 b) => new(Vector128.MaxNative(a.Value, b.Value));

    [MethodImpl(Inline)]
    public static Doubles128 Fma(Doubles128 a, Doubles128 b, Doubles128 c) =>
        new(Vector128.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Doubles128 Select(Doubles128 mask, Doubles128 where, Doubles128 elsewhere) =>
        new(Vector128.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)] public static int Bits(Doubles128 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Doubles128 Mask(int bits)
    {
        var each = Vector128.Create(1L, 2);
        return new(Vector128.Equals(Vector128.Create((long)bits) & each, each).AsDouble());
    }

    [MethodImpl(Inline)]
    public static Doubles128 Widen(float* from) => new(Vector128.WidenLower(Vector128.CreateScalar(*(double*)from).AsSingle()));

    [MethodImpl(Inline)]
    public static void Narrow(Doubles128 values, float* to) =>
        *(double*)to = Vector128.Narrow(values.Value, values.Value).AsDouble().ToScalar();

    [MethodImpl(Inline)] public static Doubles128 Int64(long value) => new(Vector128.Create(value).AsDouble());
    [MethodImpl(Inline)] public static Doubles128 ShiftLeftInt64(Doubles128 a, int count) => new(a.Value << count);

    [MethodImpl(Inline)]
    public static Doubles128 AddInt32(Doubles128 a, Doubles128 b) => new((a.Value.AsUInt32() + b.Value.AsUInt32()).AsDouble());

    [MethodImpl(Inline)] public static Doubles128 MultiplyInt32(Doubles128 a, uint b) => new((a.Value.AsUInt32() * b).AsDouble());

    [MethodImpl(Inline)]
    public static Doubles128 ShiftRightInt32(Doubles128 a, int count) => new((a.Value.AsUInt32() >>> count).AsDouble());
}
