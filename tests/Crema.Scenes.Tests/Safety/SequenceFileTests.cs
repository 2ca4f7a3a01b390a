using Crema.Formats;
using Crema.Scenes.Storage;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

/// <summary>An Alembic archive and a USD stage hold all frames, and must follow whatever becomes of the run.</summary>
public sealed class SequenceFileTests : IDisposable
{
    private static readonly string[] WithPly = Set("output.formats=[ply,abc,usd]");

    private readonly Workbench bench =
        new(Cached.Replace("formats = [\"ply\"]", "formats = [\"abc\", \"usd\"]\nmesh = \"input\""));

    [Fact]
    public void An_extended_run_keeps_its_files_until_they_are_replaced_and_simulates_nothing_twice()
    {
        bench.Run("unbroken");
        bench.Run("out", "--frames", "1-4");
        string[] Sequences(string folder) => [bench.Hash($"{folder}/shot.abc"), bench.Hash($"{folder}/shot.usda")];
        string[] before = Sequences("out");
        RunAndCopyAt(7, "out", "killed", resume: true);
        Assert.Equal(before, Sequences("killed"));
        Assert.Equal(bench.Contents("unbroken"), bench.Contents("out"));

        Assert.DoesNotContain("again", bench.Run("killed", "--resume"));
        Assert.Equal(bench.Contents("unbroken"), bench.Contents("killed"));
        Assert.False(Directory.Exists(bench["killed/.unfinished"]));
    }

    [Fact]
    public void Frames_that_a_crash_has_damaged_or_lost_are_made_again()
    {
        RunAndCopyAt(8, "unbroken", "out");
        byte[] open = File.ReadAllBytes(bench[$"out/{ResultNames.OpenArchive}"]);
        open[open.Length / 2] ^= 1;
        File.WriteAllBytes(bench[$"out/{ResultNames.OpenArchive}"], open);
        File.Delete(bench["out/usd/shot.topology.0001.usd"]);
        Assert.Contains("missing frame(s) again", bench.Run("out", "--resume"));
        Assert.Equal(bench.Contents("unbroken"), bench.Contents("out"));
    }

    [Fact]
    public void The_open_archive_of_a_replaced_run_is_never_taken_for_the_new_ones()
    {
        bench.Run("unbroken", Faster);
        RunAndCopyAt(8, "other", "out");
        bench.Refusal("out", ["--overwrite", .. Failing]);
        Assert.True(File.Exists(bench[$"out/{ResultNames.OpenArchive}"]));
        bench.Run("out", ["--overwrite", "--frames", "1-3", .. Faster]);
        bench.Run("out", ["--resume", .. Faster]);
        Assert.Equal(bench.Contents("unbroken"), bench.Contents("out"));
    }

    [Fact]
    public void A_stopped_run_leaves_the_frames_that_are_done()
    {
        bench.Run("four", "--frames", "1-4");
        Assert.Equal(1, StopAt("Frame 3 ", "run", bench.Scene, "--out", bench["out"]).ExitCode);
        Assert.Equal(bench.Contents("four"), bench.Contents("out"));
    }

    [Fact]
    public void A_branch_has_the_frames_of_its_PLY_files_here_or_elsewhere_under_any_name()
    {
        bench.Run("out", WithPly);
        var trunk = bench.Snapshot("out");
        string[] change = ["--from", "4", .. WithPly, .. Faster];
        bench.Refusal("out", ["--from", "4", .. WithPly, .. Failing]);
        bench.Run("twig", [.. change, "--from-folder", bench["out"], .. Set("output.name=twig")]);
        Assert.Equal(trunk, bench.Snapshot("out"));
        bench.Run("out", change);
        foreach (string folder in (string[])["out", "twig"])
        {
            var written = bench.Contents(folder);
            Export(folder);
            Assert.Equal(written, bench.Contents(folder));
        }
    }

    [Fact]
    public void Formats_that_are_added_later_start_there_unless_the_earlier_frames_were_exported()
    {
        bench.Run("unbroken", WithPly);
        bench.Run("late", ["--frames", "1-3", .. Set("output.formats=ply")]);
        bench.CopyIn(bench["late"], "exported");
        string log = bench.Run("late", ["--resume", .. WithPly]);
        Assert.Contains("shot.abc starts at frame 4", log);
        Assert.Contains("shot.usda starts at frame 4", log);
        Assert.Equal(4, Animation.Open(bench["late/shot.abc"]).FirstFrame);

        Export("exported");
        bench.Run("exported", ["--resume", .. WithPly]);
        Assert.Equal(bench.Contents("unbroken"), bench.Contents("exported"));
    }

    [Theory]
    [InlineData("shot.abc", "abc")]
    [InlineData("shot.usda", "usd")]
    [InlineData("usd/shot.0002.usdc", "usd")]
    public void A_users_file_is_in_the_way_of_a_run_and_of_an_export(string file, string format)
    {
        bench.Write($"out/{file}", Mine);
        Assert.Contains("in the way", bench.Refusal("out"));
        bench.Run("out", ["--frames", "1-2", .. Set("output.formats=ply")]);
        var before = bench.Snapshot("out");
        Assert.Contains("in the way", Workbench.Expect(2, "export", bench["out"], "--format", format));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void A_folder_that_has_lost_its_record_still_knows_them()
    {
        bench.Run("out", "--frames", "1-3");
        File.Delete(bench["out/.crema-record"]);
        bench.Run("out", ["--overwrite", "--frames", "1-2", .. Set("output.formats=[]")]);
        Assert.DoesNotContain(bench.Files("out"), file => file.Contains("shot"));
    }

    [Fact]
    public void Each_run_of_a_wedge_has_its_own()
    {
        Workbench.Expect(0, "wedge", bench.Scene, "--out", bench["w"], "--vary", "fields.dye.initial=1,2", "--frames", "1-2");
        string[] archives = Directory.GetFiles(bench["w"], "shot.abc", SearchOption.AllDirectories);
        Assert.Equal(2, archives.Select(bench.Hash).Distinct().Count());
    }

    public void Dispose() => bench.Dispose();

    private void Export(string folder)
    {
        foreach (string format in (string[])["abc", "usd"])
            Workbench.Expect(0, "export", bench[folder], "--format", format);
    }

    /// <summary>One thread writes nothing while it reports a frame, so the copy is what a kill then leaves.</summary>
    private void RunAndCopyAt(int frame, string folder, string copy, bool resume = false) =>
        SceneRun.Run(Scene.Load(bench.Scene), new()
        {
            Folder = bench[folder],
            Resume = resume,
            Threads = 1,
            Observer = new Watcher(frame, () =>
            {
                foreach (string file in bench.Files(folder).Where(file => file != ".lock"))
                    bench.CopyFileIn(bench[$"{folder}/{file}"], $"{copy}/{file}");
            }),
        }, TestContext.Current.CancellationToken);

    private sealed class Watcher(int awaited, Action action) : IRunObserver
    {
        public void Started(string description, int frameCount)
        {
        }

        public void Warned(string message)
        {
        }

        public void FrameDone(int frame, string detail)
        {
            if (frame == awaited)
                action();
        }
    }
}
