using Crema.Rendering;

namespace Crema.Scenes.Tests;

public class ObjectSceneTests
{
    private const string Stirred = """
        [surface]
        shape = "sphere"
        frames = [1, 5]
        [grid]
        voxel_size = 0.15
        [objects.spoon]
        file = "spoon/spoon_#.obj"
        color = "#f00"
        [flow]
        [fields.wet]
        exchange = { toward = 1, rate = "50 * (spoon.distance < 0.2)" }
        [output]
        formats = ["ply", "png"]
        movie = false
        [render]
        size = 48
        """;

    private static Workbench Bench(string scene = Stirred, int frames = 7)
    {
        var bench = new Workbench(scene, frames: 0);
        for (int frame = 1; frame <= frames; frame++)
            bench.Write($"spoon/spoon_{frame}.obj", Workbench.BlobAt(frame, 0.4, new(0.05 * frame, 0.4, 0.9)));
        return bench;
    }

    private static int RedPixels(string path) =>
        Image.Load(path).Pixels.Chunk(3).Count(pixel => pixel[0] > 100 && pixel[0] > 2 * pixel[1]);

    [Fact]
    public void A_resumed_run_has_the_same_files_and_refuses_a_changed_object()
    {
        using var bench = Bench();
        bench.Run("whole");
        Assert.InRange(bench.Column("whole", "wet_max")[^1], 0.99, 1);
        Assert.True(bench.Column("whole", "mean_speed")[^1] > 0.01);
        bench.Run("parts", "--frames", "1-2");
        Assert.Contains("objects.spoon.scale was not set", bench.Refusal("parts", "--resume", "--set", "objects.spoon.scale=2"));
        Assert.Contains("the objects were 'spoon'", bench.Refusal("parts", "--resume", "--set", "objects.ball.shape=sphere"));
        string second = File.ReadAllText(bench["spoon/spoon_2.obj"]);
        bench.Write("spoon/spoon_2.obj", Workbench.BlobAt(2));
        Assert.Contains("spoon_2.obj: this input has changed", bench.Refusal("parts", "--resume"));
        bench.Write("spoon/spoon_2.obj", second);
        bench.Run("parts", "--resume");
        Assert.Equal(bench.Contents("whole"), bench.Contents("parts"));
    }

    [Fact]
    public void Pictures_show_an_object_also_when_they_are_drawn_again()
    {
        using var bench = Bench();
        const string Picture = "out/png/shot.0002.png";
        bench.Run("out", "--frames", "1-2");
        string drawn = bench.Hash(Picture);
        Assert.InRange(RedPixels(bench[Picture]), 50, 1000);
        Workbench.Expect(0, "render", bench["out"], "--set", "objects.spoon.visible=false");
        Assert.Equal(0, RedPixels(bench[Picture]));
        Workbench.Expect(0, "render", bench["out"]);
        Assert.Equal(drawn, bench.Hash(Picture));
        Directory.Delete(bench["spoon"], recursive: true);
        Assert.Contains("The pictures lack the object 'spoon'", Workbench.Expect(0, "render", bench["out"]));
    }

    [Theory]
    [InlineData("frames = [1, 5]", "frames = [1, 9]", 7, "it has the frames 1-7, which do not cover the shot's 1-9")]
    [InlineData("spoon/spoon_#", "spoon/fork_#", 7, "objects.spoon.file")]
    [InlineData("spoon.distance", "spon.distance", 11, "spoon.distance")]
    [InlineData("color = \"#f00\"", "solid = 1", 8, "objects.spoon.solid")]
    [InlineData("color = \"#f00\"", "region = 1", 8, "unknown key")]
    [InlineData("color = \"#f00\"", "shape = \"sphere\"", 6, "both file and shape")]
    [InlineData("color = \"#f00\"", "transform = { translate = [1, 0, 0] }", 8, "only a single still mesh")]
    public void A_wrong_object_is_refused_with_its_line(string right, string wrong, int line, string message)
    {
        using var bench = Bench(Stirred.Replace(right, wrong));
        string refusal = bench.Refusal("out");
        Assert.Contains($"shot.toml, line {line}:", refusal);
        Assert.Contains(message, refusal);
    }

    [Fact]
    public void Keys_without_effect_are_judged_by_the_object_and_not_by_the_surface()
    {
        using var bench = Bench();
        string log = bench.Run("out", "--frames", "1-1", "--set", "objects.spoon.radius=2", "--set", "objects.spoon.scale=1.1");
        Assert.Contains("objects.spoon.radius has no effect, since it is for the built-in sphere, and the object is a file", log);
        Assert.DoesNotContain("scale has no effect", log);
    }

    [Fact]
    public void Each_run_of_a_wedge_has_its_own_object()
    {
        using var bench = Bench();
        Workbench.Expect(0, "wedge", bench.Scene, "--out", bench["wedge"], "--frames", "1-2",
            "--vary", "objects.spoon.scale=1,9");
        var wettest = Directory.GetDirectories(bench["wedge"]).Where(run => File.Exists(Path.Combine(run, "stats.csv"))).Order()
            .Select(run => bench.Column($"wedge/{Path.GetFileName(run)}", "wet_max")[^1] > 0);
        Assert.Equal([true, false], wettest);
    }

    [Fact]
    public void The_wet_map_takes_its_frames_from_an_object_and_is_wet_where_that_touches()
    {
        using var bench = Bench();
        bench.Write("rock.obj", Workbench.BlobAt(0));
        string[] command = ["new", "wetmap", "--surface", bench["rock.obj"], "--out", bench["wet.toml"], "--object"];
        Assert.Contains("write NAME=PATTERN", Workbench.Expect(2, [.. command, "spoon.obj"]));
        Assert.Contains("cannot spell", Workbench.Expect(2, [.. command, "a-b=spoon.obj"]));
        Workbench.Expect(0, [.. command, $"spoon={bench["spoon/spoon_#.obj"]}"]);
        Workbench.Expect(0, "run", bench["wet.toml"], "--set", "grid.voxel_size=0.1", "--set", "output.formats=[]");
        Assert.Equal(7, bench.Column("out/wet", "frame").Length);
        Assert.InRange(bench.Column("out/wet", "wet_max")[^1], 0.8, 1);
        Assert.InRange(bench.Column("out/wet", "wet_total")[^1] / bench.Column("out/wet", "area")[^1], 0.02, 0.15);
    }
}
