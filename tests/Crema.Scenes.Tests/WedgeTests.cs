using Crema.Rendering;
using Crema.Scenes.Farm;

namespace Crema.Scenes.Tests;

public class WedgeTests
{
    [Fact]
    public void Each_combination_has_the_bytes_of_a_run_by_itself_and_a_place_on_the_sheet()
    {
        using var bench = new Workbench(frames: 2);
        string log = Workbench.Expect(0, "wedge", bench.Scene, "--threads", "3",
            "--vary", "flow.friction=1,16", "--vary", "render.colormap=[#f00,#f00],[#0f0,#0f0],[#00f,#00f]");
        Assert.Contains("6 runs, 3 at a time", log);
        Assert.Contains("(12 of 12)", log);
        bench.Run("alone", "--set", "flow.friction=16", "--set", "render.colormap=[#0f0,#0f0]");
        string name = new Variation(["flow.friction=16", "render.colormap=[#0f0,#0f0]"]).Name;
        Assert.Equal(bench.Contents("alone"), bench.Contents($"out/wedge/{name}"));
        Assert.Contains(Uri.EscapeDataString(name) + "/png/shot.0002.png", File.ReadAllText(bench["out/wedge/wedge.html"]));

        var sheet = Image.Load(bench["out/wedge/contact-sheet.png"]);
        for (int tile = 0; tile < 6; tile++)
        {
            var color = sheet[(2 * (tile % 3) + 1) * sheet.Width / 6, tile / 3 * sheet.Height / 2 + 30];
            Assert.True(color[tile % 3] > 1.5 * color[(tile + 1) % 3], $"Tile {tile} is {color}.");
        }
    }

    [Fact]
    public void A_wedge_grows_with_resume_and_is_replaced_only_when_asked()
    {
        using var bench = new Workbench(frames: 2);
        string[] wedge = ["wedge", bench.Scene, "--out", bench["w"], "--set", "output.formats=[]", "--vary"];
        Workbench.Expect(0, [.. wedge, "flow.friction=1"]);
        var written = File.GetLastWriteTimeUtc(bench["w/flow.friction=1/png/shot.0002.png"]);
        Assert.Contains("--overwrite", Workbench.Expect(2, [.. wedge, "flow.friction=1,4"]));
        Assert.Contains("(2 of 2): flow.friction=4", Workbench.Expect(0, [.. wedge, "flow.friction=1,4", "--resume"]));
        Assert.Contains("--vary flow.friction=-1: ", Workbench.Expect(2, [.. wedge, "flow.friction=1,-1", "--overwrite"]));
        Assert.Equal(written, File.GetLastWriteTimeUtc(bench["w/flow.friction=1/png/shot.0002.png"]));
        Workbench.Expect(0, [.. wedge, "flow.friction=1", "--overwrite", "--frames", "1"]);
        Assert.Equal([1], bench.Column("w/flow.friction=1", "frame"));
        Assert.Equal([1, 2], bench.Column("w/flow.friction=4", "frame"));
    }

    [Fact]
    public void A_run_that_fails_is_named_and_the_others_go_on()
    {
        using var bench = new Workbench(frames: 3);
        string log = Workbench.Expect(2, "wedge", bench.Scene, "--out", bench["w"], "--jobs", "1",
            "--vary", "fields.dye.reaction=if(t > 0.05, sqrt(-dye), 0),0");
        Assert.Contains("1 of the 2 runs did not finish", log);
        Assert.Equal([1, 2, 3], bench.Column("w/fields.dye.reaction=0", "frame"));
        Assert.Contains("at frame 3", File.ReadAllText(bench["w/wedge.html"]));
        Assert.True(File.Exists(bench["w/contact-sheet.png"]));
    }

    [Fact]
    public void A_wedge_that_is_stopped_goes_on_to_the_same_bytes()
    {
        using var bench = new Workbench(frames: 4);
        string[] wedge = ["wedge", bench.Scene, "--vary", "flow.friction=1,2,4", "--threads", "2"];
        Assert.Equal(1, Safety.Benches.StopAt("(2 of 12)", wedge).ExitCode);
        Assert.False(Directory.Exists(bench["out/wedge/flow.friction=4"]));
        Workbench.Expect(0, [.. wedge, "--resume"]);
        bench.Run("alone");
        Assert.Equal(bench.Contents("alone"), bench.Contents("out/wedge/flow.friction=2"));
    }

    [Theory]
    [InlineData("flow.friction", "KEY=VALUE")]
    [InlineData("flow.frction=1,2", "--vary flow.frction=1: unknown key")]
    [InlineData("flow.friction=1,,2", "a value is empty")]
    [InlineData("flow.friction=1,1", "there twice")]
    [InlineData("flow.noise=1,2 --vary flow.noise=3", "varied twice")]
    [InlineData("output.folder=a,b", "--out")]
    [InlineData("fields.dye.reaction=0,dey", "--vary fields.dye.reaction=dey: ")]
    [InlineData("surface.file=cache/blob_#.obj,gone_#.obj", "no file matches")]
    [InlineData("grid.voxel_size=0.2,1e-7", "GB of memory")]
    [InlineData("flow.noise=1 --slurm-option=--mem=1", "Add --slurm")]
    public void A_mistake_in_any_run_is_found_before_the_first_starts(string arguments, string expected)
    {
        using var bench = new Workbench(frames: 1);
        Assert.Contains(expected, Workbench.Expect(2, ["wedge", bench.Scene, "--vary", .. arguments.Split()]));
        Assert.False(Directory.Exists(bench["out"]));
    }

    [Fact]
    public void Folders_differ_wherever_values_do_and_stay_inside_the_wedge()
    {
        string[] values = ["x>0", "x<0", "X>0", "../../up", "..", "ä", "ö", new('1', 300), new('1', 301)];
        var names = values.Select(value => new Variation([$"a={value}"]).Name).ToList();
        Assert.Equal(values.Length, names.Distinct(StringComparer.OrdinalIgnoreCase).Count());
        Assert.All(names, name => Assert.Matches("^a=[a-z0-9._]{0,100}-[0-9a-f]{8}$", name));
    }
}
