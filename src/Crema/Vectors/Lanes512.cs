using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Sixteen floats: AVX-512. Elsewhere it runs slowly, as two halves, so that it can be tested.</summary>
[method: MethodImpl(Inline)]
internal readonly unsafe struct Lanes512(Vector512<float> value) : ILanes<Lanes512>
{
    public readonly Vector512<float> Value = value;

    public static int Count { [MethodImpl(Inline)] get => 16; }
    public static Lanes512 Indices { [MethodImpl(Inline)] get => new(Vector512<float>.Indices); }

    private Lanes256 Lower => new(Value.GetLower());
    private Lanes256 Upper => new(Value.GetUpper());

    [MethodImpl(Inline)] public static implicit operator Lanes512(float value) => new(Vector512.Create(value));

    [MethodImpl(Inline)] public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.Value + b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.Value - b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.Value * b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a.Value / b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator -(Lanes512 a) => new(-a.Value);
    [MethodImpl(Inline)] public static Lanes512 operator &(Lanes512 a, Lanes512 b) => new(a.Value & b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator |(Lanes512 a, Lanes512 b) => new(a.Value | b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator ^(Lanes512 a, Lanes512 b) => new(a.Value ^ b.Value);
    [MethodImpl(Inline)] public static Lanes512 operator ~(Lanes512 a) => new(~a.Value);
    [MethodImpl(Inline)] public static Lanes512 operator <(Lanes512 a, Lanes512 b) => new(Vector512.LessThan(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes512 operator >(Lanes512 a, Lanes512 b) => new(Vector512.LessThan(b.Value, a.Value));

    [MethodImpl(Inline)] public static Lanes512 IsNaN(Lanes512 a) => new(Vector512.IsNaN(a.Value));
    [MethodImpl(Inline)] public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a.Value, b.Value));
    [MethodImpl(Inline)] public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a.Value));
    [MethodImpl(Inline)] public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a.Value));
    [MethodImpl(Inline)] public static Lanes512 Floor(Lanes512 a) => new(Vector512.Floor(a.Value));
    [MethodImpl(Inline)] public static Lanes512 Round(Lanes512 a) => new(Vector512.Round(a.Value));
    [MethodImpl(Inline)] public static int Bits(Lanes512 mask) => (int)mask.Value.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Lanes512 Fma(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(Inline)]
    public static Lanes512 Select(Lanes512 mask, Lanes512 where, Lanes512 elsewhere) =>
        new(Vector512.ConditionalSelect(mask.Value, where.Value, elsewhere.Value));

    [MethodImpl(Inline)]
    public static Lanes512 Mask(int bits)
    {
        var each = Vector512.Create(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768);
        return new(Vector512.Equals(Vector512.Create(bits) & each, each).AsSingle());
    }

    [MethodImpl(Inline)]
    public static void Compress(Lanes512 mask, Lanes512 values, float* to)
    {
        if (Avx512F.IsSupported)
        {
            Avx512F.Compress(Vector512<float>.Zero, mask.Value, values.Value).Store(to);
            return;
        }
        Lanes256.Compress(mask.Lower, values.Lower, to);
        Lanes256.Compress(mask.Upper, values.Upper, to + BitOperations.PopCount((uint)Lanes256.Bits(mask.Lower)));
    }

    [MethodImpl(Inline)] public static Lanes512 PackingOf(Lanes512 mask) => mask;

    [MethodImpl(Inline)]
    public static void StorePacked(Lanes512 packing, Lanes512 values, float* to) => Compress(packing, values, to);

    [MethodImpl(Inline)]
    public static void StoreNonTemporal(Lanes512 values, float* to) => values.Value.StoreAlignedNonTemporal(to);

    [MethodImpl(Inline)]
    public static float Smallest(Lanes512 a) =>
        Lanes256.Smallest(new(Vector256.MinNative(a.Value.GetLower(), a.Value.GetUpper())));

    [MethodImpl(Inline)] public static Lanes512 Int32(int value) => new(Vector512.Create(value).AsSingle());
    [MethodImpl(Inline)] public static Lanes512 ToInt32(Lanes512 a) => new(Vector512.ConvertToInt32Native(a.Value).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes512 AddInt32(Lanes512 a, Lanes512 b) => new((a.Value.AsInt32() + b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes512 MultiplyInt32(Lanes512 a, Lanes512 b) => new((a.Value.AsInt32() * b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)]
    public static Lanes512 EqualInt32(Lanes512 a, Lanes512 b) =>
        new(Vector512.Equals(a.Value.AsInt32(), b.Value.AsInt32()).AsSingle());

    [MethodImpl(Inline)] public static Lanes512 ShiftLeftInt32(Lanes512 a, int count) => new(a.Value << count);

    [MethodImpl(Inline)]
    public static Lanes512 LoadQuads(float* a, float* b, float* c, float* d) =>
        Join(Lanes256.LoadQuads(a, b, null, null), Lanes256.LoadQuads(c, d, null, null));

    [MethodImpl(Inline)]
    public static void StoreQuads(Lanes512 values, float* a, float* b, float* c, float* d)
    {
        Lanes256.StoreQuads(values.Lower, a, b, null, null);
        Lanes256.StoreQuads(values.Upper, c, d, null, null);
    }

    [MethodImpl(Inline)] public static Lanes512 Repeat(Vector128<float> quad) => new(Vector512.Create(quad));

    [MethodImpl(Inline)]
    public static Lanes512 ZipLow(Lanes512 a, Lanes512 b) => Avx512F.IsSupported
        ? new(Avx512F.UnpackLow(a.Value, b.Value))
        : Join(Lanes256.ZipLow(a.Lower, b.Lower), Lanes256.ZipLow(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes512 ZipHigh(Lanes512 a, Lanes512 b) => Avx512F.IsSupported
        ? new(Avx512F.UnpackHigh(a.Value, b.Value))
        : Join(Lanes256.ZipHigh(a.Lower, b.Lower), Lanes256.ZipHigh(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes512 SlideOne(Lanes512 a, Lanes512 b) => Avx512BW.IsSupported
        ? new(Avx512BW.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 4).AsSingle())
        : Join(Lanes256.SlideOne(a.Lower, b.Lower), Lanes256.SlideOne(a.Upper, b.Upper));

    [MethodImpl(Inline)]
    public static Lanes512 SlideThree(Lanes512 a, Lanes512 b) => Avx512BW.IsSupported
        ? new(Avx512BW.AlignRight(b.Value.AsByte(), a.Value.AsByte(), 12).AsSingle())
        : Join(Lanes256.SlideThree(a.Lower, b.Lower), Lanes256.SlideThree(a.Upper, b.Upper));

    private static Lanes512 Join(Lanes256 lower, Lanes256 upper) => new(Vector512.Create(lower.Value, upper.Value));
}
