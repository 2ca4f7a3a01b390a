using System.Diagnostics;
using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;

namespace Crema.Scenes.Tests.Integrations;

public sealed class BlenderTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Faces_UVs_fields_and_motion_blur_arrive_and_bad_frames_are_named()
    {
        folder.Write("ply/my house.0009.ply", "");
        folder.Write("result.json", """
            {"version": 1, "name": "my house", "fps": 30, "first_frame": 7, "last_frame": 10, "up": "y",
             "fields": [{"name": "oil", "components": 1}, {"name": "uv2", "components": 2},
                        {"name": "heat", "components": 1}, {"name": "field_heat", "components": 1}]}
            """);
        WriteHouse(7);
        WriteHouse(10);
        using (var file = File.Create(folder["ply/my house.0008.ply"]))
            PlyWriter.Write(file, new Mesh([], []));
        File.WriteAllBytes(folder["ply/my house.0009.ply"], File.ReadAllBytes(folder["ply/my house.0007.ply"])[..^9]);

        RunInBlender("contents", folder.Path);

        // At 2 units a frame and a shutter of half a frame, the house smears half a unit to each side.
        int Width(string name) => Enumerable.Range(0, 48).Count(x => Image.Load(folder[name])[x, 26].Y < 0.98f);
        Assert.InRange(Width("sharp-7.png"), 20, 24);
        Assert.InRange(Width("blurred-7.png"), 33, 44);
    }

    [Fact]
    public void Cycles_renders_two_frames_of_a_run_that_show_the_field_in_each_material()
    {
        using var bench = new Workbench("""
            [surface]
            shape = "sphere"
            frames = [1, 2]
            fps = 1
            angular_velocity = [0, 0, 3.14159]
            [grid]
            voxel_size = 0.1
            substeps = 8
            [fields.density]
            initial = "0.2 * smoothstep(-0.1, 0.1, x)"
            [fields.rest]
            kind = "coordinates"
            initial = ["0.5 + x / 3", "y"]
            period = 100
            [render]
            field = "density"
            colormap = ["#000", "#fff"]
            """);
        bench.WritePicture("halves.png", (u, _) => new(u > 0.5f ? 1 : 0));
        bench.Run("out", "--set", "output.formats=ply");

        RunInBlender("pictures", bench["out"]);

        // The bright half starts on the right, and half a turn brings it to the left.
        foreach (string material in (string[])["color", "film", "texture"])
        {
            float RightLessLeft(int frame) =>
                Image.Load(bench[$"out/{material}-{frame}.png"]) is var image ? image[34, 24].Y - image[13, 24].Y : 0;
            Assert.True(RightLessLeft(1) > 0.3 && RightLessLeft(2) < -0.3, $"{material}: {RightLessLeft(1)}, {RightLessLeft(2)}");
        }
    }

    [Fact]
    public void Drops_are_balls_in_the_mesh_of_their_frame()
    {
        using var bench = new Workbench(DropOutputTests.Dripping);
        bench.Run("out", "--set", "output.formats=ply");
        RunInBlender("drops", bench["out"]);
    }

    [Fact]
    public void Cycles_colours_a_thin_film_between_the_vertices()
    {
        using var bench = new Workbench("""
            surface = { file = "sheet.obj", frames = [1, 1] }
            grid.voxel_size = 0.1
            fields.temperature.initial = "0.5 + 0.5 * x"
            output = { formats = "ply", mesh = "input" }
            render = { look = "thin_film", thickness = 400 }
            """);
        bench.Write("sheet.obj", "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n");
        bench.Run("out");

        RunInBlender("first_material", bench["out"]);

        // Silver at 90 nm, amber at 150 and blue at 220 all lie on one face. The picture's 48 pixels are 2.3 units wide.
        var image = Image.Load(bench["out/first-1.png"]);
        Vector3 At(double nanometers) => image[(int)(24 + (nanometers / 200 - 1) * 48 / 2.3), 24];
        Assert.True(At(90) is { X: > 0.85f, Y: > 0.85f, Z: > 0.85f }, $"{At(90)}");
        Assert.True(At(150).X > At(150).Z + 0.25 && At(220).Z > At(220).X + 0.25, $"{At(150)}, {At(220)}");
    }

    [Fact]
    public void A_run_that_read_a_liquid_without_its_config_goes_on_in_the_same_place()
    {
        using var bench = new Workbench("""
            surface.file = "mesh/fluid_mesh_####.obj"
            grid.voxel_size = 0.25
            fields.oil.initial = 1
            output = { formats = "ply", mesh = "input" }
            """);
        foreach (int frame in (int[])[1, 2, 3])
            bench.Write($"mesh/fluid_mesh_000{frame}.obj", "o MantaMesh\nv 0 0 0\nv 0.5 0 0\nv 0 0.5 0\nf 1 2 3\n");
        bench.Run("old", "--frames", "1-1");

        // One cell of size 1 around (10, 0, 0).
        float[] config = new float[51];
        config.AsSpan(1, 3).Fill(BitConverter.Int32BitsToSingle(1));
        (config[9], config[10], config[11], config[21], config[26], config[31], config[33]) = (1, 1, 1, 1, 1, 1, 9.5f);
        foreach (int frame in (int[])[1, 2, 3])
        {
            bench.Write($"config/config_000{frame}.uni", "");
            File.WriteAllBytes(bench[$"config/config_000{frame}.uni"], [.. config.SelectMany(BitConverter.GetBytes)]);
        }
        bench.Run("new", "--frames", "1-1");

        Assert.Contains("goes on so", bench.Run("old", "--resume"));
        Assert.DoesNotContain("goes on so", bench.Run("new", "--resume"));
        double Corner(string run) => ((Mesh)Animation.Open(bench[$"{run}/ply/shot.0003.ply"]).Read(0)).Positions[0].X;
        Assert.Equal((0, 10), (Corner("old"), Corner("new")));
    }

    /// <summary>A square and a triangle in the xy plane.</summary>
    private void WriteHouse(int frame)
    {
        Vector3d[] positions = [new(-0.5, -0.5, 0), new(0.5, -0.5, 0), new(0.5, 0.5, 0), new(-0.5, 0.5, 0), new(0, 0.75, 0)];
        var mesh = new Mesh(positions, [0, 1, 2, 0, 2, 3, 3, 2, 4])
        {
            Polygons = new([4, 3], [0, 1, 2, 3, 3, 2, 4], [.. Enumerable.Range(0, 7).Select(i => new Vector2(i / 8f, 0.5f))]),
            Normals = [.. positions.Select(_ => Vector3.UnitZ)],
            Velocities = [.. positions.Select(_ => new Vector3(60, 0, 0))],
            Attributes =
            [
                new("oil", 1, [frame, 1, 2, 3, 4]), new("position", 1, [5, 5, 5, 5, 5]),
                new("uv2", 2, [.. Enumerable.Repeat(1f, 10)]),
                new("heat", 1, [2, 2, 2, 2, 2]), new("field_heat", 1, [3, 3, 3, 3, 3]),
            ],
        };
        using var file = File.Create(folder[$"ply/my house.{frame:D4}.ply"]);
        PlyWriter.Write(file, mesh, [.. Enumerable.Repeat((byte)128, 15)]);
    }

    private void RunInBlender(string check, string result)
    {
        var start = new ProcessStartInfo(TestEnvironment.Program("blender"),
        [
            "-b", "--factory-startup", "--python-exit-code", "1",
            "--python", Path.Combine(TestEnvironment.Repository, "tests/Crema.Scenes.Tests/Integrations/blender_checks.py"),
            "--", Path.Combine(TestEnvironment.Repository, "integrations/blender"), check, result,
        ]);
        start.Environment["HOME"] = folder.Path;
        var run = ExternalProgram.Run(start);
        Assert.True(run.ExitCode == 0 && !run.Error.Contains("Traceback"), run.Error + run.Output);
    }
}
