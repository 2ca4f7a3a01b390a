using System.Text.Json;
using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Tests;

public class RunTests
{
    private const string Sphere =
        "[surface]\nshape = 'sphere'\nframes = [1001, 1003]\n[grid]\nvoxel_size = 0.15\n[render]\nsize = 48\n";

    private static readonly string[] PlyOnly = ["--set", "output.formats=ply"];

    [Fact]
    public void A_run_writes_every_format_under_the_frame_numbers_of_its_input()
    {
        using var bench = new Workbench(Sphere + "[output]\nmovie = false\n[fields.dye]\nkind = 'density'\ninitial = 2");
        string log = Workbench.Expect(0, "run", bench.Scene, "--set", "grid.voxel_size=0.08");
        static IEnumerable<string> Frames(string format) => Enumerable.Range(1001, 3).Select(n => $"{format}/shot.{n}.{format}");
        Assert.Equal([".crema-record", ".lock", "checkpoints/1003.checkpoint", "checkpoints/start.checkpoint", .. Frames("ply"),
            .. Frames("png"), "report.html", "result.json", "stats.csv", .. Frames("vdb")], bench.Files("out"));
        Assert.StartsWith("frame,time,area,voxels,substeps,seconds,dye_total,dye_min,dye_max,dye_correction",
            File.ReadAllText(bench["out/stats.csv"]));
        Assert.Equal([1001, 1002, 1003], bench.Column("out", "frame"));
        Assert.Equal(2 / 24.0, bench.Column("out", "time")[2], 1e-9);
        Assert.Equal(8 * Math.PI, bench.Column("out", "dye_total")[2], 0.3);
        using var manifest = JsonDocument.Parse(File.ReadAllText(bench["out/result.json"]));
        Assert.Equal("1 shot 24 1001 1003 y True", string.Join(' ',
            "version name fps first_frame last_frame up complete".Split().Select(key => manifest.RootElement.GetProperty(key))));
        Assert.Contains("png/shot.1003.png", File.ReadAllText(bench["out/report.html"]));
        Assert.Contains("Frame 1002 (2 of 3)", log);
        Assert.Contains("Time by stage", log);
        Assert.DoesNotContain('\r', log.ReplaceLineEndings("\n"));
    }

    [Fact]
    public void The_statistics_show_the_divergence_beside_a_field_of_that_name()
    {
        using var bench = new Workbench(Sphere + "[flow]\nvelocity = ['-y - x*z', 'x + y*z', 'x^2 - y^2']\n"
            + "[fields.divergence]\ninitial = 2");
        Assert.DoesNotContain("pressure left", bench.Run("out", PlyOnly));
        Assert.All(bench.Column("out", "divergence")[1..], share => Assert.InRange(share, 1e-6, 0.003));
        Assert.All(bench.Column("out", "divergence_max"), value => Assert.Equal(2, value, 1e-5));
    }

    [Fact]
    public void Without_formats_only_the_statistics_are_written_and_later_frames_are_left_unread()
    {
        using var bench = new Workbench();
        bench.Write("cache/blob_0007.obj", Workbench.BlobAt(7) + "f 1 2 999999\n");
        bench.Run("out", "--set", "output.formats=[]", "--frames", "1-2");
        Assert.Equal([".crema-record", ".lock", "checkpoints/0002.checkpoint", "checkpoints/start.checkpoint", "report.html",
            "result.json", "stats.csv"], bench.Files("out"));
        Assert.Contains("blob_0007.obj", bench.Refusal("all", "--set", "output.formats=[]"));
        Assert.Contains("The run failed", File.ReadAllText(bench["all/report.html"]));
    }

