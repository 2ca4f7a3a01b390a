using Crema.Geometry;
using Crema.Threading;

namespace Crema.Rendering.Tests;

/// <summary>Detail that is given by formulas, on a square of two triangles whose vertices know nothing of it.</summary>
public class DetailTests
{
    private const int Side = 64;

    // From here the square from -1 to 1 fills the picture exactly, so a pixel is 2 / Side wide.
    private static readonly Camera Front = new(new(0, 0, 4), default, Shapes.YUp, 2 * double.RadiansToDegrees(Math.Atan(0.25)));
    private static readonly Mesh Square = Shapes.Square().With("ink", _ => 0);

    public static TheoryData<Look> Looks =>
    [
        new ColorLook("ink"),
        new ColorLook("tint"),
        new ColorMapLook("tint.y") { Map = ColorMap.Named("marble"), Min = 0, Max = 1, HasLegend = false },
        new ThinFilmLook("ink"),
        new TextureLook([new("tint"), new("uv", "ink")]),
    ];

    [Theory]
    [MemberData(nameof(Looks))]
    public void Each_look_shades_the_detail_as_it_shades_a_mesh_that_is_fine_enough(Look look)
    {
        static double Ink(Vector3d p) => 0.5 + 0.5 * Math.Sin(4 * p.X + 3 * p.Y);
        static double Wave(Vector3d p) => 0.3 * p.Y + 0.05 * Math.Sin(5 * p.X) + 0.5;
        static Mesh Painted(Mesh mesh) =>
            mesh.With("ink", Ink).With("tint", p => p.X / 4, Wave).With("uv", p => p.Y / 4, p => p.X / 4);
        var source = new Formulas { ["ink"] = [Ink], ["tint"] = [p => p.X / 4, Wave] };
        var camera = Front with { Position = new(1, 1.5, 3) };
        var coarse = Painted(Shapes.Square());
        Image Draw(Mesh mesh, MeshDetail? detail) => new PreviewRenderer(new(camera, 192, 192)).Render(mesh, detail, look);

        var expected = Draw(Painted(Shapes.Square(150)), null);
        double missed = Shapes.MeanDifference(expected, Draw(coarse, null));
        Assert.InRange(Shapes.MeanDifference(expected, Draw(coarse, new(source, coarse.Positions))), 0, missed / 10);
    }

