using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>One colour all over, which shows the shape alone.</summary>
public sealed record PlainLook : Look
{
    /// <summary>The colour in sRGB, from 0 to 1.</summary>
    public Vector3 Color { get; init; } = new(0.42f, 0.6f, 0.72f);

    /// <inheritdoc/>
    public override IReadOnlyList<string> Fields => [];

    internal override Paint PaintFor(Mesh mesh, DetailFields? detail = null) => new PlainPaint(Srgb.ToLinear(Color));

    private sealed class PlainPaint(Vector3 color) : Paint
    {
        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default) => color;
    }
}
