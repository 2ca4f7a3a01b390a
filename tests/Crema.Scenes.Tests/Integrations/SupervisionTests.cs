using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Crema.Scenes.Tests.Integrations;

/// <summary>What a program that starts Crema relies on.</summary>
public sealed class SupervisionTests
{
    [Fact]
    public void Progress_and_warnings_come_as_lines_of_JSON()
    {
        using var bench = new Workbench(frames: 3);

        var run = Workbench.Crema("run", bench.Scene, "--json", "--set", "output.formats=[]", "--set", "fields.crème.initial=1");

        Assert.True(run.ExitCode == 0 && run.Output.All(char.IsAscii), run.Error + run.Output);
        var events = run.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line)!)
            .ToLookup(line => (string)line["event"]!);
        Assert.Single(events["begun"]);
        Assert.Equal([(1, 1, 3, false), (2, 2, 3, true), (3, 3, 3, false)], events["frame"].Select(frame =>
            ((int)frame["frame"]!, (int)frame["done"]!, (int)frame["count"]!, frame["seconds_left"] is not null)));
        Assert.Contains(events["warning"], warning => ((string)warning["message"]!).Contains("'crème'"));
    }

    [Fact]
    public void A_run_stops_when_its_input_closes_and_can_be_resumed()
    {
        using var bench = new Workbench("""
            surface = { shape = "sphere", frames = [1, 1000000] }
            grid.voxel_size = 0.25
            fields.dye.initial = "x"
            output.formats = []
            """);
        var start = Workbench.Process("run", bench.Scene, "--json", "--stop-on-eof");
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        using var process = Process.Start(start)!;
        process.BeginErrorReadLine();
        while (process.StandardOutput.ReadLine() is { } line && !line.Contains("\"done\":3", StringComparison.Ordinal))
            continue;

        process.StandardInput.Close();
        process.StandardOutput.ReadToEnd();
        process.WaitForExit();

        Assert.Equal(1, process.ExitCode);
        int frames = bench.Column("out", "frame").Length;
        Assert.InRange(frames, 3, 999999);
        Assert.Contains("Resuming", bench.Run("out", "--resume", "--frames", $"1-{frames + 1}"));
    }

    [Fact]
    public void The_estimate_is_the_one_by_which_a_run_is_refused()
    {
        using var bench = new Workbench(frames: 2);
        string[] fine = ["--set", "grid.voxel_size=1e-5"];

        var estimate = JsonNode.Parse(Workbench.Crema(["estimate", bench.Scene, "--json", .. fine]).Output)!;

        Assert.Equal(1e-5, (double)estimate["voxel_size"]!);
        Assert.False(Directory.Exists(bench["out"]));
        string needed = FormattableString.Invariant($"needs about {(double)estimate["bytes"]! / 1e9:G3} GB");
        Assert.Contains(needed, bench.Refusal("out", fine));
        Assert.Contains(needed, Workbench.Crema(["estimate", bench.Scene, .. fine]).Output);
        Assert.True((double)estimate["bytes"]! > (double)estimate["usable_bytes"]!);
    }

    [Fact]
    public void The_manifest_has_a_colour_map_whose_range_is_fixed()
    {
        using var bench = new Workbench(frames: 2);
        JsonNode? MapOf(string run) => JsonNode.Parse(File.ReadAllText(bench[$"{run}/result.json"]))!["color_map"];

        bench.Run("free", "--set", "output.formats=ply");
        bench.Run("fixed", "--set", "output.formats=ply", "--set", "render.range=[1,3]", "--set", "render.colormap=[#f00,#00f]");

        Assert.Null(MapOf("free"));
        var map = MapOf("fixed")!;
        Assert.Equal(("dye", "[1,3]"), ((string)map["field"]!, map["range"]!.ToJsonString()));
        string colors = (string)map["colors"]!;
        Assert.Equal((6 * 512, "ff0000", "0000ff"), (colors.Length, colors[..6], colors[^6..]));
    }
}