    // In stripes a pixel. The first two look smooth from the centres; the last is near the most that 12 by 12 samples resolve.
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1.02, 0.01)]
    [InlineData(2.7, 1.9)]
    [InlineData(4.3, 2.1)]
    public void Stripes_that_are_finer_than_the_pixels_come_out_as_their_mean_light(double across, double down)
    {
        var stripes = Light(p => 0.5 + 0.5 * Math.Sin(Math.PI * Side * (across * p.X + down * p.Y) + 1) > 0.5 ? 1 : 0);
        // One sample would be wrong by 0.5, and 34 at random by 0.09 on average.
        Assert.InRange(Math.Sqrt(stripes.Average(share => Math.Pow(share - 0.5, 2))), 0, 0.06);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    [InlineData(0.7)]
    public void A_thread_that_is_thinner_than_a_pixel_is_unbroken_wherever_it_lies(double shift)
    {
        const double Width = 0.3;
        var light = Light(p => Math.Abs((p.Y - 0.06 * p.X) * Side / 2 - 5 - shift) < Width / 2 ? 1 : 0);
        var columns = Enumerable.Range(0, Side).Select(x => Enumerable.Range(0, Side).Sum(y => light[y * Side + x]));
        Assert.All(columns, sum => Assert.Equal(Width, sum, Width / 3));
    }

    [Fact]
    public void An_edge_stays_sharp_and_where_it_is()
    {
        var row = Light(p => p.X > 0 ? 1 : 0).AsSpan(Side * Side / 2 + Side / 2 - 2, 4).ToArray();
        // A tent of radius 0.9 has (0.4 / 0.9)² / 2 of its weight more than half a pixel to one side.
        Assert.Equal([0, 0.1, 0.9, 1], row, (expected, actual) => Math.Abs(expected - actual) < 0.03);
    }

    [Fact]
    public void A_smooth_field_takes_about_one_sample_a_pixel_and_the_same_at_any_thread_count()
    {
        var source = new Formulas { ["ink"] = [p => 0.6 + 0.3 * Math.Sin(2 * p.X)] };
        var image = Draw(source);
        Assert.InRange(source.Samples, Side * Side, 1.3 * Side * Side);
        using var alone = Workers.Use(1);
        Assert.Equal(image.Pixels, Draw(source).Pixels);
    }

    [Fact]
    public void Where_the_detail_does_not_reach_the_vertices_count() =>
        Assert.Equal(Draw(new() { ["ink"] = [_ => 0] }).Pixels, Draw(new() { ["ink"] = [_ => double.NaN] }).Pixels);

    [Fact]
    public void A_texel_has_the_mean_of_the_detail_over_its_square()
    {
        // 16 texels across 2 units, and 8 down: the edges cut a column of them at 0.3, and a row at 0.6.
        var baker = new TextureBaker(16, 8);
        var source = new Formulas { ["tint"] = [p => p.X < 0.3 / 8 ? 5 : 0, p => p.Y > -0.6 / 4 ? 1e-3 : 0] };
        var mesh = Shapes.Square().With("tint", p => 5 * p.X, p => 1e-3 * p.Y);
        var texels = baker.Averaged(baker.TexelsOn(mesh), "tint", new(source, mesh));
        float[] values = baker.Bake(texels, "tint").Values;
        Assert.Equal(0.3, values[2 * (2 * 16 + 8)] / 5, 1 / 34.0);
        Assert.Equal(0.6, values[2 * (4 * 16 + 3) + 1] / 1e-3, 1 / 34.0);
        Assert.Equal([5, 0], [values[2 * (2 * 16 + 7)], values[2 * (2 * 16 + 9)]]);
    }

    [Fact]
    public void A_baked_look_has_the_mean_of_its_colours_and_not_the_colour_of_the_mean()
    {
        var baker = new TextureBaker(16, 16);
        var source = new Formulas { ["ink"] = [p => p.X < 0.5 / 8 ? 0 : 1] };
        var look = new ColorMapLook("ink") { Map = new([Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ]), Min = 0, Max = 1 };
        var color = Srgb.ToLinear(baker.Bake(baker.TexelsOn(Square), look, new(source, Square))[8, 5]);
        Assert.InRange(Vector3.Distance(new(0.5f, 0, 0.5f), color), 0, 0.02);
    }

    private static Image Draw(Formulas source) =>
        new PreviewRenderer(new(Front, Side, Side)).Render(Square, new(source, Square.Positions), new ColorLook("ink"));

    /// <summary>Each pixel's light, from 0 where the ink is 0 all over to 1 where it is 1.</summary>
    private static double[] Light(Func<Vector3d, double> ink)
    {
        // Half grey stays below the knee that bends highlights.
        Image Grey(Func<Vector3d, double> share) => Draw(new() { ["ink"] = [p => share(p) / 2] });
        var black = Grey(_ => 0).Pixels;
        var full = Grey(_ => 1).Pixels;
        var shown = Grey(ink).Pixels;
        double Above(byte[] pixels, int pixel) => Srgb.Load(pixels, pixel).Y - Srgb.Load(black, pixel).Y;
        return [.. Enumerable.Range(0, Side * Side).Select(pixel => Above(shown, pixel) / Above(full, pixel))];
    }

    private sealed class Formulas : Dictionary<string, Func<Vector3d, double>[]>, IDetailSource
    {
        private int samples;

        public int Samples => samples;

        public int ComponentsOf(string field) => TryGetValue(field, out var components) ? components.Length : 0;

        public void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values)
        {
            Interlocked.Add(ref samples, points.Length);
            var components = this[field];
            for (int i = 0; i < points.Length * components.Length; i++)
                values[i] = (float)components[i % components.Length](points[i / components.Length]);
        }
    }
}
