using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Four floats: SSE, Arm's Neon, or scalar code where there is neither.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Lanes128(Vector128<float> value) : ILanes<Lanes128>
{
    public readonly Vector128<float> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 4; }
    public static Lanes128 Indices { [MethodImpl(Inline)] get => new(Vector128<float>.Indices); }

    [MethodImpl(Inline)] public static implicit operator Lanes128(float value) => new(Vector128.Create(value));

    [MethodImpl(Inline)] public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator -(Lanes128 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Lanes128 operator &(Lanes128 a, Lanes128 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator |(Lanes128 a, Lanes128 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator ^(Lanes128 a, Lanes128 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Lanes128 operator ~(Lanes128 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Lanes128 operator <(Lanes128 a, Lanes128 b) => new(Vector128.LessThan(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes128 operator >(Lanes128 a, Lanes128 b) => new(Vector128.LessThan(b.Value, a.Value));

    [MethodImpl(Inline)] public static Lanes128 IsNaN(Lanes128 a) => new(Vector128.IsNaN(a.Value));
    [MethodImpl(Inline)] public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a.Value));
    [MethodImpl(Inline)] public static Lanes128 Sqrt(Lanes128 a) => new(Vector128.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Lanes128 Floor(Lanes128 a) => new(Vector128.Floor(a.Value));
    [MethodImpl(Inline)] public static Lanes128 Round(Lanes128 a) => new(Vector128.Round(a.Value));
    [MethodImpl(Inline)] public static int Bits(Lanes128 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Lanes128 Fma(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(Vector128.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Lanes128 Select(Lanes128 mask, Lanes128 where, Lanes128 elsewhere) => new(Sse41.IsSupported
        ? Sse41.BlendVariable(elsewhere.Value, where.Value, mask.Value)
        : Vector128.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)]
    public static Lanes128 Mask(int bits)
    {
        var each = Vector128.Create(1, 2, 4, 8);
        return new(Vector128.Equals(Vector128.Create(bits) & each, each).AsSingle());
    }

    [MethodImpl(Inline)]
    public static void Compress(Lanes128 mask, Lanes128 values, float* to) => StorePacked(PackingOf(mask), values, to);

    [MethodImpl(Inline)] public static Lanes128 PackingOf(Lanes128 mask) => new(Compaction.ByteOrder(Bits(mask)).AsSingle());

    [MethodImpl(Inline)]
    public static void StorePacked(Lanes128 packing, Lanes128 values, float* to) =>
        Vector128.ShuffleNative(values.Value.AsByte(), packing.Value.AsByte()).AsSingle().Store(to);

    [MethodImpl(Inline)]
    public static void StoreNonTemporal(Lanes128 values, float* to) => values.Value.StoreAlignedNonTemporal(to);

    [MethodImpl(Inline)]
    public static float Smallest(Lanes128 a)
    {
        var two = Vector128.MinNative(a.Value, Vector128.Shuffle(a.Value, Vector128.Create(2, 3, 0, 1)));
        return Vector128.MinNative(two, Vector128.Shuffle(two, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    [MethodImpl(Inline)] public static Lanes128 Int32(int value) => new(Vector128.Create(value).AsSingle());
    [MethodImpl(Inline)] public static Lanes128 ToInt32(Lanes128 a) => new(Vector128.ConvertToInt32Native(a.Value).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes128 AddInt32(Lanes128 a, Lanes128 b) => new((a.Value.AsInt32() + b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes128 MultiplyInt32(Lanes128 a, Lanes128 b) => new((a.Value.AsInt32() * b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes128 EqualInt32(Lanes128 a, Lanes128 b) =>
        new(Vector128.Equals(a.Value.AsInt32(), b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)] public static Lanes128 ShiftLeftInt32(Lanes128 a, int count) => new(a.Value << count);
    [MethodImpl(Inline)] public static Lanes128 LoadQuads(float* a, float* b, float* c, float* d) => new(Vector128.Load(a));

    [MethodImpl(Inline)]
    public static void StoreQuads(Lanes128 values, float* a, float* b, float* c, float* d) => values.Value.Store(a);

    [MethodImpl(Inline)] public static Lanes128 Repeat(Vector128<float> quad) => new(quad);

    [MethodImpl(Inline)]
    public static Lanes128 ZipLow(Lanes128 a, Lanes128 b) => new(
        Sse.IsSupported ? Sse.UnpackLow(a.Value, b.Value)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipLow(a.Value, b.Value)
        : Vector128.Create(a.Value[0], b.Value[0], a.Value[1], b.Value[1]));

    [MethodImpl(Inline)]
    public static Lanes128 ZipHigh(Lanes128 a, Lanes128 b) => new(
        Sse.IsSupported ? Sse.UnpackHigh(a.Value, b.Value)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipHigh(a.Value, b.Value)
        : Vector128.Create(a.Value[2], b.Value[2], a.Value[3], b.Value[3]));

    [MethodImpl(Inline)]
    public static Lanes128 SlideOne(Lanes128 a, Lanes128 b) => new(
        Ssse3.IsSupported ? Ssse3.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 4).AsSingle()
        : AdvSimd.IsSupported ? AdvSimd.ExtractVector128(a.Value, b.Value, 1)
        : Vector128.Create(a.Value[1], a.Value[2], a.Value[3], b.Value[0]));

    [MethodImpl(Inline)]
    public static Lanes128 SlideThree(Lanes128 a, Lanes128 b) => new(
        Ssse3.IsSupported ? Ssse3.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 12).AsSingle()
        : AdvSimd.IsSupported ? AdvSimd.ExtractVector128(a.Value, b.Value, 3)
        : Vector128.Create(a.Value[3], b.Value[0], b.Value[1], b.Value[2]));
}
