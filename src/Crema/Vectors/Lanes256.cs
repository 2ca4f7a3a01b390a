using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Eight floats: AVX2. Elsewhere it runs slowly, as two halves, so that it can be tested.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Lanes256(Vector256<float> value) : ILanes<Lanes256>
{
    public readonly Vector256<float> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 8; }
    public static Lanes256 Indices { [MethodImpl(Inline)] get => new(Vector256<float>.Indices); }

    private Lanes128 Lower => new(Value.GetLower());
    private Lanes128 Upper => new(Value.GetUpper());

    [MethodImpl(Inline)] public static implicit operator Lanes256(float value) => new(Vector256.Create(value));

    [MethodImpl(Inline)] public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator -(Lanes256 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Lanes256 operator &(Lanes256 a, Lanes256 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator |(Lanes256 a, Lanes256 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator ^(Lanes256 a, Lanes256 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Lanes256 operator ~(Lanes256 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Lanes256 operator <(Lanes256 a, Lanes256 b) => new(Vector256.LessThan(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes256 operator >(Lanes256 a, Lanes256 b) => new(Vector256.LessThan(b.Value, a.Value));

    [MethodImpl(Inline)] public static Lanes256 IsNaN(Lanes256 a) => new(Vector256.IsNaN(a.Value));
    [MethodImpl(Inline)] public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a.Value));
    [MethodImpl(Inline)] public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Lanes256 Floor(Lanes256 a) => new(Vector256.Floor(a.Value));
    [MethodImpl(Inline)] public static Lanes256 Round(Lanes256 a) => new(Vector256.Round(a.Value));
    [MethodImpl(Inline)] public static int Bits(Lanes256 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Lanes256 Fma(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Lanes256 Select(Lanes256 mask, Lanes256 where, Lanes256 elsewhere) => new(Avx.IsSupported
        ? Avx.BlendVariable(elsewhere.Value, where.Value, mask.Value)
        : Vector256.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)]
    public static Lanes256 Mask(int bits)
    {
        var each = Vector256.Create(1, 2, 4, 8, 16, 32, 64, 128);
        return new(Vector256.Equals(Vector256.Create(bits) & each, each).AsSingle());
    }

    [MethodImpl(Inline)]
    public static void Compress(Lanes256 mask, Lanes256 values, float* to) => StorePacked(PackingOf(mask), values, to);

    [MethodImpl(Inline)]
    public static Lanes256 PackingOf(Lanes256 mask) =>
        Avx2.IsSupported ? new(Compaction.LaneOrder(Bits(mask)).AsSingle()) : mask;

    [MethodImpl(Inline)]
    public static void StorePacked(Lanes256 packing, Lanes256 values, float* to)
    {
        if (Avx2.IsSupported)
        {
            Avx2.PermuteVar8x32(values.Value, packing.Value.AsInt32()).Store(to);
            return;
        }
        Lanes128.Compress(packing.Lower, values.Lower, to);
        Lanes128.Compress(packing.Upper, values.Upper, to + BitOperations.PopCount((uint)Lanes128.Bits(packing.Lower)));
    }

    [MethodImpl(Inline)]
    public static void StoreNonTemporal(Lanes256 values, float* to) => values.Value.StoreAlignedNonTemporal(to);

    [MethodImpl(Inline)]
    public static float Smallest(Lanes256 a) =>
        Lanes128.Smallest(new(Vector128.MinNative(a.Value.GetLower(), a.Value.GetUpper())));

    [MethodImpl(Inline)] public static Lanes256 Int32(int value) => new(Vector256.Create(value).AsSingle());
    [MethodImpl(Inline)] public static Lanes256 ToInt32(Lanes256 a) => new(Vector256.ConvertToInt32Native(a.Value).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes256 AddInt32(Lanes256 a, Lanes256 b) => new((a.Value.AsInt32() + b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes256 MultiplyInt32(Lanes256 a, Lanes256 b) => new((a.Value.AsInt32() * b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes256 EqualInt32(Lanes256 a, Lanes256 b) =>
        new(Vector256.Equals(a.Value.AsInt32(), b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)] public static Lanes256 ShiftLeftInt32(Lanes256 a, int count) => new(a.Value << count);

    [MethodImpl(Inline)]
    public static Lanes256 LoadQuads(float* a, float* b, float* c, float* d) =>
        new(Vector256.Create(Vector128.Load(a), Vector128.Load(b)));

    [MethodImpl(Inline)]
    public static void StoreQuads(Lanes256 values, float* a, float* b, float* c, float* d)
    {
        values.Value.GetLower().Store(a);
        values.Value.GetUpper().Store(b);
    }

    [MethodImpl(Inline)] public static Lanes256 Repeat(Vector128<float> quad) => new(Vector256.Create(quad));

    [MethodImpl(Inline)]
    public static Lanes256 ZipLow(Lanes256 a, Lanes256 b) => Avx.IsSupported
        ? new(Avx.UnpackLow(a.Value, b.Value))
        : Join(Lanes128.ZipLow(a.Lower, b.Lower), Lanes128.ZipLow(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes256 ZipHigh(Lanes256 a, Lanes256 b) => Avx.IsSupported
        ? new(Avx.UnpackHigh(a.Value, b.Value))
        : Join(Lanes128.ZipHigh(a.Lower, b.Lower), Lanes128.ZipHigh(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes256 SlideOne(Lanes256 a, Lanes256 b) => Avx2.IsSupported
        ? new(Avx2.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 4).AsSingle())
        : Join(Lanes128.SlideOne(a.Lower, b.Lower), Lanes128.SlideOne(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes256 SlideThree(Lanes256 a, Lanes256 b) => Avx2.IsSupported
        ? new(Avx2.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 12).AsSingle())
        : Join(Lanes128.SlideThree(a.Lower, b.Lower), Lanes128.SlideThree(a.Upper, b.Upper));

    private static Lanes256 Join(Lanes128 lower, Lanes128 upper) => new(Vector256.Create(lower.Value, upper.Value));
}
