using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Scenes.Runs;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

/// <summary>Two squares, each in a tile. Their frames lie in folders that are named by seconds.</summary>
public sealed class UdimTests : IDisposable
{
    private readonly Workbench bench = new("""
        [surface]
        file = "cache/#/panels.obj"
        [grid]
        voxel_size = 0.125
        [fields.ramp]
        initial = "0.25 + 0.5 * (x > 1.5)"
        [output]
        formats = ["ply"]
        mesh = "input"
        textures = { size = 16, formats = ["png", "exr"], look = true }
        [render]
        colormap = "gray"
        """);

    public UdimTests() => WriteFrames(secondTile: 1);

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Each_tile_gets_its_pictures_from_a_run_and_from_a_bake()
    {
        bench.Run("out");
        string[] names = Textures();
        Assert.Equal(3 * 3 * 2, names.Length);
        Assert.Contains("textures/shot.ramp.1002.0002.exr", names);
        CheckPictures();

        Directory.Delete(bench["out/textures"], recursive: true);
        Workbench.Expect(0, "bake", bench["out"]);
        Assert.Equal(names, Textures());
        CheckPictures();

        void CheckPictures()
        {
            float Middle(string word, int tile) =>
                Image.Load(bench[$"out/textures/shot.{word}.{tile}.0002.png"]).Sample(new(0.5f)).X;
            Assert.Equal(0.25, Middle("ramp", 1001), 0.01);
            Assert.Equal(0.75, Middle("ramp", 1002), 0.01);
            // With a range of its own, each tile would be the same grey.
            Assert.Equal(1, Middle("look", 1002) - Middle("look", 1001), 0.01);
        }
    }

    [Fact]
    public void Tiles_are_made_again_refused_and_replaced_like_other_results()
    {
        const string Tile = "out/textures/shot.ramp.1002.0001.png";
        bench.Write(Tile, "mine");
        Assert.Contains("in the way", bench.Refusal("out"));
        File.Delete(bench[Tile]);

        bench.Run("out");
        string[] contents = bench.Contents("out");
        File.Delete(bench[Tile]);
        Assert.Contains("1 missing frame", bench.Run("out", "--resume"));
        Assert.Equal(contents, bench.Contents("out"));

        File.Delete(bench[Tile]);
        WriteFrames(secondTile: 2);
        Assert.Contains("panels.obj: this input has changed", bench.Refusal("out", "--resume"));
        bench.Run("out", "--overwrite");
        Assert.Equal(["1001", "1003"], Textures().Select(file => file.Split('.')[2]).Distinct());
        Assert.DoesNotContain("missing", bench.Run("out", "--resume"));
    }

    [Fact]
    public void The_memory_estimate_counts_each_tile()
    {
        double Bytes()
        {
            var scene = Scene.Load(bench.Scene, ["output.textures.size=4096"]);
            return new MemoryBudget(new Shot(scene, null), default).BytesFor(scene, 0.125);
        }
        double two = Bytes();
        WriteFrames(secondTile: 0);
        Assert.Equal(2, two / Bytes(), 0.05);
    }

    private string[] Textures() =>
        Array.FindAll(bench.Files("out"), file => file.StartsWith("textures/", StringComparison.Ordinal));

    private void WriteFrames(int secondTile)
    {
        (int X, int Y)[] corners = [(0, 0), (1, 0), (1, 1), (0, 1)];
        foreach (double time in new[] { 0, 0.04, 0.08 })
        {
            string Square(int x, int u) => string.Concat(corners.Select(c =>
                Invariant($"v {x + c.X} {c.Y} {time}\nvt {u + c.X} {c.Y}\n"))) + "f -4/-4 -3/-3 -2/-2 -1/-1\n";
            bench.Write(Invariant($"cache/{time}/panels.obj"), Square(0, 0) + Square(2, secondTile));
        }
    }
}
