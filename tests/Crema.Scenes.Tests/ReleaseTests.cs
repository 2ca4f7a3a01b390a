using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Storage;
using Crema.Scenes.Tests.Safety;

namespace Crema.Scenes.Tests;

/// <summary>Releases/ has small result folders from each release and each version of a format. None is ever made again.</summary>
public class ReleaseTests
{
    [Theory]
    [InlineData("0.1")]
    [InlineData("record-1")]
    public void Results_of_an_earlier_release_are_drawn_and_resumed(string release)
    {
        using var bench = Sample(release);
        var totals = bench.Column("results", "oil_total");

        Workbench.Expect(0, "render", bench["results"], "--set", "output.movie=false");
        Assert.True(File.Exists(bench["results/png/shot.0002.png"]));

        string log = bench.Run("results", "--resume");
        Assert.Matches("Resuming .* frames 3 to 4", log);
        Assert.DoesNotContain("warning", log);
        Assert.Equal(totals, bench.Column("results", "oil_total")[..2]);
        string[][] table = Array.ConvertAll(File.ReadAllLines(bench["results/stats.csv"]), line => line.Split(','));
        Assert.All(table, row => Assert.Equal(table[0].Length, row.Length));
        Assert.Equal(["divergence", "", "", "0", "0"], table.Select(row => row[^1]));

        // The wave is where it should be only if its velocity was restored too.
        const double Time = 3 / 24.0;
        var mesh = (Mesh)Animation.Open(bench["results/ply/shot.0004.ply"]).Read(0);
        float[] Values(string name) => mesh.Attributes.Single(attribute => attribute.Name == name).Values;
        foreach (int vertex in new[] { 6, 7, 8 })
        {
            var point = mesh.Positions[vertex];
            Assert.Equal(2 + point.X, Values("oil")[vertex], 0.01);
            Assert.Equal(point.Y * Math.Exp(-6 * Time), Values("tint")[2 * vertex], 0.005);
            Assert.Equal(0.1 * Math.Cos(Math.PI * point.X) * Math.Cos(2 * Math.PI * Time), Values("height")[vertex], 0.004);
        }
    }

    [Fact]
    public void A_state_of_version_2_is_resumed_with_its_flow_and_detail()
    {
        using var bench = Sample("state-2");
        Assert.Matches("Resuming .* frames 3 to 4", bench.Run("results", "--resume"));

        // The waves are 2.5 voxels long, so only the detail can hold them. There, an interpolation loses about 1%.
        const double Time = 3 / 24.0;
        var mesh = (Mesh)Animation.Open(bench["results/ply/shot.0004.ply"]).Read(0);
        float[] Values(string name) => mesh.Attributes.Single(attribute => attribute.Name == name).Values;
        var inside = mesh.Positions.Index().Where(one => one.Item is { X: > 0.3 and < 0.7, Y: > 0.3 and < 0.7 }).ToList();
        Assert.NotEmpty(inside);
        foreach (var (vertex, point) in inside)
        {
            Assert.Equal(Math.Sin(20 * (point.X - 0.6 * Time)), Values("stripes")[vertex], 0.1);
            Assert.Equal((2 + Math.Sin(20 * point.Y)) * Math.Exp(-2 * Time), Values("oil")[vertex], 0.1);
        }
    }

    [Theory]
    [InlineData("0.1-fold", true)]
    [InlineData("state-3", false)]
    public void A_run_on_a_folded_strip_is_resumed_with_its_layers_apart(string release, bool wasMerged)
    {
        using var bench = Sample(release);
        string log = bench.Run("results", "--resume");
        Assert.Matches("Resuming .* frames 3 to 4", log);
        Assert.Equal(wasMerged, log.Contains("Run from the start"));
        double[] totals = bench.Column("results", "oil_total");
        Assert.All(totals, total => Assert.Equal(1, total / totals[0], 0.001));

        // Rows 0 to 5 of the strip's 14 lie a voxel under rows 8 to 13. The release has left some of the upper film on them.
        float[] side = StoredMesh.Read(bench["results/ply/shot.0004.ply"], [("side", 1)]).Attributes[0].Values;
        double full = Math.Exp(-2 * 3 / 24.0);
        Assert.All(side[(3 * 8)..], value => Assert.Equal(full, value, 0.01));
        Assert.All(side[..(3 * 6)], value => Assert.InRange(value, 0, wasMerged ? 0.95 * full : 0.01));
    }

    [Fact]
    public void A_coating_is_resumed_with_its_drops_in_the_air()
    {
        using var bench = Sample("state-4");
        Assert.Matches("Resuming .* frames 4 to 5", bench.Run("results", "--resume"));
        double[] totals = bench.Column("results", "honey_total"), dripped = bench.Column("results", "honey_dripped");
        Assert.InRange(dripped[2], 0.01 * totals[0], dripped[4]);
        Assert.All(totals.Zip(dripped), frame => Assert.Equal(1, (frame.First + frame.Second) / totals[0], 0.001));
    }

    [Fact]
    public void A_liquid_that_an_earlier_release_did_not_place_stays_so_until_it_is_run_anew()
    {
        using var bench = Sample("0.1-liquid");
        double Top(int frame) => StoredMesh.Read(bench[$"results/ply/shot.{frame:D4}.ply"], []).Positions.Max(point => point.Y);
        foreach (int last in (int[])[3, 4])
        {
            Assert.Contains("begun without the size", bench.Run("results", "--resume", "--frames", $"1-{last}"));
            Assert.Equal(0.3, Top(last), 1e-5);
        }
        Assert.DoesNotContain("begun without", bench.Run("results", "--overwrite"));
        Assert.Equal(4 * 0.3, Top(4), 1e-5);
    }

