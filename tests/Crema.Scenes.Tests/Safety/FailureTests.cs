using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

/// <summary>A command that fails before it has a new frame leaves the old results as they are.</summary>
public class FailureTests
{
    [Theory]
    [InlineData("--overwrite")]
    [InlineData("--from 2")]
    [InlineData("--from 3")]
    [InlineData("--resume")]
    [InlineData("--overwrite --from 2 --from-folder")]
    public void A_failing_first_step_touches_nothing(string flags)
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", "--frames", "1-5");
        bench.CopyIn(bench["out"], "trunk");
        File.Delete(bench["out/checkpoints/0005.checkpoint"]);
        var before = bench.Snapshot("out");
        string[] source = flags.EndsWith("folder", StringComparison.Ordinal) ? [bench["trunk"]] : [];
        Assert.Contains("dye", bench.Refusal("out", [.. Failing, .. flags.Split(), .. source]));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void Names_that_clash_in_a_PLY_touch_nothing()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        var before = bench.Snapshot("out");
        Assert.Contains("c_x", bench.Refusal("out", ["--overwrite", .. Set("fields.c.initial=[1,2,3]", "fields.c_x.initial=4")]));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void A_wedge_that_fails_keeps_its_results_and_they_still_resume()
    {
        using var bench = new Workbench(Globe);
        string[] wedge = ["wedge", bench.Scene, "--out", bench["w"], "--vary", "fields.dye.initial=1,2", "--frames", "1-3"];
        Workbench.Expect(0, wedge);
        var before = bench.Snapshot("w").Where(line => !line.Contains(".crema-record")).ToHashSet();
        Assert.Contains("the earlier results stay", Workbench.Expect(2, [.. wedge, "--overwrite", .. Failing]));
        Assert.Superset(before, bench.Snapshot("w").ToHashSet());
        Assert.DoesNotContain("Frame", Workbench.Expect(0, [.. wedge, "--resume"]));
        Assert.DoesNotContain(bench.Files("w"), file => file.EndsWith(".error.txt", StringComparison.Ordinal));
    }

    [Fact]
    public void Rendering_with_a_mesh_missing_draws_nothing()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", Set("output.formats=[ply,png]"));
        File.Delete(bench["out/ply/shot.0007.ply"]);
        var before = bench.Snapshot("out");
        Assert.Contains("shot.0007.ply", Workbench.Expect(2, ["render", bench["out"], .. Set("render.colormap=gray")]));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public async Task A_busy_file_is_not_damaged_and_ends_in_status_1_with_nothing_touched()
    {
        (string File, string Command)[] cases =
        [
            ("out/checkpoints/0004.checkpoint", "run --resume"), ("out/result.json", "run --resume"),
            ("out/stats.csv", "run --from 2"), ("out/.crema-record", "run --overwrite"), ("out/ply/shot.0003.ply", "render"),
            ("out/result.json", "bake"), ("cache/blob_0006.obj", "run --resume --frames 1-5"),
        ];
        // Each waits for some seconds, so all wait together.
        await Task.WhenAll(cases.Select(one => Task.Factory.StartNew(() =>
        {
            using var bench = new Workbench(Cached);
            bench.Run("out", "--frames", "1-4");
            var before = bench.Snapshot("out");
            using (File.Open(bench[one.File], FileMode.Open, FileAccess.ReadWrite, FileShare.None))
            {
                string log = Workbench.Expect(1, [.. one.Command.Split(), bench.Scene]);
                Assert.Contains($"{Path.GetFileName(one.File)}: it cannot be read", log);
            }
            Assert.Equal(before, bench.Snapshot("out"));
        }, TaskCreationOptions.LongRunning)));
    }

    [Fact]
    public void A_fault_that_passes_is_outlasted()
    {
        int attempts = 0;
        Assert.Equal("read", Formats.Parsing.Retry.Reading("file", () => ++attempts < 4 ? throw new IOException() : "read"));
        Assert.Throws<FileNotFoundException>(
            () => Formats.Parsing.Retry.Briefly(() => throw new FileNotFoundException($"{++attempts}")));
        Assert.Equal(5, attempts);
    }
}
