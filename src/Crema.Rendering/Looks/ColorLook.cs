using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>Shows a field as it is: three components as sRGB from 0 to 1, two as red and green, one as grey.</summary>
/// <param name="Field">The attribute that holds the colour.</param>
public sealed record ColorLook(string Field) : Look
{
    /// <inheritdoc/>
    public override IReadOnlyList<string> Fields => [Field];

    internal override Paint PaintFor(Mesh mesh, DetailFields? detail = null) =>
        new ColorPaint(VertexField.Find(mesh, Field, detail));

    private sealed class ColorPaint(VertexField field) : Paint
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default) =>
            Srgb.ToLinear(field.Components == 1 ? new(field.At(point, 0, detail)) : field.VectorAt(point, detail));
    }
}
