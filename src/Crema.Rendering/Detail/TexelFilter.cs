using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>The mean of the detail over each texel's square. The renderer that reads the texture adds its own filter.</summary>
internal sealed class TexelFilter(UvLayout layout, int width, int height) : AdaptiveFilter(width, height, even => even / 2)
{
    private Job job = null!;

    /// <summary>A value from a point's record of the detail, or where that is empty from the point's own attributes.</summary>
    private delegate Vector4 Signal(int place, ReadOnlySpan<float> record);

    /// <summary>The mean of a field's values for each of the layout's places; null if it has no detail.</summary>
    public float[]? ValuesOf(Mesh texels, TexelDetail detail, string name)
    {
        var reader = new DetailFields(detail.Source);
        var field = VertexField.Find(texels, name, reader);
        if (reader.Stride == 0)
            return null;
        var low = Vector4.PositiveInfinity;
        var high = Vector4.NegativeInfinity;
        for (int place = 0; place < layout.Places.Length; place++)
        {
            var value = ValueAt(place, default);
            low = Vector4.MinNative(low, value);
            high = Vector4.MaxNative(high, value);
        }
        // A field that is constant but for rounding needs no more samples.
        var range = Vector4.Max(high - low, 1e-3f * Vector4.Abs(high) + new Vector4(1e-30f));
        float[] values = new float[layout.Places.Length * field.Components];
        Filter(new(texels.Positions, detail.Unwrapped, reader, ValueAt, Vector4.One / range), (place, mean) =>
        {
            for (int component = 0; component < field.Components; component++)
                values[place * field.Components + component] = mean[component];
        });
        return values;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        Vector4 ValueAt(int place, ReadOnlySpan<float> record)
        {
            var value = Vector4.Zero;
            for (int component = 0; component < field.Components; component++)
                value[component] = field.At(SurfacePoint.At(place), component, record);
            return value;
        }
    }

    /// <summary>The mean of a look's light for each place, as three sRGB bytes; null if its fields have no detail.</summary>
    public byte[]? ColorsOf(Mesh texels, TexelDetail detail, Look look)
    {
        var reader = new DetailFields(detail.Source);
        var paint = look.PaintFor(texels, reader);
        if (reader.Stride == 0)
            return null;
        byte[] colors = new byte[3 * layout.Places.Length];
        Filter(new(texels.Positions, detail.Unwrapped, reader, ColorAt, PerRange: null),
            (place, mean) => Srgb.Store(mean.AsVector3(), colors, place));
        return colors;

        Vector4 ColorAt(int place, ReadOnlySpan<float> record) => paint.ColorAt(SurfacePoint.At(place), 1, record).AsVector4();
    }

    protected override bool Covers(int cell) => layout.HasOwnPlace[cell];

    protected override Vector4 Perceived(Vector4 value) => job.PerRange is { } scale ? value * scale : Srgb.Roughly(value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Evaluate(ReadOnlySpan<int> cells, ReadOnlySpan<Vector2> offsets, Span<Vector4> values)
    {
        var (centers, _, reader, signal, _) = job;
        Span<Vector3d> points = stackalloc Vector3d[values.Length];
        int next = 0;
        foreach (int cell in cells)
        {
            int place = layout.PlaceOfTexel[cell];
            var (across, down) = StepsOn(layout.Places[place].FirstCorner);
            foreach (var offset in offsets)
                points[next++] = centers[place] + across * offset.X + down * offset.Y;
        }
        Span<float> records = stackalloc float[values.Length * reader.Stride];
        reader.Read(points, records);
        for (int i = 0; i < values.Length; i++)
            values[i] = signal(layout.PlaceOfTexel[cells[i / offsets.Length]], reader.RecordOf(records, i));
    }

    private void Filter(Job due, Action<int, Vector4> store)
    {
        job = due;
        Run();
        job = null!;
        for (int texel = 0; texel < Means.Length; texel++)
        {
            if (Covers(texel))
                store(layout.PlaceOfTexel[texel], Means[texel]);
        }
    }

    /// <summary>The steps in a triangle's plane from one texel to the next; none if its UVs have no area.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (Vector3d Across, Vector3d Down) StepsOn(int first)
    {
        var (positions, corners) = job.Unwrapped;
        var uvs = job.Unwrapped.CornerUVs!;
        var toB = positions[corners[first + 1]] - positions[corners[first]];
        var toC = positions[corners[first + 2]] - positions[corners[first]];
        var b = (uvs[first + 1] - uvs[first]) * new Vector2(Width, -Height);
        var c = (uvs[first + 2] - uvs[first]) * new Vector2(Width, -Height);
        double area = b.X * c.Y - b.Y * c.X;
        return Math.Abs(area) > 1e-6 ? ((toB * c.Y - toC * b.Y) / area, (toC * b.X - toB * c.X) / area) : default;
    }

    /// <summary>With no <c>PerRange</c>, the signal is light.</summary>
    private sealed record Job(Vector3d[] Centers, Mesh Unwrapped, DetailFields Reader, Signal Signal, Vector4? PerRange);
}

/// <summary>The detail, and the mesh whose texels it is baked into.</summary>
internal sealed record TexelDetail(IDetailSource Source, Mesh Unwrapped);
