using System.Text.Json.Nodes;
using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests;

public sealed class DropOutputTests(DropOutputTests.Run run) : IClassFixture<DropOutputTests.Run>
{
    /// <summary>A layer that is too thick to hang under a sphere. What rides in it has a name that the drops use too.</summary>
    public const string Dripping = """
        [surface]
        shape = "sphere"
        frames = [1, 5]
        fps = 12
        [grid]
        voxel_size = 0.16
        [flow]
        gravity = [0, -9.81, 0]
        [fields.honey]
        kind = "coating"
        initial = 0.3
        viscosity = 0.2
        surface_tension = 0.13
        drip = true
        [fields.radius]
        initial = 7
        rides = "honey"
        [output]
        formats = ["ply", "png", "abc", "usd"]
        checkpoint_interval = 2
        movie = false
        [render]
        size = [96, 96]
        field = "radius"
        colormap = ["#00f", "#f00"]
        range = [0, 7]
        legend = false
        """;

    private const int Last = 5;

    private Workbench Bench => run.Bench;

    [Fact]
    public void Each_frame_has_a_PLY_of_the_volume_that_has_dripped_with_its_fields_and_colour()
    {
        Assert.Contains("written as 'field_radius'", run.Log);
        Assert.True((bool)JsonNode.Parse(File.ReadAllText(Bench["out/result.json"]))!["drops"]!);
        double[] dripped = Bench.Column("out", "honey_dripped");
        Assert.Empty(DropsAt(1).Positions);
        Assert.NotEmpty(DropsAt(Last).Positions);
        foreach (int frame in Enumerable.Range(1, Last).Where(frame => dripped[frame - 1] > 0))
        {
            var drops = DropsAt(frame);
            Assert.Equal(1, Values(drops, "radius").Sum(r => 4 * Math.PI / 3 * r * r * r) / dripped[frame - 1], 1e-4);
            Assert.Equal(drops.Positions.Length, drops.Ids!.Distinct().Count());
            Assert.All(Values(drops, "field_radius"), value => Assert.Equal(7, value, 1e-3));
            Assert.All(Values(drops, "color").Chunk(3), color => Assert.Equal([1, 0, 0], color));
        }
    }

    [Theory]
    [InlineData("abc"), InlineData("usda")]
    public void Crema_reads_the_points_back_to_those_of_the_PLY(string ending)
    {
        var animation = Animation.Open(Bench[$"out/shot.{ending}"], new() { ObjectName = "drops" });
        Assert.Empty(((ParticleSet)animation.Read(0)).Positions);
        var (read, stored) = ((ParticleSet)animation.Read(Last - 1), DropsAt(Last));
        Assert.Equal(stored.Positions, read.Positions);
        Assert.Equal(stored.Velocities, read.Velocities);
        Assert.Equal(stored.Ids, read.Ids);
        Assert.Equal(Values(stored, "honey"), Values(read, "honey"));
        Assert.IsType<Mesh>(Animation.Open(Bench[$"out/shot.{ending}"]).Read(Last - 1));
    }

    [Fact]
    public void OpenUSD_finds_the_drops_of_each_frame()
    {
        var result = ExternalProgram.Run(TestEnvironment.UsdPython(),
            Path.Combine(TestEnvironment.Repository, "tests/Crema.Scenes.Tests/Integrations/usd_checks.py"), Bench["out"]);
        Assert.True(result.ExitCode == 0, result.Error);
    }

    [Fact]
    public void A_resume_a_repair_and_a_branch_give_the_same_bytes()
    {
        Bench.Run("parts", "--frames", "1-4");
        File.Delete(Bench["parts/drops/shot.0004.ply"]);
        Bench.Run("parts", "--resume");
        Assert.Equal(Bench.Contents("out"), Bench.Contents("parts"));
        Bench.Run("branch", "--from", "4", "--from-folder", Bench["out"]);
        Assert.Equal(Bench.Contents("out"), Bench.Contents("branch"));
    }

    [Fact]
    public void Later_pictures_and_exports_have_the_bytes_of_the_run_and_name_a_lost_file()
    {
        Bench.Run("later", Set("output.formats=ply"));
        Workbench.Expect(0, "render", Bench["later"]);
        Workbench.Expect(0, "export", Bench["later"], "--format", "abc");
        Workbench.Expect(0, "export", Bench["later"], "--format", "usd");
        Assert.Equal(Bench.Contents("out"), Bench.Contents("later"));

        string file = Bench[$"later/drops/shot.000{Last}.ply"];
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..^1]);
        Assert.Contains(file, Workbench.Expect(2, "export", Bench["later"], "--format", "abc"));
        File.Delete(file);
        Assert.Contains("have no drops", Workbench.Expect(0, "render", Bench["later"], "--frames", $"{Last}"));
        Assert.InRange(RedPixels("out") - RedPixels("later"), 10, int.MaxValue);

        int RedPixels(string folder) => Image.Load(Bench[$"{folder}/png/shot.000{Last}.png"]).Pixels.Chunk(3)
            .Count(pixel => pixel[0] > 2 * pixel[2]);
    }

    [Fact]
    public void Without_drips_or_without_frame_files_there_are_no_drop_files()
    {
        foreach (string change in (string[])["fields.honey.drip=false", "output.formats=[]"])
        {
            Bench.Run("none", ["--overwrite", "--frames", "1-2"]);
            Bench.Run("none", ["--overwrite", "--frames", "1-2", .. Set(change)]);
            Assert.DoesNotContain(Bench.Files("none"), file => file.StartsWith("drops/", StringComparison.Ordinal));
            Assert.Null(JsonNode.Parse(File.ReadAllText(Bench["none/result.json"]))!["drops"]);
        }
    }

    private static float[] Values(ParticleSet drops, string name) => drops.Attributes.Single(one => one.Name == name).Values;

    private ParticleSet DropsAt(int frame) => (ParticleSet)Animation.Open(Bench[$"out/drops/shot.{frame:0000}.ply"]).Read(0);

    public sealed class Run : IDisposable
    {
        public Run() => Log = Bench.Run("out");

        public string Log { get; }

        internal Workbench Bench { get; } = new(Dripping);

        public void Dispose() => Bench.Dispose();
    }
}
