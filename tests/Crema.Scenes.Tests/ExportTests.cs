using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Tests.Safety;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests;

public sealed class ExportTests : IDisposable
{
    private readonly Workbench bench = new(Globe.Replace("[1, 8]", "[1, 3]\nangular_velocity = [0, 2, 0]"));

    [Fact]
    public void Without_PLY_files_the_surface_comes_from_the_volumes()
    {
        bench.Run("out", Set("output.formats=vdb", "grid.voxel_size=0.15"));
        Assert.Contains("meshed anew from its VDB files", Export(0, "--format", "abc"));
        var mesh = (Mesh)Animation.Open(bench["out/shot.abc"]).Read(0);
        float[] dye = mesh.Attributes.Single(attribute => attribute.Name == "dye").Values;
        Assert.NotEmpty(dye);
        // Linear interpolation is of second order: on the unit sphere it is off by less than h² = 0.0225 of a value's size.
        foreach (var (vertex, point) in mesh.Positions.Index())
        {
            Assert.Equal(1, point.Length, 0.01);
            Assert.Equal(point.X, dye[vertex], 0.02);
            Assert.InRange(((Vector3d)mesh.Velocities![vertex] - new Vector3d(point.Z, 0, -point.X) * 2).Length, 0, 0.04);
        }
    }

    [Fact]
    public void What_cannot_be_exported_is_refused_with_the_cause()
    {
        bench.Run("out", Set("output.formats=png"));
        Assert.Contains("neither PLY nor VDB", Export(2, "--format", "usd"));
        Assert.Contains("give abc or usd", Export(2, "--format", "fbx"));
        Assert.Contains("Add --format", Export(2));

        bench.Run("out", "--overwrite");
        Export(0, "--format", "abc");
        File.Delete(bench["out/ply/shot.0003.ply"]);
        var before = bench.Snapshot("out");
        Assert.All((string[])["abc", "usd"], format => Assert.Contains("shot.0003.ply", Export(2, "--format", format)));
        Assert.Equal(before, bench.Snapshot("out"));
    }

    [Fact]
    public void A_range_and_another_look_can_be_chosen()
    {
        bench.Run("out");
        string[] options = ["--frames", "2-3", .. Set("render.look=plain", "render.color=#ff0000", "flow.friction=2")];
        Assert.Contains("crema export does not use it", Export(0, ["--format", "abc", .. options]));
        var read = Animation.Open(bench["out/shot.abc"]);
        Assert.Equal((2, 2), (read.FirstFrame, read.Count));
        Assert.Equal([1, 0, 0], ((Mesh)read.Read(0)).Attributes.Single(attribute => attribute.Name == "Cd").Values[..3]);

        Export(0, ["--format", "usd", .. options]);
        Assert.Contains("startTimeCode = 2", File.ReadAllText(bench["out/shot.usda"]));
        Assert.Equal(["shot.0002.usdc", "shot.0003.usdc", "shot.manifest.usda", "shot.topology.0001.usd"],
            bench.Files("out/usd"));
    }

    [Theory]
    [InlineData("abc")]
    [InlineData("usd")]
    public void A_stopped_export_is_finished_by_the_command_that_it_advises(string format)
    {
        bench.Run("out");
        Workbench.Expect(0, "export", bench.Scene, "--format", format);
        var whole = bench.Contents("out");
        Export(0, ["--format", format, .. Set("render.look=plain")]);
        Workbench.Expect(0, Advice(StopAt("Frame 1 ", "export", bench["out"], "--format", format)));
        Assert.Equal(whole, bench.Contents("out"));
    }

    public void Dispose() => bench.Dispose();

    private string Export(int status, params string[] options) => Workbench.Expect(status, ["export", bench["out"], .. options]);
}
