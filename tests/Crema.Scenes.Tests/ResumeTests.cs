using Crema.Formats.Tests.Volumes;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Tests;

public class ResumeTests
{
    private static readonly string[] Stiffer = ["--set", "flow.friction=30"];

    [Fact]
    public void An_extended_run_has_the_bytes_of_an_unbroken_one_at_any_thread_count()
    {
        using var bench = new Workbench();
        bench.Run("whole", "--threads", "3");
        bench.Run("parts", "--frames", "1-1", "--resume");
        bench.Run("parts", "--frames", "1-4", "--resume", "--threads", "1");
        Assert.Contains("frames 5 to 8", bench.Run("parts", "--resume", "--threads", "2"));
        Assert.Equal(bench.Contents("whole"), bench.Contents("parts"));
        Assert.Equal(["checkpoints/0001.checkpoint", "checkpoints/0004.checkpoint"],
            bench.Files("parts").Except(bench.Files("whole")));
        Assert.Equal(bench.Hash("whole/checkpoints/0008.checkpoint"), bench.Hash("parts/checkpoints/0008.checkpoint"));
        Assert.All(bench.Column("parts", "seconds").Skip(1), seconds => Assert.True(seconds > 0));

        bench.Run("parts", "--resume", "--frames", "1-2");
        Assert.Equal(bench.Contents("whole"), bench.Contents("parts"));
    }

    [Fact]
    public void A_run_keeps_the_default_rate_at_which_it_began_Alembic_files_that_state_another()
    {
        using var bench = new Workbench(Workbench.Blob.Replace("cache/blob_####.obj", "solid.#.abc"));
        var solid = SceneObject.Mesh(
            "solid", [[1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1]], [3, 3, 3, 3], [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3]);
        for (int frame = 1; frame <= 3; frame++)
            File.WriteAllBytes(bench[$"solid.{frame}.abc"], TestArchive.Write([solid], 1.0 / 30));
        bench.Run("out", "--frames", "1-2", "--set", "surface.fps=24");
        Assert.Contains("keeps the 24 fps", bench.Run("out", "--resume"));
        Assert.Equal((24, 3), (Manifest.Load(bench["out"]).Fps, Manifest.Load(bench["out"]).Frames.Last));
        Assert.DoesNotContain("keeps the", bench.Run("new", "--resume", "--frames", "1-1"));
        Assert.Equal(30, Manifest.Load(bench["new"]).Fps);

        string Wedge(params string[] options) => Workbench.Expect(0,
            ["wedge", bench.Scene, "--out", bench["wedge"], "--vary", "flow.friction=1,2", .. options]);
        Wedge("--frames", "1-2", "--set", "surface.fps=24");
        Assert.Contains("keeps the 24 fps", Wedge("--resume"));
        Assert.DoesNotContain("keeps the", Wedge("--overwrite"));
        Assert.Equal(30, Manifest.Load(bench["wedge/flow.friction=1"]).Fps);
    }

    [Fact]
    public void A_damaged_checkpoint_gives_way_to_the_one_before()
    {
        using var bench = new Workbench();
        bench.Run("out");
        var expected = bench.Contents("out");
        var bytes = File.ReadAllBytes(bench["out/checkpoints/0008.checkpoint"]);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(bench["out/checkpoints/0008.checkpoint"], bytes);
        File.WriteAllBytes(bench["out/checkpoints/0006.checkpoint"], []);
        string log = bench.Run("out", "--resume");
        Assert.Contains("0008.checkpoint is damaged", log);
        Assert.Contains("frames 4 to 8", log);
        Assert.Equal(expected, bench.Contents("out"));
    }

    [Fact]
    public void A_checkpoint_of_a_later_version_is_refused()
    {
        using var bench = new Workbench(frames: 1);
        bench.Run("out");
        byte[] later = [.. "CREMACKP"u8, Checkpoint.Version + 1, 0, 0, 0];
        File.WriteAllBytes(bench["out/checkpoints/0001.checkpoint"],
            [.. later, .. BitConverter.GetBytes(Checksum.Of(new MemoryStream(later), 12))]);
        Assert.Contains($"version {Checkpoint.Version + 1}", bench.Refusal("out", "--resume"));
    }

