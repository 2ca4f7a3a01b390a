using Crema.Scenes.Storage;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

public class OwnershipTests
{
    [Theory]
    [InlineData("stats.csv")]
    [InlineData("result.json")]
    [InlineData("report.html")]
    [InlineData("shot.mp4")]
    [InlineData("ply/shot.0008.ply")]
    [InlineData("ply/shot.0008.ply/notes.txt")]
    [InlineData("png")]
    [InlineData("checkpoints/0006.checkpoint")]
    [InlineData("checkpoints/start.checkpoint")]
    [InlineData(".unfinished")]
    [InlineData(".crema-record")]
    public void A_file_in_the_way_is_refused_by_name_before_any_frame(string file)
    {
        using var bench = new Workbench(Globe);
        bench.Write($"out/{file}", Mine);
        var before = bench.Snapshot("out");
        foreach (string[] flags in new string[][] { [], ["--overwrite"], ["--resume"] })
        {
            string log = bench.Refusal("out", [.. Set("output.formats=[ply,png]", "output.movie=true"), .. flags]);
            Assert.Contains(file.Replace("/notes.txt", "") + ": ", log);
            Assert.DoesNotContain("Frame", log);
        }
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Theory]
    [InlineData("stats.csv")]
    [InlineData("result.json")]
    [InlineData("ply/shot.0007.ply")]
    public void A_file_that_has_taken_the_place_of_a_result_is_the_users(string file)
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        // One byte differs, and neither the length nor the date.
        var bytes = File.ReadAllBytes(bench[$"out/{file}"]);
        var date = File.GetLastWriteTimeUtc(bench[$"out/{file}"]);
        bytes[bytes.AsSpan().LastIndexOf((byte)'3')]++;
        File.WriteAllBytes(bench[$"out/{file}"], bytes);
        File.SetLastWriteTimeUtc(bench[$"out/{file}"], date);
        var before = bench.Snapshot("out");
        Assert.Contains($"{file}: this is in the way", bench.Refusal("out", "--overwrite"));
        Assert.Contains($"{file}: this is in the way", bench.Refusal("out", ["--from", "4", .. Faster]));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void Overwriting_removes_all_of_Cremas_files_under_any_name_and_no_other()
    {
        using var bench = new Workbench(Cached, frames: 3);
        bench.Run("out", Set("output.formats=[ply,png,vdb]", "output.textures.size=16"));
        string[] mine =
        [
            ".unfinished/abcdefgh.txt", ".unfinished/deep/notes", "checkpoints/0002.checkpoint", "checkpoints/0099.checkpoint",
            "ply/shot.0002.ply", "ply/shot.0009.ply", "shot.mp4", "textures/shot.basecolor.1001.png",
        ];
        Array.ForEach(mine, file => bench.Write($"out/{file}", Mine));
        bench.Run("out", ["--overwrite", "--frames", "1", .. Set("output.name=new", "output.formats=vdb")]);
        string[] results =
        [
            ".crema-record", ".lock", "checkpoints/0001.checkpoint", "checkpoints/start.checkpoint", "report.html", "result.json",
            "stats.csv", "vdb/new.0001.vdb",
        ];
        Assert.Equal(mine.Concat(results).Order(StringComparer.Ordinal), bench.Files("out"));
        Assert.All(mine, file => Assert.Equal(Mine, File.ReadAllText(bench[$"out/{file}"])));
    }

    [Theory]
    [InlineData("surface.file=out/ply/shot.####.ply", "ply")]
    [InlineData("surface.file=alias/shot.####.ply", "ply")]
    [InlineData("surface.file=deep/links/f#.ply", "ply")]
    [InlineData("output.mesh=alias/shot.0002.ply", "ply")]
    [InlineData("fields.dye.image.file=out/png/shot.0001.png", "png")]
    [InlineData("render.image=out/png/shot.0002.png", "png")]
    public void A_result_that_a_scene_reads_is_neither_replaced_nor_removed(string input, string format)
    {
        using var bench = new Workbench(Cached, frames: 2);
        bench.Run("out", Set("output.formats=[ply,png]"));
        bench.Link("alias", "out/ply");
        bench.Link("deep/links", "../real");
        bench.Link("real/f1.ply", "../alias/shot.0001.ply");
        bench.Link("real/f2.ply", "../alias/shot.0002.ply");
        var before = bench.Snapshot("out");
        string[] reading = ["--overwrite", .. Set(input, $"output.formats={format}")];
        string read = bench.Refusal("out", reading).Split(": the scene reads this file")[0].Split("error: ")[1];
        Assert.Equal(before, bench.Snapshot("out"));

        bench.Run("out", [.. reading, .. Set("output.name=other")]);
        Assert.Contains(before.Single(line => line.StartsWith($"{format}/{Path.GetFileName(read)}", StringComparison.Ordinal)),
            bench.Snapshot("out"));
    }

