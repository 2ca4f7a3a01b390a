using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Crema.Rendering;

/// <summary>The sRGB transfer curve, by tables.</summary>
internal static class Srgb
{
    // Sixteen steps for each byte value, and fine enough in linear light that every byte survives a round trip.
    private const int DecodeSteps = 255 * 16, EncodeSteps = 8191;

    private static readonly float[] Decoded = new float[DecodeSteps + 1];
    private static readonly byte[] Encoded = new byte[EncodeSteps + 1];

    static Srgb()
    {
        for (int step = 0; step <= DecodeSteps; step++)
        {
            double value = (double)step / DecodeSteps;
            Decoded[step] = (float)(value <= 0.04045 ? value / 12.92 : Math.Pow((value + 0.055) / 1.055, 2.4));
        }
        for (int step = 0; step <= EncodeSteps; step++)
        {
            double light = (double)step / EncodeSteps;
            Encoded[step] = (byte)(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * Math.Pow(light, 1 / 2.4) - 0.055) + 0.5);
        }
    }

    /// <summary>The sRGB colour 0xRRGGBB, from 0 to 1.</summary>
    public static Vector3 FromHex(int rgb) => new Vector3(rgb >> 16, rgb >> 8 & 255, rgb & 255) / 255;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 ToLinear(Vector3 color)
    {
        var step = Quantize(color, DecodeSteps);
        return new(Decoded[step[0]], Decoded[step[1]], Decoded[step[2]]);
    }

    /// <summary>The linear light of a pixel of three bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 Load(byte[] pixels, int pixel) =>
        new(Decoded[16 * pixels[3 * pixel]], Decoded[16 * pixels[3 * pixel + 1]], Decoded[16 * pixels[3 * pixel + 2]]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector3 light, byte[] pixels, int pixel)
    {
        var step = Quantize(light, EncodeSteps);
        pixels[3 * pixel] = Encoded[step[0]];
        pixels[3 * pixel + 1] = Encoded[step[1]];
        pixels[3 * pixel + 2] = Encoded[step[2]];
    }

    /// <summary>The curve to within 0.05, for comparing colours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector4 Roughly(Vector4 light) => Vector4.SquareRoot(light);

    // Clamping after the conversion also catches NaN.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<int> Quantize(Vector3 value, int steps) => Vector128.Clamp(
        Vector128.ConvertToInt32(value.AsVector128() * steps + Vector128.Create(0.5f)),
        Vector128<int>.Zero,
        Vector128.Create(steps));
}