    [Fact]
    public void The_voxel_size_and_the_camera_suit_the_whole_animation()
    {
        using var bench = new Workbench("""
            surface = { shape = "sphere", frames = [1, 25], radius = 0.1, center = ["3.8 * t", 0, 0] }
            render.size = [192, 96]
            """);
        bench.Run("out", "--frames", "1-1", "--set", "render.color=#f00", "--set", "output.formats=png");
        var manifest = Manifest.Load(bench["out"]);
        Assert.Equal(4.0 / 200, manifest.VoxelSize, 1e-9);
        var picture = Image.Load(bench["out/png/shot.0001.png"]);
        var red = Enumerable.Range(0, 192 * 96).Where(i => picture[i % 192, i / 192] is var color && color.X > 2 * color.Z)
            .ToList();
        Assert.NotEmpty(red);
        Assert.All(red, pixel => Assert.InRange(pixel % 192, 1, 60));
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("obj")]
    public void The_camera_frames_a_liquid_and_not_its_spray(string format)
    {
        using var bench = new Workbench($"surface.file = 'splash_#.{format}'\ngrid.voxel_size = 0.2\nrender.size = 32");
        for (int frame = 1; frame <= 3; frame++)
        {
            // A cube from -1 to 1, or a ball in it, and from the second frame on a drop far above.
            var points = Enumerable.Range(0, 1000).Select(i => new Vector3d(i % 10 - 4.5, i / 10 % 10 - 4.5, i / 100 - 4.5) / 5)
                .Concat(frame > 1 ? [new(0, 1 + frame, 0), new(0.2, 1 + frame, 0)] : []);
            string drop = $"v 0 {1 + frame} 0\nv 0.5 {1 + frame} 0\nv 0 {1 + frame} 0.5\nf -1 -2 -3\n";
            bench.Write($"splash_{frame}.{format}", format == "obj"
                ? Workbench.BlobAt(0) + (frame > 1 ? drop : "")
                : "x,y,z\n" + string.Concat(points.Select(p => FormattableString.Invariant($"{p.X},{p.Y},{p.Z}\n"))));
        }
        bench.Run("out", "--frames", "1-1", "--set", "output.formats=png");
        var framed = Box.Around(Manifest.Load(bench["out"]).Outline);
        Assert.Equal(1, framed.Max.Y, 0.05);
        Assert.Equal(-1, framed.Min.Y, 0.05);
        Assert.InRange(Outline.Of(new(Scene.Load(bench.Scene), null), null).Bounds.Max.Y, 4, 4.2);
    }

    [Fact]
    public void Halves_make_smaller_volumes_and_a_grid_beyond_their_range_is_named_once()
    {
        using var bench = new Workbench(frames: 3);
        string[] options = ["--set", "output.formats=vdb", "--set", "grid.voxel_size=0.03", "--set", "fields.heat.initial=1e5"];
        bench.Run("float", options);
        string log = bench.Run("half", [.. options, "--set", "output.precision=half"]);
        Assert.Single(log.Split('\n'), line => line.Contains("'heat' is written as floats", StringComparison.Ordinal));
        long Length(string results) => new FileInfo(bench[$"{results}/vdb/shot.0003.vdb"]).Length;
        Assert.InRange(Length("half"), 0, 0.65 * Length("float"));
    }

    [Fact]
    public void The_input_mesh_keeps_its_vertices_and_a_wave_displaces_it()
    {
        using var bench = new Workbench();
        string[] options = [.. PlyOnly, "--frames", "2-2", "--set", "output.mesh=input"];
        bench.Run("flat", options);
        bench.Run("moved", [.. options, "--set", "output.displace={field='dye',scale=0.1}"]);
        var (input, flat, moved) = (Read(bench["cache/blob_0002.obj"]), Read(bench["flat/ply/shot.0002.ply"]),
            Read(bench["moved/ply/shot.0002.ply"]));
        Assert.Equal(input.Triangles, flat.Triangles);
        Assert.Equal(input.CornerUVs, flat.CornerUVs);
        var dye = flat.Attributes.Single(attribute => attribute.Name == "dye").Values;
        for (int vertex = 0; vertex < input.Positions.Length; vertex++)
        {
            Assert.Equal(0, (input.Positions[vertex] - flat.Positions[vertex]).Length, 1e-6);
            Assert.Equal(1 + 0.5 * Math.Sin(3 * input.Positions[vertex].X), dye[vertex], 0.02);
            Assert.Equal(0.1 * dye[vertex], moved.Positions[vertex].Length - flat.Positions[vertex].Length, 0.01);
        }
    }

