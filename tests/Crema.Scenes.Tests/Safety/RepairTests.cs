using System.Globalization;
using System.Text.RegularExpressions;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Safety;

/// <summary>What <c>--resume</c> makes again, keeps and notices.</summary>
public class RepairTests
{
    private static readonly string[] Everything = Set("output.formats=[ply,png,vdb]", "output.textures.size=16");

    [Theory]
    [InlineData("ply/shot.0001.ply png/shot.0001.png vdb/shot.0001.vdb")]
    [InlineData("png/shot.0003.png vdb/shot.0004.vdb textures/shot.dye.0008.png")]
    [InlineData("ply/shot.0005.ply checkpoints/start.checkpoint checkpoints/0003.checkpoint result.json stats.csv")]
    public void Missing_files_are_made_again_and_the_others_stay(string files)
    {
        using var bench = new Workbench(Workbench.Blob.Replace("0.15", "0.3"));
        bench.Run("out", Everything);
        var expected = bench.Contents("out");
        Array.ForEach(files.Split(), file => File.Delete(bench[$"out/{file}"]));
        var others = bench.Snapshot("out").Where(line => line.Contains('/')).ToHashSet();
        bench.Run("out", ["--resume", "--frames", "1-2", .. Everything]);
        Assert.Equal(expected, bench.Contents("out"));
        Assert.Superset(others, bench.Snapshot("out").ToHashSet());
    }

    [Fact]
    public void A_missing_movie_is_made_again_and_one_that_is_there_stays()
    {
        TestEnvironment.Program("ffmpeg");
        using var bench = new Workbench(Globe);
        string[] filming = ["--resume", .. Set("output.formats=png", "output.movie=true")];
        bench.Run("out", filming);
        File.Delete(bench["out/shot.mp4"]);
        Assert.Contains("write movie", bench.Run("out", filming));
        Assert.True(File.Exists(bench["out/shot.mp4"]));
        Assert.DoesNotContain("write movie", bench.Run("out", filming));
    }

    [Theory]
    [InlineData("")]
    [InlineData("checkpoints/0004.checkpoint")]
    public void Each_missing_frame_gets_the_settings_and_formats_that_it_had(string lost)
    {
        using var bench = new Workbench(Globe);
        string[] later = [.. Faster, .. Set("output.formats=vdb")];
        bench.Run("out");
        bench.Run("out", ["--from", "4", .. later]);
        var expected = bench.Contents("out");
        foreach (string file in $"ply/shot.0002.ply ply/shot.0004.ply vdb/shot.0005.vdb {lost}".Trim().Split())
            File.Delete(bench[$"out/{file}"]);
        bench.Run("copy", ["--from", "7", "--from-folder", bench["out"], .. later]);
        Assert.Equal(expected, bench.Contents("copy"));
        bench.Run("out", ["--resume", .. later]);
        Assert.Equal(expected, bench.Contents("out"));
    }

