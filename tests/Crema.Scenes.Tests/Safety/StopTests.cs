using Crema.Rendering;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

/// <summary>A command that is stopped advises another, and that one leaves what the first would have.</summary>
public class StopTests
{
    private const string Odd = "it's $HOME; \"a\" *";

    [Theory]
    [InlineData(@"C:\my shots\out", @"""C:\my shots\out""")]
    [InlineData(@"my shots\", @"""my shots\\""")]
    [InlineData(@"name=""a\""", @"""name=""""a\\""""""")]
    [InlineData("", @"""""")]
    public void On_Windows_no_backslash_of_the_advice_escapes_a_quote(string word, string quoted) =>
        Assert.Equal(quoted, ShellWords.QuotedForWindows(word));

    [Theory]
    [InlineData("run --resume --from 2", "Frame 4")]
    [InlineData("run --overwrite", "")]
    [InlineData("run --overwrite true", "Frame 3")]
    [InlineData("run --from 5", "Simulating up to")]
    [InlineData("run --from 2", "Frame 4")]
    [InlineData("run --overwrite --from 5 --from-folder TRUNK", "Simulating up to")]
    [InlineData("run --overwrite --from 2 --from-folder TRUNK", "Frame 4")]
    [InlineData("render", "Rendering")]
    [InlineData("render", "Frame 3")]
    [InlineData("bake --frames 2-6", "Frame 3")]
    public void The_advice_finishes_what_was_asked_for(string command, string cue)
    {
        using var bench = new Workbench(Cached.Replace("[\"ply\"]", "[\"ply\", \"png\"]\ntextures.size = 16"));
        bench.Run("trunk");
        bench.CopyIn(bench["trunk"], "unbroken");
        bench.CopyIn(bench["trunk"], Odd);
        string[] words = [.. command.Split().Select(word => word.Replace("TRUNK", bench["trunk"])), bench.Scene, .. Faster,
            .. Set("render.colormap=gray", "output.textures.range=[-1, 3]")];
        Workbench.Expect(0, [.. words, "--out", bench["unbroken"]]);
        Assert.NotEqual(bench.Contents("trunk"), bench.Contents("unbroken"));

        string log = Workbench.Expect(0, Advice(StopAt(cue, [.. words, "--out", bench[Odd]])));
        Assert.Equal(bench.Contents("unbroken"), bench.Contents(Odd));
        if (cue.StartsWith("Frame", StringComparison.Ordinal))
            Assert.DoesNotMatch(@"Frame 3 \(\d of \d\)(?!: done before)", log);
    }

    [Theory]
    [InlineData("--overwrite")]
    [InlineData("--from 3")]
    public void A_stop_before_the_first_new_frame_leaves_the_old_results(string flags)
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        var before = bench.Snapshot("out");
        string[] command = ["run", bench.Scene, .. Faster, .. flags.Split()];
        Assert.Equal(command, Advice(StopAt("at voxel size", command)));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void A_wedge_that_was_overwriting_goes_on_to_replace_every_run()
    {
        using var bench = new Workbench(Globe);
        string[] wedge = ["wedge", bench.Scene, "--vary", "fields.dye.initial=1,2", "--jobs", "1", "--out"];
        Workbench.Expect(0, [.. wedge, bench["old"]]);
        Workbench.Expect(0, [.. wedge, bench["new"], .. Faster]);
        string log = Workbench.Expect(0, Advice(StopAt("Frame 4", [.. wedge, bench["old"], .. Faster, "--overwrite"])));
        Assert.Contains("(11 of 11)", log);
        foreach (string run in new[] { "fields.dye.initial=1", "fields.dye.initial=2" })
            Assert.Equal(bench.Contents($"new/{run}"), bench.Contents($"old/{run}"));
    }

    [Theory]
    [InlineData("verify --quick --case heat")]
    [InlineData("info --json -- -a.obj")]
    [InlineData("new oil --frames=-3-4 --out nowhere.toml")]
    public void A_command_without_resume_is_advised_as_it_was(string line) =>
        Assert.Equal(line.Split(), Advice(StopAt("", line.Split())));

    [Fact]
    public void A_call_that_never_ends_is_left_behind()
    {
        using var stop = new CancellationTokenSource();
        var never = new ManualResetEventSlim();
        Assert.ThrowsAny<OperationCanceledException>(() => Interruptible.Run(() =>
        {
            stop.Cancel();
            never.Wait();
        }, stop.Token));
        never.Set();
    }

    [Fact]
    public void An_endless_movie_is_stopped_and_leaves_no_file()
    {
        TestEnvironment.Program("ffmpeg");
        using var bench = new Workbench("");
        using var stop = new CancellationTokenSource();
        bench.WritePicture("a.png", (u, v) => new(u, v, 0));
        var endless = Enumerable.InfiniteSequence(0, 1).Select(frame =>
        {
            if (frame == 50)
                stop.Cancel();
            return bench["a.png"];
        });
        Assert.ThrowsAny<OperationCanceledException>(() => Movie.Write(bench["a.mp4"], endless, 24, stop.Token));
        Assert.Equal(["a.png", "shot.toml"], bench.Files("."));
    }

    [Theory]
    [InlineData("--help", "  crema [command]")]
    [InlineData("run --help", "  crema run <scene>")]
    public void The_help_names_the_program_crema(string line, string usage) =>
        Assert.Contains(usage, Workbench.Crema(line.Split()).Output);
}
