using Crema.Vectors;

namespace Crema.Rendering;

/// <summary>1/z of the nearest surface in each pixel, or 0. An empty border lets neighbours be read without a test.</summary>
internal sealed class DepthMap
{
    private const float BorderPerHeight = 0.045f;

    public DepthMap(int width, int height)
    {
        Border = (int)(BorderPerHeight * height) + 3;
        Stride = width + 2 * Border + Simd.Width;
        Nearness = new float[Stride * (height + 2 * Border)];
    }

    public int Border { get; }

    public int Stride { get; }

    public float[] Nearness { get; }

    public int IndexOf(int x, int y) => (y + Border) * Stride + Border + x;
}
