using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

public class TextureTests
{
    private const string Rest = """

        [grid]
        voxel_size = 0.1
        [output]
        formats = ["ply"]
        checkpoint_interval = 2
        """;

    private const string Sphere = "[surface]\nshape = 'sphere'\nframes = [1, 1]\n";

    [Fact]
    public void A_picture_is_laid_on_by_the_UVs_and_stays_on_the_mesh()
    {
        using var bench = Bench("[surface]\nfile = 'cache/blob_####.obj'\n[fields.paint]\nimage = { file = 'ramp.png' }");
        bench.Run("out", "--frames", "1-4", "--set", "output.inputs=uv");
        var mesh = Result(bench, 4, ("paint", 3), ("input.uv", 2));
        AssertValues(mesh, 0.01, (p, i) => p is { X: < 0.5, Y: > -0.8 and < 0.8 }
            ? new(mesh.Attributes[1].Values[2 * i], mesh.Attributes[1].Values[2 * i + 1], 0.2) : null);
    }

    [Theory]
    [InlineData("y", "", 'x', "-z")]
    [InlineData("z", "", 'x', "y")]
    [InlineData("z", "projection = 'y',", 'x', "z")]
    [InlineData("z", "projection = 'x',", 'y', "z")]
    [InlineData("y", "projection = 'z',", 'x', "y")]
    [InlineData("y", "projection = ['z / 2 + 0.5', 'x / 2 + 0.5'],", 'z', "x")]
    public void A_projected_picture_is_upright_and_covers_the_surface(string up, string projection, char right, string top)
    {
        using var bench = Bench($"{Sphere}up = '{up}'\n[fields.paint]\nimage = {{ {projection} file = 'ramp.png' }}");
        bench.Run("out");
        AssertValues(Result(bench, 1, ("paint", 3)), 0.01, (p, _) =>
            (p[right - 'x'], p[top[^1] - 'x'] * (top.Length == 1 ? 1 : -1))
                is ( > -0.7 and < 0.7, > -0.7 and < 0.7) and var (u, v)
                ? new(0.5 + u / 2, 0.5 + v / 2, 0.2) : null);
    }

    [Fact]
    public void A_box_projection_takes_the_side_that_a_point_faces_and_initial_scales_its_grey()
    {
        using var bench = Bench(Sphere + "[fields.paint]\ninitial = 2\n"
            + "image = { file = 'ramp.png', projection = 'box', width = 4, center = [0, 0.4, 0] }");
        bench.Run("out");
        static Vector3d Grey(double u, double v) =>
            new(2 * (0.2126 * (0.5 + u / 4) + 0.7152 * (0.5 + v / 4) + 0.0722 * 0.2), 0, 0);
        AssertValues(Result(bench, 1, ("paint", 1)), 0.01,
            (p, _) => p.Z > 0.9 ? Grey(p.X, p.Y - 0.4) : p.Y > 0.9 ? Grey(p.X, -p.Z) : p.X > 0.9 ? Grey(-p.Z, p.Y - 0.4) : null);
    }

    [Fact]
    public void Detail_finer_than_a_voxel_is_averaged_and_a_picture_need_not_repeat()
    {
        using var bench = Bench(Sphere + "[fields.paint]\nimage = { file = 'lines.png' }\n"
            + "[fields.once]\nimage = { file = 'ramp.png', width = 1, repeat = false }");
        bench.WritePicture("lines.png", (u, _) => new((int)(u * 256) % 2), side: 256);
        bench.Run("out");
        // Half of white's light is 0.735 in sRGB.
        AssertValues(Result(bench, 1, ("paint", 3)), 0.01, (_, _) => new(0.735, 0.735, 0.735));
        AssertValues(Result(bench, 1, ("once", 3)), 0.12, (p, _) => p is { X: > 0.7, Z: > 0.5 } ? new(1, 0, 0.2) : null);
    }

    [Fact]
    public void Film_that_appears_later_takes_the_picture_and_the_vertex_colours_too()
    {
        using var bench = Bench("""
            [surface]
            file = "sheet_#.obj"
            [fields.paint]
            image = { file = "ramp.png", projection = "z", width = 8, center = [2, 0, 0] }
            [fields.tint]
            initial = "input.color"
            """);
        static string Square(int x, string color) => Invariant(
            $"v {x} 0 0 {color}\nv {x + 1} 0 0 {color}\nv {x + 1} 1 0 {color}\nv {x} 1 0 {color}\nf -4 -3 -2\nf -4 -2 -1\n");
        for (int frame = 1; frame <= 3; frame++)
            bench.Write($"sheet_{frame}.obj", Square(0, "1 0.5 0") + (frame > 1 ? Square(36, "0 0.25 1") : ""));
        bench.Run("out");
        var mesh = Result(bench, 3, ("paint", 3));
        Assert.Contains(mesh.Positions, p => p.X > 36);
        AssertValues(mesh, 0.01, (p, _) => new((0.5 + (p.X - 2) / 8) % 1, 0.5 + p.Y / 8, 0.2));
        AssertValues(Result(bench, 3, ("tint", 3)), 0.01, (p, _) => p.X > 3 ? new(0, 0.25, 1) : new(1, 0.5, 0));
    }