    [Fact]
    public void A_resumed_run_of_an_earlier_release_keeps_its_camera()
    {
        using var bench = Sample("0.1-media");
        var framed = Manifest.Load(bench["results"]).Outline;
        bench.Run("results", "--resume");
        Assert.NotEmpty(framed);
        Assert.Equal(framed, Manifest.Load(bench["results"]).Outline);
    }

    [Fact]
    public void A_record_of_version_1_is_read()
    {
        using var bench = Sample("record-1");
        var record = new FolderRecord(bench["results"], default);
        Assert.Equal(bench.Files("results").Except([RecordLog.Name]), record.Names.Order(StringComparer.Ordinal));
        Assert.All(record.Names, file => Assert.Equal(FileState.Own, record.StateOf(file, isAtStake: true)));
        Assert.Contains(Runs.StageClock.TimesIn(record), stage => stage.Name == "waves");
    }

    [Fact]
    public void Without_a_record_all_that_Crema_wrote_is_overwritten_and_nothing_else()
    {
        using var bench = Sample("0.1-media");
        bench.Write("results/textures/shot.oil.0002.png", Benches.Mine);
        File.Copy(bench["results/png/shot.0001.png"], bench["results/textures/shot.basecolor.0001.png"]);
        File.Copy(bench["results/ply/shot.0003.ply"], bench["results/ply/shot.0004.ply"]);
        Assert.Contains("has results already", bench.Refusal("results"));
        Assert.Contains("shot.0004.ply: this is in the way", bench.Refusal("results", "--overwrite"));
        bench.Run("results", "--overwrite", "--set", "output.formats=[]");
        Assert.Equal([".crema-record", ".lock", "checkpoints/0004.checkpoint", "checkpoints/start.checkpoint",
            "ply/shot.0004.ply", "report.html", "result.json", "stats.csv", "textures/shot.basecolor.0001.png",
            "textures/shot.oil.0002.png"], bench.Files("results"));
    }

    [Fact]
    public void Without_a_record_a_folder_is_drawn_baked_mended_and_branched()
    {
        using var bench = Sample("0.1-media");
        Assert.Contains(Runs.StageClock.TimesIn(new(bench["wedge/fields.oil.reaction=0"], default)),
            stage => stage.Name == "write png");
        var before = bench.Snapshot("results");
        bench.Run("twig", "--from", "2", "--from-folder", bench["results"]);
        Assert.Equal(before, bench.Snapshot("results"));
        Assert.Equal(bench.Hash("results/textures/shot.oil.0002.exr"), bench.Hash("twig/textures/shot.oil.0002.exr"));

        Workbench.Expect(0, "render", bench["results"], "--set", "render.size=16");
        Workbench.Expect(0, "bake", bench["results"], "--set", "output.textures={size=16,formats=['png','exr']}");
        File.Delete(bench["results/vdb/shot.0002.vdb"]);
        bench.Run("results", "--resume");
        Assert.Equal(4, bench.Files("results/vdb").Length);
        Assert.True(File.Exists(bench["results/checkpoints/0003.checkpoint"]));
        bench.Run("results", "--from", "1", "--frames", "1-2", "--set", "fields.oil.reaction=1");
        Assert.Equal(["shot.0001.ply", "shot.0002.ply"], bench.Files("results/ply"));
        Assert.Equal(["shot.0001.png"], bench.Files("results/png"));
    }

    [Fact]
    public void Without_a_record_a_killed_run_owns_the_frames_past_those_that_it_names()
    {
        using var bench = Sample("0.1-media");
        File.Delete(bench["results/checkpoints/0003.checkpoint"]);
        bench.Write("results/result.json", File.ReadAllText(bench["results/result.json"])
            .Replace("\"last_frame\": 3", "\"last_frame\": 1").Replace("\"complete\": true", "\"complete\": false"));
        bench.Run("results", "--resume");
        Assert.Equal([1, 2, 3, 4], bench.Column("results", "frame"));
    }

    [Theory]
    [InlineData("--resume", 3)]
    [InlineData("--overwrite", 1)]
    public void Without_a_record_a_wedge_goes_on_or_is_replaced(string flag, int last)
    {
        using var bench = Sample("0.1-media");
        var result = Workbench.Crema("wedge", bench.Scene, "--out", bench["wedge"], "--frames", $"1-{last}", flag,
            "--set", "output.formats=png", "--set", "output.movie=false", "--vary", "fields.oil.reaction=0,log(-oil)");
        Assert.Matches(last == 1 ? "Done" : "1 of the 2 runs did not finish.*blew up", result.Error);
        Assert.Equal(last, bench.Files("wedge/fields.oil.reaction=0/png").Length);
        Assert.Equal(last > 1, bench.Files("wedge").Any(file => file.EndsWith(".error.txt", StringComparison.Ordinal)));
    }

    private static Workbench Sample(string release)
    {
        var bench = new Workbench("");
        bench.CopyIn(Path.Combine(TestEnvironment.Repository, "tests", "Crema.Scenes.Tests", "Releases", release), ".");
        return bench;
    }
}
