using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Tests;

/// <summary>Where warnings about keys arrive, and how often.</summary>
public sealed class KeyWarningTests : IDisposable
{
    private const string Prescribed = """
        [surface]
        file = "cache/blob_####.obj"
        [grid]
        voxel_size = 0.25
        [flow]
        model = "prescribed"
        viscosity = 0.1
        [fields.ink]
        initial = "x"
        [fields.temperature]
        [output]
        formats = ["ply"]
        movie = false
        [render]
        size = 32
        """;

    private readonly Workbench bench = new(Prescribed, frames: 3);

    public void Dispose() => bench.Dispose();

    private string Viscosity => $"{bench.Scene}, line 7: flow.viscosity has no effect, since flow.model is \"prescribed\", "
        + "so the film follows flow.velocity alone.";

    [Fact]
    public void A_warning_comes_once_to_the_terminal_the_report_and_the_summary_also_after_a_resume()
    {
        Assert.Equal([Viscosity], Warnings(bench.Run("out", "--frames", "1-1")));
        Assert.Equal([Viscosity], Warnings(bench.Run("out", "--frames", "1-2", "--resume")));
        Assert.Equal([Viscosity],
            SceneRun.Run(Scene.Load(bench.Scene), new() { Folder = bench["out"], Resume = true }).Warnings);
        Assert.Equal(1, File.ReadAllText(bench["out/report.html"]).AsSpan().Count("flow.viscosity has no effect"));
    }

    [Fact]
    public void A_key_that_is_removed_before_a_resume_is_not_warned_about_again()
    {
        bench.Run("out", "--frames", "1-2");
        bench.Write("shot.toml", Prescribed.Replace("viscosity = 0.1", ""));
        Assert.DoesNotContain("viscosity has no effect", bench.Run("out", "--resume"));
        Assert.DoesNotContain("viscosity has no effect", File.ReadAllText(bench["out/report.html"]));
    }

    [Theory]
    [InlineData("surface.particle_radius=0.1")]
    [InlineData("surface.smoothing=2")]
    [InlineData("surface.velocity_scale=3")]
    [InlineData("flow.noise=1")]
    [InlineData("flow.gravity=[0, -1, 0]")]
    [InlineData("fields.ink.conserve=false")]
    public void A_key_without_effect_may_come_and_go_between_resumes(string idle)
    {
        bench.Run("whole");
        bench.Run("out", "--frames", "1-1", "--set", idle);
        Assert.Equal([Viscosity], Warnings(bench.Run("out", "--frames", "1-2", "--resume")));
        bench.Run("out", "--resume", "--set", idle);
        Assert.Equal([Viscosity], Warnings(bench.Run("out", "--resume")));
        Assert.Equal(bench.Contents("whole"), bench.Contents("out"));
    }

    [Fact]
    public void A_key_of_the_surface_that_has_an_effect_still_cannot_go()
    {
        bench.Run("out", "--frames", "1-1", "--set", "surface.crease_angle=5");
        Assert.Contains("surface.crease_angle was 5", bench.Refusal("out", "--resume"));
    }

    [Fact]
    public void Velocities_that_are_scaled_to_nothing_are_a_change()
    {
        using var liquid = new Workbench(Prescribed.Replace("cache/blob_####.obj", "drop_#.csv"));
        for (int frame = 1; frame <= 2; frame++)
            liquid.Write($"drop_{frame}.csv", "x,y,z,vx,vy,vz\n0,0,0,1,0,0\n1,0,0,1,0,0\n");
        Assert.DoesNotContain("velocity_scale", liquid.Run("out", "--frames", "1-1", "--set", "surface.velocity_scale=0"));
        liquid.Run("other", "--frames", "1-1");
        Assert.Contains("surface.velocity_scale", liquid.Refusal("other", "--resume", "--set", "surface.velocity_scale=0"));
    }

    [Fact]
    public void The_report_keeps_its_warnings_when_pictures_are_drawn_later()
    {
        bench.Refusal("out", "--set", "output.checkpoint_interval=1", "--set", "fields.ink.reaction=sqrt(0.06 - t)");
        Workbench.Expect(0, "render", bench["out"]);
        string report = File.ReadAllText(bench["out/report.html"]);
        Assert.Contains("png/shot.0001.png", report);
        Assert.Equal(1, report.AsSpan().Count("flow.viscosity has no effect"));
        Assert.Contains("The run failed.", report);
    }

    [Fact]
    public void An_override_that_makes_a_field_is_told_the_nearest_name()
    {
        Assert.Equal(
            "--set fields.inc.diffusion=0.1: the scene has no field 'inc', so this makes a new one. "
            + "The nearest that it has is 'ink'.",
            Warnings(bench.Run("out", "--frames", "1-1", "--set", "fields.inc.diffusion=0.1", "--set", "fields.inc.initial=1",
                "--set", "fields.ink.diffusion=1")).Except([Viscosity]).Single());
        Assert.EndsWith("makes a new one.",
            Scene.Parse("surface.shape = 'sphere'", "a.toml", ["fields.a={}"]).NewFields.Single());
    }

