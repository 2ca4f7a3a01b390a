using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>Shows a field as the thickness of an iridescent film on a dark liquid.</summary>
/// <param name="Field">The attribute that holds the thickness.</param>
public sealed record ThinFilmLook(string Field) : Look
{
    /// <summary>The thickness where the field is 1. Colours are strongest from 150 to 700 nanometres.</summary>
    public double NanometersPerUnit { get; init; } = 500;

    /// <summary>The refractive indices; oil on water by default.</summary>
    public ThinFilm Film { get; init; } = new(1.47, 1.33);

    /// <inheritdoc/>
    public override IReadOnlyList<string> Fields => [Field];

    internal override Paint PaintFor(Mesh mesh, DetailFields? detail = null)
    {
        if (Film is not { FilmIndex: >= 1 and <= 10, SubstrateIndex: >= 1 and <= 10 })
            throw new InputException("A refractive index must be from 1 to 10. Oil has about 1.47, water 1.33 and air 1.");
        if (!(NanometersPerUnit > 0 && double.IsFinite(NanometersPerUnit)))
            throw new InputException($"The film's thickness for each unit of '{Field}' must be above 0. Try 500 nanometres.");
        detail?.IsSmoothed = true;
        return new FilmPaint(VertexField.Find(mesh, Field, detail), (float)NanometersPerUnit, InterferenceTable.For(Film));
    }

    private sealed class FilmPaint : Paint
    {
        private readonly VertexField field;
        private readonly float nanometersPerUnit;
        private readonly InterferenceTable table;

        public FilmPaint(VertexField field, float nanometersPerUnit, InterferenceTable table) =>
            (this.field, this.nanometersPerUnit, this.table, IsReflection) = (field, nanometersPerUnit, table, true);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default) =>
            ColorOf(field.ScalarAt(point, detail) * nanometersPerUnit, cosine);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void FilterVertexColors(Mesh mesh, byte[] colors)
        {
            if (mesh.TriangleCount == 0)
                return;
            float[] thickness = new float[mesh.Positions.Length];
            for (int vertex = 0; vertex < thickness.Length; vertex++)
                thickness[vertex] = field.ScalarAt(SurfacePoint.At(vertex)) * nanometersPerUnit;
            FringeFilter.Apply(mesh, thickness, nanometers => ColorOf(nanometers, cosine: 1), colors);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Vector3 ColorOf(float nanometers, float cosine)
        {
            var deepWater = new Vector3(0.002f, 0.015f, 0.024f);
            var tint = table.ColorAt(nanometers, cosine);
            // A little grey brings the purest fringes into gamut, and squaring is a photographer's contrast curve.
            tint = Vector3.ClampNative(0.84f * tint + new Vector3(0.16f / 3 * Vector3.Sum(tint)), Vector3.Zero, Vector3.One);
            return Vector3.Lerp(deepWater, Vector3.One, tint * tint);
        }
    }
}
