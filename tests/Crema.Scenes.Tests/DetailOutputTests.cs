using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Tests;

/// <summary>Stripes of two voxels, which the grid cannot hold, drift across a sheet that fills its UVs.</summary>
public sealed class DetailOutputTests : IDisposable
{
    private const int Side = 96;

    private const string Sheet = """
        surface = { file = "sheet.obj", frames = [1, 3], fps = 10 }
        grid = { voxel_size = 0.1, detail = 4 }
        flow = { model = "prescribed", velocity = [0.3, 0, 0] }
        fields.ink.initial = "0.5 + 0.5 * sin(30 * x + 10 * y)"
        output = { formats = ["ply", "png"], movie = false }
        [render]
        look = "color"
        size = 96
        camera = { position = [0, 0, 4], target = [0, 0, 0], field_of_view = 14 }
        """;

    private readonly Workbench bench = new(Sheet);

    public DetailOutputTests() => bench.Write("sheet.obj",
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n");

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Pictures_and_textures_show_the_detail()
    {
        Assert.Contains("at voxel size 0.1 and detail 4", Run("out", $"output.textures.size={Side}"));
        Assert.InRange(PictureMatch("out"), 0.97, 1);
        Assert.InRange(TextureError("out"), 0, 0.03);
        Run("plain", "grid.detail=1");
        Assert.InRange(PictureMatch("plain"), -1, 0.8);
    }

    [Fact]
    public void Meshes_and_volumes_have_the_resolution_of_the_detail_when_asked()
    {
        Run("out", "output.detail=true", "output.formats=[ply,vdb]");
        Run("coarse");
        var mesh = MeshOf("out");
        Assert.Equal(16, (double)mesh.Positions.Length / MeshOf("coarse").Positions.Length, 3.0);
        Assert.All(mesh.Positions.Index().Where(vertex => IsInner(vertex.Item)),
            vertex => Assert.Equal(Ink(vertex.Item), mesh.Attributes[0].Values[vertex.Index], 0.03));
        var volume = (Volume)Animation.Open(bench["out/vdb/shot.0003.vdb"]).Read(0);
        Assert.Equal(0.025, volume.Surface.IndexToWorld.XAxis.Length, 1e-9);
    }

    [Theory]
    [InlineData("output.formats=ply")]
    [InlineData("output.formats=vdb")]
    [InlineData("output.formats=[ply,vdb]", "output.mesh=input", "output.precision=half")]
    public void Render_and_bake_keep_the_detail_that_a_run_stored(params string[] settings)
    {
        string log = Run("out", ["output.detail=true", .. settings]) + Workbench.Expect(0, "render", bench["out"])
            + Workbench.Expect(0, "bake", bench["out"], "--set", $"output.textures.size={Side}");
        Assert.DoesNotContain("warning", log);
        Assert.InRange(PictureMatch("out"), 0.97, 1);
        // Between stored samples at 8 a stripe, linear interpolation loses up to 1 - cos(π/8) of the amplitude.
        Assert.InRange(TextureError("out"), 0, 0.03 + 0.04);
    }

    [Fact]
    public void Render_and_bake_say_when_the_run_stored_none()
    {
        Run("out");
        Assert.Contains("stored none of the detail of 'ink'", Workbench.Expect(0, "render", bench["out"]));
        Assert.Contains("output.detail = true", Workbench.Expect(0, "bake", bench["out"], "--set", "output.textures.size=16"));
        Assert.DoesNotContain("warning", Workbench.Expect(0, "render", bench["out"], "--set", "render.field=flow"));
    }

    [Fact]
    public void A_lost_or_foreign_volume_is_named()
    {
        Run("out", "output.detail=true", "output.formats=vdb");
        File.Delete(bench["out/vdb/shot.0002.vdb"]);
        Assert.Contains("shot.0002.vdb: there is no such file", Workbench.Expect(2, "render", bench["out"]));
        Run("other", "output.formats=vdb", "fields={dye={initial=1}}");
        File.Copy(bench["other/vdb/shot.0002.vdb"], bench["out/vdb/shot.0002.vdb"]);
        Assert.Contains("shot.0002.vdb: it does not hold 'ink'", Workbench.Expect(2, "render", bench["out"]));
    }

    [Fact]
    public void A_picture_is_laid_on_as_finely_as_the_detail_holds_it()
    {
        bench.WritePicture("stripes.png", (u, v) => new((float)Ink(new(2 * u - 1, 2 * v - 1, 0))), side: 256);
        Run("out", "flow.velocity=[0,0,0]", "fields.ink={initial=1,image={file='stripes.png'}}");
        Assert.InRange(PictureMatch("out"), 0.97, 1);
    }

    [Fact]
    public void The_detail_displaces_the_pictures()
    {
        Image Relief(string results, params string[] settings)
        {
            Run(results, ["render.look=plain", "output.displace={field='ink',scale=0.03}", .. settings]);
            return Image.Load(bench[$"{results}/png/shot.0003.png"]);
        }
        var fine = Relief("fine", "grid={voxel_size=0.025}").Pixels;
        double Error(Image image) => image.Pixels.Zip(fine, (a, b) => Math.Abs(a - b)).Average();
        Assert.InRange(Error(Relief("out")), 0, Error(Relief("plain", "grid.detail=1")) / 4);
    }

    [Fact]
    public void All_files_are_the_same_bytes_after_a_resume_and_on_one_thread()
    {
        string[] settings = ["--set", "output.detail=true", "--set", "output.formats=[ply,png,vdb]", "--set",
            "output.textures={size=32,look=true}"];
        bench.Run("whole", settings);
        bench.Run("parts", [.. settings, "--frames", "1-2", "--threads", "1"]);
        bench.Run("parts", [.. settings, "--resume"]);
        Assert.Equal(bench.Contents("whole"), bench.Contents("parts"));
    }

    [Fact]
    public void A_branch_may_change_the_detail_and_a_lost_frame_comes_back_with_its_own()
    {
        Run("out");
        Assert.Contains("grid.detail was 4 and is now 6", bench.Run("out", "--from", "2", "--set", "grid.detail=6"));
        Assert.InRange(PictureMatch("out"), 0.97, 1);
        string before = bench.Hash("out/png/shot.0002.png");
        File.Delete(bench["out/png/shot.0002.png"]);
        bench.Run("out", "--resume", "--set", "grid.detail=6");
        Assert.Equal(before, bench.Hash("out/png/shot.0002.png"));
    }

    /// <summary>The stripes at the last frame.</summary>
    private static double Ink(Vector3d p) => 0.5 + 0.5 * Math.Sin(30 * (p.X - 0.3 * 0.2) + 10 * p.Y);

    private static bool IsInner(Vector3d p) => Math.Abs(p.X) < 0.6 && Math.Abs(p.Y) < 0.6;

    private string Run(string results, params string[] settings) =>
        bench.Run(results, [.. settings.SelectMany(setting => new[] { "--set", setting })]);

    private Mesh MeshOf(string results) => StoredMesh.Read(bench[$"{results}/ply/shot.0003.ply"], [("ink", 1)]);

    /// <summary>The correlation of the last picture with the stripes. The lighting only scales and shifts them.</summary>
    private double PictureMatch(string results)
    {
        var image = Image.Load(bench[$"{results}/png/shot.0003.png"]);
        double pixel = 2 * 4 * Math.Tan(double.DegreesToRadians(7)) / Side;
        var pixels = Enumerable.Range(0, Side * Side);
        double[] shown = Centered(pixels.Select(i => (double)image[i % Side, i / Side].Y));
        double[] exact = Centered(pixels.Select(i => Ink(new Vector3d(i % Side - 47.5, 47.5 - i / Side, 0) * pixel)));
        return Dot(shown, exact) / Math.Sqrt(Dot(shown, shown) * Dot(exact, exact));

        static double[] Centered(IEnumerable<double> values) =>
            values.Average() is var mean ? [.. values.Select(value => value - mean)] : [];
        static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();
    }

    private double TextureError(string results)
    {
        var image = Image.Load(bench[$"{results}/textures/shot.ink.0003.png"]);
        return Enumerable.Range(0, Side * Side)
            .Select(i => (Value: image[i % Side, i / Side].X, Place: new Vector3d(i % Side - 47.5, 47.5 - i / Side, 0) / 48))
            .Where(texel => IsInner(texel.Place)).Max(texel => Math.Abs(texel.Value - Ink(texel.Place)));
    }
}
