using Crema.Rendering;
using Crema.Scenes.Inputs;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

public class PresetTests
{
    public static TheoryData<string> Presets => [.. Preset.Names];

    private static string Pour(string phase) =>
        Path.Combine(TestEnvironment.Repository, $"examples/data/small-pour/ParticleData_{phase}_#.bgeo");

    [Theory]
    [MemberData(nameof(Presets))]
    public void A_preset_shows_a_pattern_on_the_shape_a_mesh_particles_and_volumes(string preset)
    {
        using var bench = new Workbench(frames: 3);
        bench.Run("volumes", "--set", "output.formats=vdb");
        string[][] surfaces =
        [
            ["--frames", "1-3"], ["--surface", bench["cache/blob_#.obj"]], ["--surface", bench["volumes/vdb/shot.#.vdb"]],
            ["--surface", Pour("Water"), "--surface", Pour("Oil"), "--frames", "58-60"],
        ];
        foreach (string[] surface in surfaces)
        {
            var scene = New(bench, preset, [.. surface, "--overwrite"]);
            Assert.DoesNotContain("{{", scene.Text);
            Workbench.Expect(0, "run", scene.Path, "--overwrite", "--set", "render.size=48", "--set", "output.movie=false",
                "--set", "output.formats=png", "--set", Invariant($"grid.voxel_size={5 * scene.Settings.VoxelSize}"));
            var field = scene.Settings.Fields.Last(field => field.Reset?.Period != 0);
            string column = field.Initial.Count > 1 ? $"{field.Name}.x" : field.Name;
            Assert.True(bench.Column("out/new", $"{column}_max")[^1] > bench.Column("out/new", $"{column}_min")[^1] + 1e-4);
            Assert.Equal(3, bench.Files("out/new/png").Length);
        }
    }

    [Theory]
    [MemberData(nameof(Presets))]
    public void A_shot_in_centimetres_gives_the_same_picture(string preset)
    {
        using var bench = new Workbench(frames: 3);
        Image Picture(int scale)
        {
            var scene = New(bench, preset, "--surface", bench["cache/blob_#.obj"], "--overwrite",
                "--set", $"surface.scale={scale}");
            Workbench.Expect(0, "run", scene.Path, "--overwrite", "--set", "render.size=48", "--set", "output.movie=false",
                "--set", "output.formats=png", "--set", Invariant($"grid.voxel_size={4 * scene.Settings.VoxelSize}"));
            return Image.Load(bench["out/new/png/new.0003.png"]);
        }
        Assert.InRange(Picture(1).Pixels.Zip(Picture(100).Pixels, (a, b) => Math.Abs(a - b)).Average(), 0, 1);
    }

    [Fact]
    public void A_liquid_shows_its_up_axis_and_its_phases()
    {
        using var bench = new Workbench(frames: 0);
        var scene = New(bench, "oil", "--surface", Pour("Water"), "--surface", Pour("Oil"), "--frames", "59-60");
        Assert.Equal("y", scene.Surface["up"]!.Text);
        Assert.Contains("input.phase", scene.Settings.Fields[0].Exchanges[0].Toward[0].Variables);
        Assert.InRange(scene.Surface["particle_radius"]!.Number, 0.016, 0.02);

        var puddle = Enumerable.Range(0, 1200).Select(i => $"{i % 20},{i / 20 % 20},{i / 400}\n");
        bench.Write("puddle.csv", $"x,y,z\n{string.Concat(puddle)}");
        scene = New(bench, "convection", "--surface", bench["puddle.csv"], "--overwrite");
        Assert.True(scene.Settings.Flow.Gravity is { X: 0, Y: 0, Z: < 0 });
        Assert.Equal("[1, 96]", scene.Surface["frames"]!.Text);
        scene = New(bench, "convection", "--surface", bench["puddle.csv"], "--set", "surface.up=y", "--overwrite");
        Assert.True(scene.Settings.Flow.Gravity is { X: 0, Y: < 0, Z: 0 });
    }

    [Fact]
    public void Marble_takes_vertex_colours_and_a_far_shot_counts_from_its_middle()
    {
        using var bench = new Workbench(frames: 0);
        bench.Write("far é.obj", "v 100000 0 0 1 0 0\nv 100001 0 0 0 1 0\nv 100000 1 0 0 0 1\nf 1 2 3\n");
        Assert.Equal(3, New(bench, "marble", "--surface", bench["far é.obj"]).Settings.Fields[0].Initial.Count);
        var scene = New(bench, "texture", "--surface", bench["far é.obj"], "--overwrite");
        Assert.Equal("(x - 100000.5)", scene.Settings.Fields[0].Initial[0].Text);
    }

    [Fact]
    public void Particles_that_have_leaked_far_away_do_not_count_for_the_size_and_spray_does()
    {
        using var bench = new Workbench("[surface]\nfile = 'leak.csv'\nframes = [1, 1]\nparticle_radius = 0.5");
        var cube = Enumerable.Range(0, 1000).Select(i => $"{i % 10},{i / 10 % 10},{i / 100}\n");
        bench.Write("leak.csv", $"x,y,z\n{string.Concat(cube)}0,20,0\n0,-4000,0\n");
        Assert.Equal(new(new(-0.5, -0.5, -0.5), new(9.5, 20.5, 9.5)),
            Outline.Of(new(Scene.Load(bench.Scene), null), null).Bounds);
    }

    [Fact]
    public void A_relative_pattern_is_found_from_the_scenes_folder()
    {
        using var bench = new Workbench(frames: 2);
        string pattern = Path.GetRelativePath(".", bench["cache/blob_#.obj"]);
        Workbench.Expect(0, "new", "coral", "--surface", pattern, "--out", bench["shots/a.toml"]);
        Assert.Equal("../cache/blob_#.obj", Scene.Load(bench["shots/a.toml"]).Surface["file"]!.Text);
    }

    [Fact]
    public void Mistakes_are_named_and_no_scene_is_lost()
    {
        using var bench = new Workbench(frames: 0);
        Assert.Contains("--overwrite", Workbench.Expect(2, "new", "marble", "--out", bench.Scene));
        string Refusal(params string[] arguments) =>
            Workbench.Expect(2, ["new", .. arguments, "--out", bench.Scene, "--overwrite"]);
        Assert.Contains("'marble'", Refusal("marbel"));
        Assert.Contains("lost_#.obj", Refusal("oil", "--surface", bench["lost_#.obj"]));
        Assert.Contains("[surface]", Refusal("oil", "--set", "flow.noise=1"));
        Assert.Equal(Workbench.Blob, File.ReadAllText(bench.Scene));
    }

    private static Scene New(Workbench bench, string preset, params string[] options)
    {
        Workbench.Expect(0, ["new", preset, "--out", bench["new.toml"], .. options]);
        return Scene.Load(bench["new.toml"]);
    }
}