    [Fact]
    public void Each_set_of_coordinates_is_the_place_at_its_last_reset_and_has_no_weight_then()
    {
        using var bench = Bench(Sphere + "fps = 10\nangular_velocity = [0, 0, 1]\n"
            + "[fields.rest]\nkind = 'coordinates'\nperiod = 0.4");
        Assert.DoesNotContain("died", bench.Run("out", "--frames", "1-8"));
        double[] agesOfA = [0, 0.1, 0, 0.1, 0.2, 0.3, 0, 0.1], agesOfB = [0, 0.1, 0.2, 0.3, 0, 0.1, 0.2, 0.3];
        double[] blends = [0, 0.5, 1, 0.5, 0, 0.5, 1, 0.5];
        static Vector3d TurnedBack(Vector3d p, double angle) =>
            new(p.X * Math.Cos(angle) + p.Y * Math.Sin(angle), p.Y * Math.Cos(angle) - p.X * Math.Sin(angle), p.Z);
        for (int i = 0; i < blends.Length; i++)
        {
            AssertValues(Result(bench, i + 1, ("rest_a", 3)), 0.01, (p, _) => TurnedBack(p, agesOfA[i]));
            AssertValues(Result(bench, i + 1, ("rest_b", 3)), 0.01, (p, _) => TurnedBack(p, agesOfB[i]));
            AssertValues(Result(bench, i + 1, ("rest_blend", 1)), 1e-5, (_, _) => new(blends[i], 0, 0));
        }
    }

    [Fact]
    public void Any_field_can_start_anew_with_a_period()
    {
        using var bench = Bench(Sphere + "fps = 10\n[fields.clock]\ninitial = 't'\nperiod = 0.3");
        bench.Run("out", "--frames", "1-8");
        Assert.Equal([0, 0, 0, 0.3, 0.3, 0.3, 0.6, 0.6], bench.Column("out", "clock_max").Select(value => Math.Round(value, 5)));
    }

    [Fact]
    public void A_resumed_run_has_the_same_bytes_and_a_changed_picture_is_named()
    {
        using var bench = Bench("""
            [surface]
            file = "cache/blob_####.obj"
            [flow]
            noise = 2
            [fields.rest]
            kind = "coordinates"
            initial = "input.uv"
            period = 0.15
            [fields.paint]
            image = { file = "ramp.png", projection = "box" }
            [render]
            field = "rest"
            image = "ramp.png"
            size = 48
            """);
        string[] all = ["--set", "output.formats=[ply,vdb,png]", "--set", "output.movie=false"];
        bench.Run("whole", all);
        bench.Run("parts", [.. all, "--frames", "1-3"]);
        bench.Run("parts", [.. all, "--frames", "1-6", "--resume", "--threads", "1"]);
        bench.Run("parts", [.. all, "--from", "5"]);
        Assert.Equal(bench.Contents("whole"), bench.Contents("parts"));
        Assert.Contains("rest_blend", Workbench.Crema("info", bench["whole/vdb/shot.0008.vdb"]).Output);
        var middle = Image.Load(bench["whole/png/shot.0001.png"])[24, 24];
        Assert.True(middle.X > middle.Z + 0.2 && middle.Y > middle.Z + 0.2, $"The ramp does not show: {middle}.");

        bench.WritePicture("ramp.png", (_, _) => default);
        Assert.Contains("\"ramp.png\" has changed", bench.Refusal("parts", [.. all, "--from", "5"]));
    }

    [Theory]
    [InlineData("image = { file = 'lost.png' }", "lost.png")]
    [InlineData("image = { file = 'ramp.png', projection = 'uv' }", "no UVs")]
    [InlineData("image = { file = 'ramp.png' }\ninitial = [1, 1]", "2 components")]
    [InlineData("image = { file = 'ramp.png', projection = ['x', 'q'] }", "'q'")]
    [InlineData("period = 0", "above 0")]
    [InlineData("kind = 'coordinates'\ndiffusion = 1", "diffusion")]
    [InlineData("kind = 'coordinates'\ninitial = 'x'", "two or three")]
    [InlineData("kind = 'coordinates'\n[fields.f_b]", "Rename")]
    public void A_mistake_is_named_with_its_line(string field, string words)
    {
        using var bench = Bench($"{Sphere}[fields.f]\n{field}");
        string message = bench.Refusal("out");
        Assert.Contains(words, message);
        Assert.Matches(@"shot\.toml\D+[56]", message);
    }

    private static Workbench Bench(string scene)
    {
        var bench = new Workbench(scene + Rest);
        bench.WritePicture("ramp.png", (u, v) => new(u, v, 0.2f));
        return bench;
    }

    private static Mesh Result(Workbench bench, int frame, params (string, int)[] attributes) =>
        StoredMesh.Read(bench[$"out/ply/shot.{frame:D4}.ply"], attributes);

    /// <summary>Holds the first attribute to what is expected, at the vertices where anything is.</summary>
    private static void AssertValues(Mesh mesh, double tolerance, Func<Vector3d, int, Vector3d?> expectedAt)
    {
        var (_, components, values) = mesh.Attributes[0];
        var errors = mesh.Positions.SelectMany((position, vertex) => expectedAt(position, vertex) is { } expected
            ? Enumerable.Range(0, components).Select(part => Math.Abs(values[vertex * components + part] - expected[part]))
            : []);
        Assert.InRange(errors.Max(), 0, tolerance);
    }
}