    [Fact]
    public void A_copy_of_a_result_with_its_date_is_another_file()
    {
        using var bench = new Workbench(Cached, frames: 1);
        bench.Run("out");
        File.Copy(bench["out/ply/shot.0001.ply"], bench["cache/shot.0001.ply"]);
        File.SetLastWriteTimeUtc(bench["cache/shot.0001.ply"], File.GetLastWriteTimeUtc(bench["out/ply/shot.0001.ply"]));
        bench.Run("out", ["--overwrite", .. Set("surface.file=cache/shot.####.ply")]);
        Assert.NotEqual(bench.Hash("cache/shot.0001.ply"), bench.Hash("out/ply/shot.0001.ply"));
    }

    [Fact]
    public void The_scene_file_and_the_surface_are_never_replaced()
    {
        using var bench = new Workbench(Cached, frames: 1);
        string scene = bench.Write("stats.csv", Cached);
        Assert.Contains("the scene reads this file", Workbench.Expect(2, "run", scene, "--out", bench["."], "--overwrite"));
        string mesh = bench["cache/blob_0001.obj"];
        Assert.Contains("this is the surface",
            Workbench.Expect(2, "new", "oil", "--surface", bench["cache/blob_#.obj"], "--out", mesh, "--overwrite"));
        Assert.Equal([Cached, Workbench.BlobAt(1)], [File.ReadAllText(scene), File.ReadAllText(mesh)]);
    }

