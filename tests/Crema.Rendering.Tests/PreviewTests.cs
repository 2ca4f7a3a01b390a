using Crema.Geometry;
using Crema.Threading;

namespace Crema.Rendering.Tests;

public class PreviewTests
{
    private static readonly Camera Front = new(new(0, 0, 4), default, Shapes.YUp, 40);
    private static readonly Mesh Ball = Shapes.Sphere(60).With("f", p => 1 + Math.Sin(5 * p.X + 3 * p.Y));
    private static readonly Look Film = new ThinFilmLook("f"), White = new PlainLook { Color = Vector3.One };

    private static Image Render(Mesh mesh, Look look, Camera? camera = null, Box? bounds = null) =>
        new PreviewRenderer(new(camera ?? Front, 160, 120) { Bounds = bounds, Background = new(bounds is null ? 0 : 0.5f) })
            .Render(mesh, look);

    private static List<(int X, int Y)> Covered(Image image) =>
        [.. from y in Enumerable.Range(0, image.Height) from x in Enumerable.Range(0, image.Width)
            where image[x, y] != default select (x, y)];

    [Theory]
    [InlineData(20)]
    [InlineData(250)]
    public void A_sphere_has_its_exact_outline_and_no_holes(int rows)
    {
        var covered = Covered(Render(Shapes.Sphere(rows), White)).ToHashSet();
        double radius = 60 / Math.Tan(double.DegreesToRadians(20)) / Math.Sqrt(15);
        for (int pixel = 0; pixel < 160 * 120; pixel++)
        {
            double outside = double.Hypot(pixel % 160 + 0.5 - 80, pixel / 160 + 0.5 - 60) - radius;
            if (Math.Abs(outside) > 0.6)
                Assert.Equal(outside < 0, covered.Contains((pixel % 160, pixel / 160)));
        }
    }

    [Fact]
    public void An_edge_is_as_bright_as_the_share_that_it_covers()
    {
        double pixel = 4 * Math.Tan(double.DegreesToRadians(20)) / 60;
        var image = Render(Shapes.Grid(1, 1, (u, v) => new(u - 1 + pixel / 4, v - 0.5, 0)), White);
        Assert.Equal(0.25, Srgb.ToLinear(image[80, 60]).Y / Srgb.ToLinear(image[79, 60]).Y, 0.01);
    }

    [Fact]
    public void Right_is_right_and_the_nearer_surface_hides_the_farther()
    {
        var image = Render(Ball.With("c", p => p.X > 0 ? 1 : 0, p => p.Y > 0 ? 1 : 0, p => p.Z < 0 ? 1 : 0), new ColorLook("c"));
        Assert.True(image[100, 80] is { X: > 0.5f, Y: < 0.3f, Z: < 0.3f });
        Assert.True(image[70, 30] is { X: < 0.4f, Y: > 0.5f, Z: < 0.4f });
    }

    [Fact]
    public void Orientation_and_stray_triangles_do_not_show()
    {
        var random = new Random(1);
        var dirty = Ball with
        {
            Positions = [.. Ball.Positions, new(double.NaN, 0, 0)],
            Triangles = [.. Ball.Triangles.Chunk(3).SelectMany(t => random.Next(2) == 0 ? t : [t[0], t[2], t[1]]),
                5, 5, 900, 1, 2, Ball.Positions.Length],
            Normals = [.. Ball.Normals!.Select(normal => random.Next(2) == 0 ? normal : -normal), default],
        };
        Assert.InRange(Shapes.LargestDifference(Render(Ball, Film), Render(dirty, Film)), 0, 12);
        Assert.InRange(Shapes.MeanDifference(Render(Ball, Film), Render(dirty with { Normals = null }, Film)), 0, 0.2);
    }

    [Theory]
    [InlineData(1e5, 1)]
    [InlineData(0, 1e-4)]
    [InlineData(-3e7, 1e4)]
    public void Place_and_units_do_not_matter(double offset, double scale)
    {
        var moved = Ball with { Positions = [.. Ball.Positions.Select(p => p * scale + new Vector3d(offset, offset, offset))] };
        Assert.InRange(Shapes.MeanDifference(Framed(Ball, Shapes.YUp), Framed(moved, Shapes.YUp)), 0, 0.02);
    }

    [Fact]
    public void Z_up_gives_the_picture_of_y_up()
    {
        var turned = Ball with
        {
            Positions = [.. Ball.Positions.Select(p => new Vector3d(p.X, -p.Z, p.Y))],
            Normals = [.. Ball.Normals!.Select(n => new Vector3(n.X, -n.Z, n.Y))],
        };
        Assert.InRange(Shapes.MeanDifference(Framed(Ball, Shapes.YUp), Framed(turned, Shapes.ZUp)), 0, 0.02);
    }