    [Fact]
    public void Keyframes_scale_and_axes_place_a_still_mesh()
    {
        using var bench = new Workbench("""
            grid.voxel_size = 0.3
            [surface]
            file = "egg.obj"
            frames = [11, 13]
            scale = 2
            file_up = "y"
            up = "z"
            transform = [{ frame = 11 }, { frame = 13, translate = [0.4, 0, 0] }]
            """);
        bench.Write("egg.obj", Workbench.BlobAt(0));
        bench.Run("out", [.. PlyOnly, "--set", "output.mesh=input"]);
        Assert.Equal(0, (Read(bench["out/ply/shot.0012.ply"]).Positions[0] - new Vector3d(0.2, 0, 2)).Length, 1e-5);
        Assert.True(Manifest.Load(bench["out"]).IsZUp);
    }

    [Fact]
    public void Several_patterns_are_phases()
    {
        string data = Path.Combine(TestEnvironment.Repository, "examples", "data", "small-pour");
        using var bench = new Workbench($"""
            surface.file = ['{data}/ParticleData_Water_#.bgeo', '{data}/ParticleData_Oil_$F4.bgeo']
            grid.voxel_size = 0.04
            fields.oil.exchange = [{"{"} toward = "input.phase", rate = 50 {"}"}]
            [render]
            compare = "input.phase"
            size = 32
            """);
        bench.Run("out", "--frames", "30-31", "--set", "output.formats=[ply,png]", "--set", "output.movie=false");
        Assert.InRange(bench.Column("out", "oil_max")[1], 0.05, 1);
        Assert.InRange(Image.Load(bench["out/png/shot.0031.png"]).Width, 64, 80);
        string before = bench.Hash("out/png/shot.0031.png");
        Workbench.Expect(0, "render", bench["out"]);
        Assert.Equal(before, bench.Hash("out/png/shot.0031.png"));
    }

    [Fact]
    public void Several_meshes_are_one_surface()
    {
        using var bench = new Workbench(
            "surface.file = ['cache/blob_#.obj', 'floor.obj']\ngrid.voxel_size = 0.15\nfields.part.initial = 'input.phase'", 2);
        bench.Write("floor.obj", "v -1 -3 -1\nv -1 -3 1\nv 1 -3 1\nv 1 -3 -1\nf 1 2 3 4");
        bench.Run("out", "--set", "output.formats=[]");
        Assert.Equal(4, bench.Column("out", "part_total")[1], 0.4);
    }

    [Fact]
    public void Stored_results_give_the_pictures_and_textures_of_the_run()
    {
        using var bench = new Workbench(
            Workbench.Blob.Replace("dye", "uv") + "\n[output.textures]\nsize = 32\nrange = [0, 2]\nformats = ['png', 'exr']", 3);
        bench.Run("live");
        bench.Run("later", [.. PlyOnly, "--set", "output.textures.fields=flow"]);
        Workbench.Expect(0, "render", bench.Scene, "--out", bench["later"], "--frames", "2-3");
        Assert.False(File.Exists(bench["later/png/shot.0001.png"]));
        Assert.Contains("done before", Workbench.Expect(0, "render", bench["later"], "--resume"));
        Assert.All([1, 2, 3],
            frame => Assert.Equal(bench.Hash($"live/png/shot.000{frame}.png"), bench.Hash($"later/png/shot.000{frame}.png")));
        Assert.Contains("png/shot.0003.png", File.ReadAllText(bench["later/report.html"]));

        Workbench.Expect(0, "bake", bench.Scene, "--out", bench["later"], "--frames", "1");
        Assert.True(File.Exists(bench["later/textures/shot.uv.0001.exr"]));
        var input = Read(bench["cache/blob_0001.obj"]);
        foreach (string results in new[] { "live", "later" })
        {
            var texture = Image.Load(bench[$"{results}/textures/shot.uv.0001.png"]);
            foreach (var (vertex, uv) in input.Triangles.Zip(input.CornerUVs!))
                Assert.Equal(1 + 0.5 * Math.Sin(3 * input.Positions[vertex].X), 2 * texture.Sample(uv).X, 0.1);
        }
    }

    [Fact]
    public void A_movie_is_made_where_ffmpeg_is()
    {
        string probe = TestEnvironment.Program("ffprobe");
        using var bench = new Workbench(Sphere);
        bench.Run("out");
        var frames = ExternalProgram.Run(probe, "-v", "error", "-show_entries", "stream=nb_frames", "-of", "csv=p=0",
            bench["out/shot.mp4"]);
        Assert.Equal("3", frames.Output.Trim());
    }

