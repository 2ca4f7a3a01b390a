using System.IO.Compression;

namespace Crema.Scenes.Tests;

/// <summary>These start the real program with 128 MiB of heap and 30 seconds of processor time.</summary>
public class LimitTests
{
    private const string Sphere = "[surface]\nshape = 'sphere'\nframes = [1, 2]\n";

    private static readonly Dictionary<string, Func<string>> Scenes = new()
    {
        ["long formula"] = () => $"{Sphere}[fields.a]\ninitial = '{Repeat("x + ", 500_000)}x'",
        ["deep formula"] = () => $"{Sphere}[fields.a]\ninitial = '{Repeat("(", 2000)}x{Repeat(")", 2000)}'",
        ["deep list"] = () => $"{Sphere}center = {Repeat("[", 200_000)}",
        ["deep key"] = () => $"{Sphere}{Repeat("a.", 200_000)}a = 1",
        ["large scene"] = () => Sphere + Repeat("#\n", 9_000_000),
        ["substeps"] = () => $"{Sphere}[grid]\nsubsteps = 1000000000",
        ["frames"] = () => Sphere.Replace("2]", "1000000000]"),
        ["fields"] = () => Sphere + string.Concat(Enumerable.Range(0, 257).Select(index => $"[fields.f{index}]\n")),
        ["pictures"] = () => $"{Sphere}[grid]\nvoxel_size = 0.2\n[render]\nsize = 4096",
    };

    [Theory]
    [InlineData("long formula", "4096")]
    [InlineData("deep formula", "64")]
    [InlineData("deep list", "line 4")]
    [InlineData("deep key", "depth")]
    [InlineData("large scene", "16 MB")]
    [InlineData("substeps", "from 1 to 1000")]
    [InlineData("frames", "limit of 1000000")]
    [InlineData("fields", "the most is 256")]
    [InlineData("pictures", "render.size")]
    public void A_scene_past_a_limit_is_refused(string scene, string expected)
    {
        using var bench = new Workbench(Scenes[scene]());
        Assert.Contains(expected, Capped(2, "run", bench.Scene));
    }

    [Fact]
    public void A_file_that_would_unpack_to_more_than_the_memory_is_refused()
    {
        using var bench = new Workbench("[surface]\nfile = 'large.obj.gz'\nframes = [1, 2]");
        using (var stream = new GZipStream(File.Create(bench["large.obj.gz"]), CompressionLevel.Fastest))
        {
            var vertices = System.Text.Encoding.ASCII.GetBytes(Repeat("v 0 0 0\n", 125_000));
            for (int megabyte = 0; megabyte < 150; megabyte++)
                stream.Write(vertices);
        }
        Assert.Matches("large.obj.gz: .*(limit|memory)", Capped(2, "run", bench.Scene));
    }

    [Fact]
    public void A_wedge_of_too_many_runs_is_refused()
    {
        using var bench = new Workbench(Sphere);
        string values = string.Join(',', Enumerable.Range(0, 1000));
        var lists = "friction noise seed vorticity".Split().SelectMany(key => new[] { "--vary", $"flow.{key}={values}" });
        Assert.Contains("the most is 1000", Capped(2, ["wedge", bench.Scene, .. lists]));
    }

    [Fact]
    public void A_run_too_large_for_the_memory_is_refused_with_a_voxel_size_that_runs()
    {
        using var bench = new Workbench(frames: 3);
        string refusal = Capped(2, "run", bench.Scene, "--set", "grid.voxel_size=1e-7");
        string size = refusal.Split("Set grid.voxel_size to ")[1].Split(' ')[0];
        Capped(0, "run", bench.Scene, "--set", $"grid.voxel_size={size}", "--set", "grid.substeps=1");
        Assert.Equal([1, 2, 3], bench.Column("out", "frame"));
    }

    [Theory]
    [InlineData("false", "0.03")]
    [InlineData("true", "0.05")]
    public void A_detail_too_large_for_the_memory_is_refused_with_one_that_runs(string isWritten, string voxelSize)
    {
        using var bench = new Workbench(frames: 3);
        string[] run =
            ["run", bench.Scene, "--set", $"grid.voxel_size={voxelSize}", "--set", $"output.detail={isWritten}", "--set"];
        string detail = Capped(2, [.. run, "grid.detail=8"]).Split("Set grid.detail to ")[1].Split(',')[0];
        Assert.NotEqual("1", detail);
        Capped(0, [.. run, $"grid.detail={detail}"]);
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static string Capped(int status, params string[] arguments)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The cap on time needs a POSIX shell.");
        var start = Workbench.Through("sh", ["-c", "ulimit -t 30; exec \"$@\"", "sh"], Workbench.Process(arguments));
        start.Environment["DOTNET_GCHeapHardLimit"] = "0x8000000";
        var result = ExternalProgram.Run(start);
        Assert.True(result.ExitCode == status, $"Exit status {result.ExitCode}: {result.Error}");
        Assert.InRange(result.Error.Length, 1, 2000);
        return result.Error;
    }
}
