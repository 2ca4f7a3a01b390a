global using Lanes = System.Runtime.Intrinsics.Vector512<float>;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Crema.Vectors;

internal static partial class Simd
{
    [MethodImpl(Inline)] public static Lanes All(float value) => Vector512.Create(value);

    /// <summary>a · b + c.</summary>
    [MethodImpl(Inline)] public static Lanes Fma(Lanes a, Lanes b, Lanes c) => Vector512.MultiplyAddEstimate(a, b, c);

    [MethodImpl(Inline)] public static Lanes Min(Lanes a, Lanes b) => Vector512.MinNative(a, b);

    [MethodImpl(Inline)] public static Lanes Max(Lanes a, Lanes b) => Vector512.MaxNative(a, b);

    [MethodImpl(Inline)] public static Lanes Abs(Lanes a) => Vector512.Abs(a);

    [MethodImpl(Inline)] public static Lanes Sqrt(Lanes a) => Vector512.Sqrt(a);

    [MethodImpl(Inline)]
    public static Lanes Saturate(Lanes a) => Vector512.MinNative(Vector512.MaxNative(a, Lanes.Zero), Lanes.One);

    [MethodImpl(Inline)] public static Lanes Less(Lanes a, Lanes b) => Vector512.LessThan(a, b);

    [MethodImpl(Inline)]
    public static Lanes Select(Lanes mask, Lanes where, Lanes elsewhere) => Vector512.ConditionalSelect(mask, where, elsewhere);

    [MethodImpl(Inline)] public static int Bits(Lanes mask) => (int)mask.ExtractMostSignificantBits();

    [MethodImpl(Inline)]
    public static Lanes Mask(int bits)
    {
        var each = Vector512.Create(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768);
        return Vector512.Equals(Vector512.Create(bits) & each, each).AsSingle();
    }

    [MethodImpl(Inline)]
    public static float Smallest(Lanes a)
    {
        var eight = Vector256.MinNative(a.GetLower(), a.GetUpper());
        var four = Vector128.MinNative(eight.GetLower(), eight.GetUpper());
        var two = Vector128.MinNative(four, Vector128.Shuffle(four, Vector128.Create(2, 3, 0, 1)));
        return Vector128.MinNative(two, Vector128.Shuffle(two, Vector128.Create(1, 0, 3, 2))).ToScalar();
    }

    [MethodImpl(Inline)] public static float Largest(Lanes a) => -Smallest(-a);

    /// <summary>
    /// e^x - 1 for x up to 80, to a few roundings. It is as exact near 0, where a rate times a step usually is.
    /// </summary>
    [MethodImpl(Inline)]
    public static Lanes ExpMinusOne(Lanes x)
    {
        x = Max(x, All(-80));
        var octaves = Vector512.Round(x * 1.44269504f);
        var rest = Fma(octaves, All(-0.69314718f), x);
        var series = Fma(Fma(Fma(All(1 / 720f), rest, All(1 / 120f)), rest, All(1 / 24f)), rest, All(1 / 6f));
        var power = (Vector512.ConvertToInt32Native(octaves) + Vector512.Create(127) << 23).AsSingle();
        return Fma(Fma(Fma(series, rest, All(0.5f)), rest, Lanes.One) * rest, power, power - Lanes.One);
    }

    /// <summary>cos(πx) for |x| ≤ 1, to 4e-6.</summary>
    [MethodImpl(Inline)]
    public static Lanes CosPi(Lanes x)
    {
        // The Taylor series of sin(πy) at y = ½ - |x|.
        var y = All(0.5f) - Abs(x);
        var square = y * y;
        var series = Fma(Fma(All(0.0821459f), square, All(-0.5992645f)), square, All(2.5501640f));
        return y * Fma(Fma(series, square, All(-5.1677128f)), square, All(3.1415927f));
    }
}