    [Fact]
    public void Names_stay_text_in_the_statistics_and_out_of_paths()
    {
        using var bench = new Workbench(
            Workbench.Blob.Replace("fields.dye", "fields.'=1+\"a\",;@b/../<i>'") + "\n[output.textures]\nsize = 16", 1);
        bench.Run("out");
        Assert.Contains(",\"'=1+\"\"a\"\",;'@b/../<i>_total\",", File.ReadAllText(bench["out/stats.csv"]));
        Assert.DoesNotContain("/../<i>", File.ReadAllText(bench["out/report.html"]));
        Assert.Contains("textures/shot.=1+_a_,;@b_..__i_.0001.png", bench.Files("out"));
    }

    [Theory]
    [InlineData("[fields.dye]\ninitial = 1\nreaction = '-0.1 * dey'", "shot.toml, line 10: fields.dye.reaction: ", "'dye'")]
    [InlineData("[fields.dye]\ninitial = 'input.phase'", "shot.toml, line 9: fields.dye.initial: ", "input.phase")]
    [InlineData("field = 'dey'\n[fields.dye]", "line 8: render.field", "Did you mean 'dye'?")]
    [InlineData("colormap = 'virdis'\n[fields.dye]", "line 8: render.colormap", "viridis")]
    [InlineData("[output]\nmesh = 'input'", "line 9: output.mesh", "the surface is not one")]
    [InlineData("[output]\nmesh = 'missing.obj'", "line 9: output.mesh", "no such file")]
    public void A_mistake_that_needs_the_surface_is_named_before_anything_is_written(string text, string place, string cause)
    {
        using var bench = new Workbench(Sphere + text);
        string message = bench.Refusal("out");
        Assert.Contains(place, message);
        Assert.Contains(cause, message);
        Assert.Equal([".lock"], bench.Files("out"));
    }

    [Fact]
    public void A_field_that_blows_up_is_named_with_the_frame_number_of_the_input()
    {
        using var bench = new Workbench(Sphere + "[fields.heat]\ninitial = 1\nreaction = 'if(t > 0.05, sqrt(-heat), 0)'");
        string message = bench.Refusal("out", PlyOnly);
        Assert.Contains("heat", message);
        Assert.Contains("1003", message.Split("error:")[1]);
        Assert.Equal([1001, 1002], bench.Column("out", "frame"));
    }

    [Theory]
    [InlineData("run", "Required argument")]
    [InlineData("rnu a.toml", "Did you mean 'run'?")]
    [InlineData("run a.toml --thread 2", "Did you mean '--threads'?")]
    [InlineData("run a.toml --threads 0", "at least 1")]
    [InlineData("run a.toml --frames 1-x", "1001-1048")]
    [InlineData("run nowhere.toml", "nowhere.toml: there is no such file")]
    [InlineData("info nowhere_####.obj", "no file matches")]
    [InlineData("render .", "no results here")]
    public void A_wrong_command_line_ends_in_status_2(string line, string expected) =>
        Assert.Contains(expected, Workbench.Expect(2, line.Split()));

    [Fact]
    public void Info_version_and_help_answer_on_standard_output()
    {
        using var bench = new Workbench(frames: 2);
        using var info = JsonDocument.Parse(Workbench.Crema("info", bench["cache/blob_%04d.obj"], "--json").Output);
        Assert.Equal(2, info.RootElement.GetProperty("frames").GetInt32());
        Assert.Contains("Triangles", Workbench.Crema("info", bench["cache/blob_0001.obj"]).Output);
        Assert.Matches(@"^\d+\.\d+\.\d+", Workbench.Crema("--version").Output);
        Assert.Contains("--resume", Workbench.Crema("run", "--help").Output);
    }

    [Fact]
    public void A_terminal_gets_a_bar_that_a_message_wipes_away()
    {
        using var error = new StringWriter { NewLine = "\n" };
        var terminal = new Cli.Terminal(TextWriter.Null, error, isInteractive: true);
        terminal.Started("Simulating", 4);
        terminal.FrameDone(11, "");
        terminal.FrameDone(12, "");
        terminal.Warned("Mind this.");
        Assert.Matches(@"\r\[#{12}\.{12}\] frame 12, 50%, .* left +\r +\rwarning: Mind this.\n$", error.ToString());
    }

    private static Mesh Read(string path) => (Mesh)Animation.Open(path).Read(0);
}
