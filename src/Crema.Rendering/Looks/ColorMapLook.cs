using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>Shows a scalar, or the length of a vector, through a colour map.</summary>
/// <param name="Field">The attribute to show.</param>
public sealed record ColorMapLook(string Field) : Look
{
    /// <summary>The colours.</summary>
    public ColorMap Map { get; init; } = ColorMap.Named("viridis");

    /// <summary>The value at the start of the map; by default the lowest on each mesh.</summary>
    public double? Min { get; init; }

    /// <summary>The value at the end of the map; by default the highest on each mesh.</summary>
    public double? Max { get; init; }

    /// <summary>Whether pictures carry a bar with the field's name and range.</summary>
    public bool HasLegend { get; init; } = true;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Fields => [Field];

    internal override Look FittedTo(Mesh mesh)
    {
        var (min, max) = RangeOn(VertexField.Find(mesh, Field), mesh);
        return this with { Min = min, Max = max };
    }

    internal override Paint PaintFor(Mesh mesh, DetailFields? detail = null)
    {
        var field = VertexField.Find(mesh, Field, detail);
        var (min, max) = RangeOn(field, mesh);
        if (!double.IsFinite(max - min))
            throw new InputException($"The range for '{Field}' is not finite. Give two numbers.");
        // A field that is constant but for rounding must not show its rounding as a pattern.
        if (Math.Abs(max - min) <= 1e-5 * Math.Abs(min))
            (min, max) = min == 0 ? (0, 1) : (min - Math.Abs(min) / 2, min + Math.Abs(min) / 2);
        detail?.IsSmoothed = HasBands(Map);
        return new MapPaint(field, new(Field, Map, min, max), HasLegend);
    }

    private (double Min, double Max) RangeOn(VertexField field, Mesh mesh)
    {
        var (lowest, highest) = Min is null || Max is null ? RangeOf(field, mesh.Positions.Length) : default;
        double min = Min ?? Math.Min(lowest, Max ?? lowest);
        return (min, Max ?? Math.Max(highest, min));
    }

    /// <summary>Whether the map's lightness travels well beyond one ramp from black to white.</summary>
    private static bool HasBands(ColorMap map)
    {
        const int Steps = 256;
        float Lightness(int step) => Vector3.Sum(map.At((double)step / Steps)) / 3;
        return Enumerable.Range(0, Steps).Sum(step => Math.Abs(Lightness(step + 1) - Lightness(step))) > 1.25f;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Lowest, float Highest) RangeOf(VertexField field, int vertices)
    {
        var (lowest, highest) = (float.PositiveInfinity, float.NegativeInfinity);
        for (int vertex = 0; vertex < vertices; vertex++)
        {
            float value = field.ScalarAt(SurfacePoint.At(vertex));
            if (float.IsFinite(value))
                (lowest, highest) = (float.MinNative(lowest, value), float.MaxNative(highest, value));
        }
        return lowest <= highest ? (lowest, highest) : (0, 1);
    }

    private sealed class MapPaint : Paint
    {
        private const int Steps = 1024;

        private readonly Vector3[] table = new Vector3[Steps + 1];
        private readonly VertexField field;
        private readonly float min, stepsPerUnit;

        public MapPaint(VertexField field, Legend scale, bool hasLegend)
        {
            (this.field, min, stepsPerUnit) = (field, (float)scale.Min, (float)(Steps / (scale.Max - scale.Min)));
            Legend = hasLegend ? scale : null;
            for (int step = 0; step <= Steps; step++)
                table[step] = Srgb.ToLinear(scale.Map.At((double)step / Steps));
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default) =>
            table[Math.Clamp((int)((field.ScalarAt(point, detail) - min) * stepsPerUnit + 0.5f), 0, Steps)];
    }
}
