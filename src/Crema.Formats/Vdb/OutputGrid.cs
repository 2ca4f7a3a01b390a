using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>A grid of the file: <paramref name="Width"/> components of some values from <paramref name="First"/> on.</summary>
internal sealed record OutputGrid(string Name, PointValues Source, int First, int Width, float Background = 0)
{
    // Below this a half has fewer than its 11 bits.
    private const float LeastNormalHalf = 1f / (1 << 14);

    public bool IsLevelSet => Background != 0;

    /// <summary>Whether its values are stored in 16 bits.</summary>
    public bool IsHalf { get; init; }

    /// <summary>Whether <see cref="VdbPrecision.Half"/> can hold its values.</summary>
    public bool FitsHalf() => Largest() is var largest && (largest == 0 || largest is >= LeastNormalHalf and <= 65504);

    /// <summary>The greatest magnitude of any value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Largest()
    {
        float[] values = Source.Values;
        int stride = Source.Components;
        float largest = 0;
        for (int component = First; component < Math.Min(First + Width, stride); component++)
        {
            for (int i = component; i < values.Length; i += stride)
                largest = Math.Abs(values[i]) > largest ? Math.Abs(values[i]) : largest;
        }
        return largest;
    }
}