    [Fact]
    public void The_checksum_is_CRC_32C() => Assert.Equal(0xE3069283, Checksum.Of(new MemoryStream("123456789"u8.ToArray()), 9));

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(5)]
    public void A_branch_keeps_the_frames_before_it_and_changes_those_after(int frame)
    {
        using var bench = new Workbench(frames: 6);
        bench.Run("trunk");
        var trunk = bench.Contents("trunk");
        bench.Run("expected", "--frames", $"1-{frame}");
        Assert.Contains($"From frame {frame + 1} on: flow.friction was 2 and is now 30",
            bench.Run("expected", ["--resume", .. Stiffer]));
        Assert.Equal(bench.Hash($"trunk/vdb/shot.000{frame}.vdb"), bench.Hash($"expected/vdb/shot.000{frame}.vdb"));
        Assert.NotEqual(bench.Hash($"trunk/vdb/shot.000{frame + 1}.vdb"), bench.Hash($"expected/vdb/shot.000{frame + 1}.vdb"));

        // Crema 0.1 leaves no more than this if it is killed as it copies.
        File.Copy(bench["trunk/ply/shot.0001.ply"], bench.Write("branch/ply/shot.0001.ply", ""), overwrite: true);
        bench.Run("branch", ["--resume", "--from", $"{frame}", "--from-folder", bench["trunk"], .. Stiffer]);
        Assert.Equal(trunk, bench.Contents("trunk"));
        Assert.Equal(bench.Contents("expected"), bench.Contents("branch"));
        bench.Run("trunk", ["--from", $"{frame}", .. Stiffer]);
        Assert.Equal(bench.Contents("expected"), bench.Contents("trunk"));
    }

    [Fact]
    public void What_cannot_carry_over_is_named_and_nothing_is_touched()
    {
        using var bench = new Workbench();
        bench.Run("out", "--frames", "1-5");
        var before = bench.Contents("out");
        string[] changes =
        [
            "grid.voxel_size=0.2", "surface.fps=30", "surface.region=y>0", "flow.model=attached", "fields.dye.initial=2",
            "output.name=b",
        ];
        foreach (string change in changes)
            Assert.Contains($"{change.Split('=')[0]} was", bench.Refusal("out", "--resume", "--set", change));
        Assert.Contains("fields.more was absent", bench.Refusal("out", "--resume", "--set", "fields.more.initial=1"));
        Assert.Contains("starts at frame 1", bench.Refusal("out", "--resume", "--frames", "2-8"));
        Assert.Contains("--from FRAME", bench.Refusal("out", ["--resume", "--frames", "1-5", .. Stiffer]));
        Assert.Contains("has the frames 1-5", bench.Refusal("out", "--from", "7"));
        bench.Write("cache/blob_0004.obj", Workbench.BlobAt(4).Replace("v 0.0", "v 0.1"));
        Assert.Contains("blob_0004.obj: this input has changed", bench.Refusal("out", "--resume"));
        Assert.Equal(before, bench.Contents("out"));
        bench.Run("out", "--from", "1", "--frames", "1-2");
    }

    [Fact]
    public void A_cache_may_move_between_the_parts_of_a_run()
    {
        using var bench = new Workbench(frames: 3);
        bench.Run("out", "--frames", "1-2");
        Directory.Move(bench["cache"], bench["moved"]);
        bench.Run("out", "--resume", "--set", "surface.file=moved/blob_#.obj");
        Assert.Equal([1, 2, 3], bench.Column("out", "frame"));
    }

    [Fact]
    public void Results_are_replaced_only_when_asked_and_other_files_never()
    {
        using var bench = new Workbench(frames: 3);
        bench.Run("out");
        bench.Write("out/png/mine.0001.png", "mine");
        bench.Write("out/notes.txt", "mine");
        var before = bench.Contents("out");
        Assert.Contains("--overwrite", bench.Refusal("out"));
        Assert.Contains("dey", bench.Refusal("out", "--overwrite", "--set", "fields.dye.reaction=dey"));
        Assert.Equal(before, bench.Contents("out"));
        bench.Run("out", "--overwrite", "--frames", "2-2", "--set", "output.formats=ply", "--set", "output.name=new");
        Assert.Equal([".crema-record", ".lock", "checkpoints/0002.checkpoint", "checkpoints/start.checkpoint", "notes.txt",
            "ply/new.0002.ply", "png/mine.0001.png", "report.html", "result.json", "stats.csv"], bench.Files("out"));
    }
}