    [Theory]
    [InlineData(0, 0, 1)]
    [InlineData(130, 50, 6)]
    [InlineData(-40, 90, 0.2)]
    public void Framing_is_tight_and_cuts_nothing_off(double azimuth, double elevation, double stretch)
    {
        var mesh = Ball with { Positions = [.. Ball.Positions.Select(p => p with { X = p.X * stretch + 9 })] };
        var covered = Covered(Render(mesh, White, Camera.Framing(mesh.Positions, Shapes.YUp, 4 / 3.0, azimuth, elevation)));
        Assert.All(covered, pixel => Assert.True(pixel is { X: > 1 and < 158, Y: > 1 and < 118 }));
        Assert.True(covered.Max(p => p.X) - covered.Min(p => p.X) > 145 || covered.Max(p => p.Y) - covered.Min(p => p.Y) > 108);
    }

    [Fact]
    public void A_floor_that_passes_behind_the_camera_fills_the_view_to_the_horizon()
    {
        var covered = Covered(Render(Shapes.Grid(1, 1, (u, v) => new(2000 * u - 1000, -1, 2000 * v - 1000)), White));
        Assert.Equal(160 * 60, covered.Count);
        Assert.Equal(60, covered.Min(pixel => pixel.Y));
    }

    [Fact]
    public void The_floor_is_darker_under_the_mesh_and_an_empty_frame_shows_the_backdrop()
    {
        var (bounds, camera) = (Box.Around(Ball.Positions), Front with { Position = new(0, 1, 5) });
        var (full, empty) = (Render(Ball, Film, camera, bounds), Render(new([], []), Film, camera, bounds));
        Assert.True(full[80, 97].Y < 0.8 * empty[80, 97].Y);
        Assert.Equal(empty[3, 3], full[3, 3]);
        Assert.NotEqual(default, Framed(new([], []), Shapes.ZUp)[80, 60]);
    }

    [Fact]
    public void Bytes_depend_neither_on_threads_nor_on_earlier_frames()
    {
        var settings = new PreviewSettings(Front, 161, 119) { Bounds = Box.Around(Ball.Positions) };
        using var one = Workers.Use(1);
        var expected = new PreviewRenderer(settings).Render(Ball, Film);
        using var three = Workers.Use(3);
        var renderer = new PreviewRenderer(settings);
        renderer.Render(Shapes.Square(), White);
        Assert.Equal(expected.Pixels, renderer.Render(Ball, Film).Pixels);
    }

    [Fact]
    public void A_texture_is_read_per_pixel_and_fades_to_its_mean_when_tiny()
    {
        var mesh = Shapes.Square().With("uv", p => (p.X + 1) / 2, p => (p.Y + 1) / 2);
        var look = new TextureLook([new("uv")]) { Image = new(2, 2) { [0, 0] = new(1, 0, 0), [1, 1] = new(0, 0, 1) } };
        var image = Render(mesh, look);
        Assert.True(image[59, 39] is { X: > 0.6f, Z: < 0.3f } && image[100, 80] is { X: < 0.3f, Z: > 0.6f });
        var tiny = Render(mesh, look with { Repeats = 777 });
        Assert.All(Enumerable.Range(50, 60), x => Assert.InRange(Vector3.Distance(tiny[x, 60], tiny[x + 1, 60]), 0, 0.02));
    }

    [Fact]
    public void Side_by_side_holds_both_pictures_with_captions_and_a_legend()
    {
        var (renderer, map) = (new PreviewRenderer(new(Front, 320, 180)), new ColorMapLook("f"));
        var expected = new Image(640, 180);
        expected.Paste(renderer.Render(Ball, map, "Input"), 0, 0);
        expected.Paste(renderer.Render(Ball, Film, "Result"), 320, 0);
        Assert.Equal(expected.Pixels, renderer.RenderSideBySide(Ball, (map, "Input"), (Film, "Result")).Pixels);
        Assert.True(Shapes.LargestDifference(renderer.Render(Ball, Film, "Result"), renderer.Render(Ball, Film)) > 100);
        Assert.InRange(Vector3.Distance(map.Map.At(1), expected[303, 150]), 0, 0.03);
    }

    [Fact]
    public void Impossible_settings_are_refused()
    {
        PreviewSettings[] wrong =
        [
            new(Front, 0, 10), new(Front, 16000, 16000), new(Front with { Target = Front.Position }),
            new(Front with { Up = default }), new(Front with { FieldOfView = 180 }),
        ];
        Assert.All(wrong, settings => Assert.Throws<InputException>(() => new PreviewRenderer(settings)));
    }

    private static Image Framed(Mesh mesh, Vector3d up) =>
        Render(mesh, Film, Camera.FramingBox(Box.Around(mesh.Positions), up, 4 / 3.0), Box.Around(mesh.Positions));
}