    [Fact]
    public void A_wedge_says_once_what_all_runs_share_and_names_a_run_that_differs()
    {
        string log = Workbench.Expect(0, "wedge", bench.Scene, "--out", bench["wedge"], "--frames", "1-1",
            "--vary", "fields.temprature.diffusion=0,1", "--vary", "flow.friction=1,2");
        Assert.Collection(Warnings(log),
            warning => Assert.Matches("^--vary fields.temprature.diffusion: .* 'temperature'", warning),
            warning => Assert.Equal(Viscosity, warning),
            warning => Assert.StartsWith("--vary flow.friction: flow.friction has no effect", warning));

        log = Workbench.Expect(0, "wedge", bench.Scene, "--out", bench["models"], "--frames", "1-1",
            "--vary", "flow.model=fluid,prescribed");
        Assert.Equal([$"flow.model=prescribed: {Viscosity}"], Warnings(log));
        Assert.Contains("flow.viscosity has no effect", File.ReadAllText(bench["models/flow.model=prescribed/report.html"]));
    }

    [Theory]
    [InlineData("render", "render.camera.zoom=2", null)]
    [InlineData("render", "render.colormap=inferno", null)]
    [InlineData("render", "surface.up=z", null)]
    [InlineData("render", "render.thickness=300", "it is for the look \"thin_film\", and the look is \"colormap\"")]
    [InlineData("render", "flow.friction=1", "crema render does not use it. To apply it, run the scene again")]
    [InlineData("render", "output.displace.field=ink", "crema render does not use it")]
    [InlineData("render", "output.textures.size=16", "crema render does not use it")]
    [InlineData("bake", "output.mesh=input", null)]
    [InlineData("bake", "output.textures.range=[0,2]", null)]
    [InlineData("bake", "render.floor=false", "crema bake does not use it")]
    [InlineData("bake", "render.colormap=inferno", "crema bake does not use it without output.textures.look")]
    public void Render_and_bake_judge_a_key_by_their_own_work(string command, string change, string? cause)
    {
        bench.Run("out", "--frames", "1-1");
        string[] small = command == "bake" ? ["--set", "output.textures.size=16"] : [];
        foreach (string scene in (string[])[bench.Scene, bench["out"]])
        {
            var warnings = Warnings(Workbench.Expect(0, [command, scene, "--out", bench["out"], "--set", change, .. small]));
            Assert.Equal(cause is null ? 0 : 1, warnings.Length);
            Assert.All(warnings,
                text => Assert.StartsWith($"--set {change}: {change.Split('=')[0]} has no effect, since {cause}", text));
        }
    }

    [Fact]
    public void Render_names_a_line_of_the_users_file_and_none_of_the_stored_scene()
    {
        bench.Write("shot.toml", Prescribed + "\nthickness = 300");
        bench.Run("out", "--frames", "1-1");
        Assert.StartsWith($"{bench.Scene}, line 16: render.thickness",
            Warnings(Workbench.Expect(0, "render", bench.Scene, "--out", bench["out"])).Single());
        Assert.Empty(Warnings(Workbench.Expect(0, "render", bench["out"])));
    }

    [Fact]
    public void A_key_of_the_sphere_on_a_file_points_to_the_one_that_was_meant() =>
        Assert.Contains("For particles write particle_radius.", bench.Run("out", "--frames", "1-1", "--set", "surface.radius=1"));

    [Fact]
    public void No_example_and_no_preset_has_a_key_without_effect()
    {
        string examples = Path.Combine(TestEnvironment.Repository, "examples");
        Assert.All(Directory.GetFiles(examples, "*.toml"), path => Assert.Empty(WarningsOf(Scene.Load(path))));

        bench.Run("volumes", "--set", "output.formats=vdb");
        bench.Write("painted.obj", "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nf 1 2 3\n");
        string Pour(string phase) => Path.Combine(examples, $"data/small-pour/ParticleData_{phase}_#.bgeo");
        PresetOptions[] surfaces =
        [
            new(), new() { Surface = [bench["cache/blob_#.obj"]] }, new() { Surface = [bench["painted.obj"]] },
            new() { Surface = [bench["volumes/vdb/shot.#.vdb"]] },
            new() { Surface = [Pour("Water"), Pour("Oil")], Frames = new(59, 60) },
        ];
        foreach (var options in surfaces)
        {
            Assert.All(Preset.Names, name =>
                Assert.Empty(WarningsOf(Scene.Parse(Preset.Write(name, bench["new.toml"], options), bench["new.toml"]))));
        }
    }

    private static List<string> WarningsOf(Scene scene)
    {
        var shot = new Shot(scene, null);
        var fields = scene.Settings.Fields.Select(field => (field.Name, field.Initial.Count));
        return SceneWarnings.OfRun(scene, shot, new(scene, new ResultAttributes(fields, shot.Surface.Attributes)));
    }

    private static string[] Warnings(string log) =>
    [
        .. log.ReplaceLineEndings("\n").Split('\n').Where(line => line.StartsWith("warning: ", StringComparison.Ordinal))
            .Select(line => line["warning: ".Length..]),
    ];
}