    [Fact]
    public void A_frame_whose_settings_are_lost_is_not_made_with_others()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", "--frames", "1-2");
        bench.Run("out", ["--resume", .. Faster]);
        File.Delete(bench["out/checkpoints/start.checkpoint"]);
        File.Delete(bench["out/ply/shot.0002.ply"]);
        Assert.Contains("frame 2 is needed again", bench.Refusal("out", ["--resume", .. Faster]));
    }

    [Fact]
    public void A_branch_in_another_folder_can_make_its_copied_frames_again()
    {
        using var bench = new Workbench(Globe);
        bench.Run("trunk");
        string[] own = [.. Faster, .. Set("output.name=twig")];
        bench.Run("out", ["--from", "5", "--from-folder", bench["trunk"], .. own]);
        File.Delete(bench["out/ply/twig.0004.ply"]);
        bench.Run("out", ["--resume", .. own]);
        Assert.Equal(bench.Hash("trunk/ply/shot.0004.ply"), bench.Hash("out/ply/twig.0004.ply"));
        bench.Run("out", ["--from", "3", .. own]);
    }

    [Fact]
    public void A_retouched_frame_stays_but_a_broken_one_does_not_pass_for_a_frame()
    {
        using var bench = new Workbench(Globe);
        string[] resume = ["--resume", .. Set("output.formats=[ply,png]")];
        bench.Run("out", [.. resume, "--frames", "1-4"]);
        bench.WritePicture("out/png/shot.0002.png", (u, v) => new(u, v, 0));
        string retouched = bench.Hash("out/png/shot.0002.png");
        Assert.Contains("shot.0002.png: not as Crema wrote it", bench.Run("out", resume));
        Assert.Equal(retouched, bench.Hash("out/png/shot.0002.png"));

        var bytes = File.ReadAllBytes(bench["out/ply/shot.0003.ply"]);
        File.WriteAllBytes(bench["out/ply/shot.0003.ply"], bytes[..(bytes.Length / 2)]);
        Assert.Contains("shot.0003.ply: this is in the way", bench.Refusal("out", resume));
        File.WriteAllBytes(bench["out/ply/shot.0003.ply"], []);
        bench.Run("out", resume);
        Assert.Equal(bytes, File.ReadAllBytes(bench["out/ply/shot.0003.ply"]));
    }

    [Fact]
    public void A_torn_summary_is_written_again_and_a_file_in_place_of_a_checkpoint_stays()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        string manifest = File.ReadAllText(bench["out/result.json"]);
        bench.Write("out/result.json", manifest[..100]);
        bench.Write("out/checkpoints/0008.checkpoint", Mine);
        Assert.Contains("frames 7 to 8", bench.Run("out", "--resume"));
        Assert.DoesNotContain("Frame 8", bench.Run("out", "--resume"));
        Assert.Equal(manifest, File.ReadAllText(bench["out/result.json"]));
        Assert.Equal(Mine, File.ReadAllText(bench["out/checkpoints/0008.checkpoint"]));
    }

    [Fact]
    public void A_branch_goes_on_and_starts_anew_only_with_other_settings()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out");
        string[] branch = ["--from", "2", "--resume", .. Faster];
        Assert.Contains("frames 3 to 5", bench.Run("out", [.. branch, "--frames", "1-5"]));
        Assert.Contains("frames 6 to 8", bench.Run("out", branch));
        Assert.Contains("frames 3 to 8", bench.Run("out", "--from", "2", "--resume"));
    }

    [Theory]
    [InlineData(3, "0003 0004 0006 0008 start")]
    [InlineData(0, "0008 start")]
    public void The_checkpoint_at_an_earlier_end_is_kept(int interval, string expected)
    {
        using var bench = new Workbench(Globe);
        string[] resume = ["--resume", .. Set($"output.checkpoint_interval={interval}")];
        bench.Run("out", [.. resume, "--frames", "1-4"]);
        bench.Run("out", resume);
        Assert.Equal(expected.Split(), bench.Files("out/checkpoints").Select(Path.GetFileNameWithoutExtension));
    }

    [Fact]
    public void The_report_keeps_the_times_of_earlier_parts()
    {
        using var bench = new Workbench(Globe);
        bench.Run("out", "--frames", "1-4");
        File.AppendAllText(bench["out/.crema-record"], $"note\tstage times\tequations:{TimeSpan.FromHours(1).Ticks}\n");
        bench.Run("out", "--resume");
        double extended = Seconds();
        Assert.True(extended >= 3600, $"{extended} s");
        bench.Run("out", "--resume");
        Workbench.Expect(0, "render", bench["out"]);
        Assert.Equal(extended, Seconds());

        double Seconds() => double.Parse(
            Regex.Match(File.ReadAllText(bench["out/report.html"]), ">equations</th><td>(.*?) s").Groups[1].Value,
            CultureInfo.InvariantCulture);
    }

    [Theory]
    [InlineData("--from 5", "")]
    [InlineData("--from 5", "checkpoints/0006.checkpoint checkpoints/0008.checkpoint")]
    [InlineData("--resume --frames 1-2", "ply/shot.0007.ply")]
    public void A_changed_input_is_noticed_wherever_frames_are_simulated_again(string flags, string lost)
    {
        using var bench = new Workbench(Cached);
        bench.Run("out");
        Array.ForEach(lost.Split(' ', StringSplitOptions.RemoveEmptyEntries), file => File.Delete(bench[$"out/{file}"]));
        bench.Write("cache/blob_0007.obj", Workbench.BlobAt(7, 1.01));
        var before = bench.Snapshot("out");
        Assert.Contains("blob_0007.obj: this input has changed", bench.Refusal("out", flags.Split()));
        Assert.Equal(before, bench.Snapshot("out"));
        bench.Run("out", "--from", "4", "--resume");
        bench.Run("fresh");
        Assert.Equal(bench.Contents("fresh"), bench.Contents("out"));
    }

    [Fact]
    public void A_changed_glTF_buffer_is_noticed()
    {
        using var bench = new Workbench(Globe.Replace("shape = \"sphere\"", "file = \"sheet.gltf\""));
        bench.Write("sheet.gltf", """
            {"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
             "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
             "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
             "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": "my%20points.bin", "byteLength": 36}]}
            """);
        void WriteBuffer(float side) => File.WriteAllBytes(
            bench["my points.bin"], [.. new float[] { 0, 0, 0, side, 0, 0, 0, side, 0 }.SelectMany(BitConverter.GetBytes)]);
        WriteBuffer(2);
        bench.Run("out", "--frames", "1-2");
        WriteBuffer(3);
        Assert.Contains("my points.bin: this input has changed", bench.Refusal("out", "--resume"));
        WriteBuffer(2);
        bench.Run("out", "--resume");
    }

    [Fact]
    public void Changes_to_Blenders_config_and_speed_vectors_are_noticed()
    {
        using var bench = new Workbench(Globe.Replace("shape = \"sphere\"", "file = \"mesh/fluid_mesh_####.bobj.gz\""));
        foreach (string file in new[] { "mesh/fluid_mesh_#.bobj.gz", "mesh/lVelMesh_#.uni", "config/config_#.uni" }
            .SelectMany(pattern => new[] { pattern.Replace("#", "0049"), pattern.Replace("#", "0050") }))
            bench.CopyFileIn(TestEnvironment.SharedData($"animations/flip-river/{file}"), file);
        string[] resume = ["--resume", .. Set("surface.frames=[49,50]")];
        bench.Run("out", [.. resume, "--frames", "49"]);
        File.Move(bench["mesh/lVelMesh_0050.uni"], bench["away"]);
        Assert.Contains("lVelMesh_0050.uni has gone", bench.Refusal("out", resume));
        File.Move(bench["away"], bench["mesh/lVelMesh_0050.uni"]);
        // The date in a gzip header leaves the content as it is.
        var config = File.ReadAllBytes(bench["config/config_0049.uni"]);
        config[4]++;
        File.WriteAllBytes(bench["config/config_0049.uni"], config);
        Assert.Contains("config_0049.uni: this input has changed", bench.Refusal("out", resume));
    }

    [Fact]
    public void A_changed_output_mesh_gets_a_warning()
    {
        using var bench = new Workbench(Globe);
        string[] resume = ["--resume", .. Set("output.mesh=hero.obj")];
        bench.Write("hero.obj", Workbench.BlobAt(0));
        bench.Run("out", [.. resume, "--frames", "1-2"]);
        bench.Write("hero.obj", Workbench.BlobAt(1));
        Assert.Matches("warning: .*hero.obj: this input has changed", bench.Run("out", resume));
    }
}