    [Fact]
    public void A_link_to_the_result_folder_is_that_folder()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        bench.Link("latest", "out");
        var before = bench.Snapshot("out");
        string[] branch = ["--from", "4", "--from-folder", bench["latest"], .. Faster];
        Assert.Contains("only one of them", bench.Refusal("out", [.. branch, "--overwrite"]));
        Assert.Equal(before, bench.Snapshot("out"));
        bench.Run("out", branch);
        Assert.Equal(4, before.Intersect(bench.Snapshot("out")).Count(line => line.StartsWith("ply", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_folder_that_was_copied_resumes_and_is_overwritten(bool withRecord)
    {
        using var bench = new Workbench(Globe);
        bench.Run("whole");
        bench.Run("part", "--frames", "1-4");
        bench.CopyIn(bench["part"], "copy");
        if (!withRecord)
            File.Delete(bench["copy/.crema-record"]);
        Assert.DoesNotContain("warning", bench.Run("copy", "--resume"));
        Assert.Equal(bench.Contents("whole"), bench.Contents("copy"));
        bench.Run("copy", ["--overwrite", .. Set("output.formats=[]")]);
        Assert.Empty(bench.Files("copy/ply"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_crash_between_entering_a_file_and_naming_it_leaves_a_known_file(bool isRenamed)
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", "--frames", "1");
        using (var folder = new ResultFolder(bench["out"], new([]), isShared: true, default))
        {
            var drafts = new Drafts(folder);
            drafts.Write("ply/shot.0001.ply", stream => stream.Write("newer"u8));
            folder.Append([FolderRecord.FileLine(drafts.All[0].File)]);
            if (isRenamed)
                File.Move(drafts.All[0].Path, folder["ply/shot.0001.ply"], overwrite: true);
        }
        File.AppendAllText(bench["out/.crema-record"], "file\t12\tab");
        Assert.Equal(FileState.Own, new FolderRecord(bench["out"], default).StateOf("ply/shot.0001.ply", isAtStake: true));
        bench.Run("out", "--overwrite", "--frames", "2");
        Assert.Equal(["shot.0002.ply"], bench.Files("out/ply"));
    }

    [Fact]
    public void A_record_reaches_nothing_outside_its_folder_and_a_later_version_is_refused()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", "--frames", "1");
        var outside = new WrittenFile("../mine.0001.ply", FileStamp.Of(bench.Write("mine.0001.ply", Mine)), 0);
        File.AppendAllText(bench["out/.crema-record"], FolderRecord.FileLine(outside) + "\n");
        bench.Run("out", "--overwrite", "--frames", "1");
        Assert.True(File.Exists(bench["mine.0001.ply"]));
        bench.Write("out/.crema-record", "crema-record\t2\n");
        Assert.Contains("version 2", bench.Refusal("out", "--overwrite"));
    }

    [Fact]
    public void Each_frame_adds_the_same_to_the_record()
    {
        using var bench = new Workbench(Globe);
        using var folder = new ResultFolder(bench["out"], new([]), isShared: false, default);
        string before = "";
        for (int frame = 1; frame <= 50; frame++)
        {
            folder.Write(FileSeries.Of("ply", "shot").At(frame), stream => stream.Write("x"u8));
            string record = File.ReadAllText(bench["out/.crema-record"]);
            Assert.StartsWith(before, record);
            Assert.Equal(1 + frame, record.Count(c => c == '\n'));
            before = record;
        }
    }

    [Fact]
    public void Processes_that_share_a_folder_all_get_their_files_recorded()
    {
        using var bench = new Workbench(Globe);
        Parallel.For(0, 4, task =>
        {
            using var folder = new ResultFolder(bench["out"], new([]), isShared: true, default);
            for (int frame = 0; frame < 10; frame++)
                folder.Write($"png/{task}.{frame}.png", stream => stream.Write("x"u8));
        });
        Assert.Equal(40, new FolderRecord(bench["out"], default).Names.Count);
    }

    [Theory]
    [InlineData("render", "png/shot.0003.png")]
    [InlineData("render", "shot.mp4")]
    [InlineData("render", "report.html")]
    [InlineData("bake", "textures/shot.dye.0003.png")]
    public void Rendering_and_baking_refuse_a_file_in_the_way_before_any_frame(string command, string file)
    {
        using var bench = new Workbench(Cached, frames: 3);
        bench.Run("out");
        bench.Write($"out/{file}", Mine);
        var before = bench.Snapshot("out");
        foreach (string[] flags in new string[][] { [], ["--resume"] })
            Assert.Contains($"{file}: ", Workbench.Expect(2, [command, bench["out"], .. Set("output.movie=true"), .. flags]));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Theory]
    [InlineData("wedge.html")]
    [InlineData("contact-sheet.png")]
    [InlineData("fields.dye.initial=2.error.txt")]
    [InlineData("fields.dye.initial=2/png/shot.0008.png")]
    public void A_wedge_refuses_a_file_in_the_way_before_any_run(string file)
    {
        using var bench = new Workbench(Globe);
        bench.Write($"w/{file}", Mine);
        var before = bench.Snapshot("w");
        Assert.Contains($"{file}: ",
            Workbench.Expect(2, "wedge", bench.Scene, "--out", bench["w"], "--vary", "fields.dye.initial=1,2", "--overwrite"));
        Assert.Equal(before, bench.Snapshot("w"));
    }

    [Fact]
    public void Plots_replace_only_plots()
    {
        using var folder = new TemporaryFolder();
        Verification.PlotFile.Write(folder["errors.svg"], "<svg>1</svg>");
        Verification.PlotFile.Write(folder["errors.svg"], "<svg>2</svg>");
        string edited = File.ReadAllText(folder["errors.svg"]).Replace(">2<", ">3<");
        folder.Write("errors.svg", edited);
        Assert.Contains("errors.svg: this is in the way", Workbench.Expect(2, "verify", "--plots", folder.Path));
        Assert.Equal(edited, File.ReadAllText(folder["errors.svg"]));
    }

    [Fact]
    public void Outputs_that_would_share_a_name_get_one_each()
    {
        using var bench = new Workbench(Cached + """

            [fields]
            look.initial = 0.2
            Dye.initial = 0.4
            "a/b".initial = 0.6
            "a:b".initial = 0.8
            v.initial = 1
            """, frames: 1);
        string log = bench.Run("out", Set("output.textures={size=16,look=true}", "output.formats=vdb"));
        Assert.Contains("it is shot.look-2.####.png", log);
        Assert.Contains("is written as 'field_v'", log);
        Assert.Equal(7, bench.Files("out/textures").Distinct(StringComparer.OrdinalIgnoreCase).Count());
        foreach (var (word, value) in new[] { ("look", 0.2), ("Dye-2", 0.4), ("a_b", 0.6), ("a_b-2", 0.8) })
            Assert.Equal(value, Rendering.Image.Load(bench[$"out/textures/shot.{word}.0001.png"])[8, 8].X, 0.01);
    }
}
