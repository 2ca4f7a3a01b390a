using System.Diagnostics;
using System.Globalization;
using System.Text;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

/// <summary>Meshes whose parts touch, through the command.</summary>
public class ClothAndCharacterTests
{
    [Theory]
    [InlineData("Fox/Fox.gltf", "Survey", 1.2)]
    [InlineData("Fox/Fox.gltf", "Walk", 1.2)]
    [InlineData("Fox/Fox.gltf", "Run", 1.2)]
    [InlineData("spot_skin_morph_move.glb", null, 0.025)]
    [Trait("Duration", "Long")]
    public void A_character_keeps_its_film_through_a_whole_clip(string file, string? clip, double voxelSize)
    {
        string path = TestEnvironment.SharedData("formats/gltf/" + file);
        using var bench = Bench($"file = '{path}'" + (clip is null ? "" : $"\nclip = '{clip}'"), voxelSize);
        CheckAttachedAndFluid(bench, voxelSize);
    }

    [Fact]
    [Trait("Duration", "Long")]
    public void A_cloth_that_Blender_drapes_keeps_its_film_where_its_folds_touch()
    {
        const double VoxelSize = 0.03;
        string blender = TestEnvironment.Program("blender");
        using var bench = Bench("file = 'cache/cloth_####.obj'\nup = 'z'", VoxelSize);
        var start = new ProcessStartInfo(blender,
        [
            "-b", "--python-exit-code", "1", "-P", Path.Combine(TestEnvironment.Repository, "examples", "drape", "cloth.py"),
            "--", bench["cache"], "--cuts", "30", "--frames", "32",
        ]);
        start.Environment["HOME"] = bench["."];
        var bake = ExternalProgram.Run(start);
        Assert.True(bake.ExitCode == 0, bake.Error + bake.Output);

        CheckAttachedAndFluid(bench, VoxelSize);

        // The folds do touch: with one film for all of them, it slips.
        bench.Run("merged", "--set", "surface.contact=merge", "--set", "fields.rest.initial=[x,y,z]");
        Assert.InRange(Slip(bench, "merged") / VoxelSize, 2, double.MaxValue);
    }

    [Theory]
    [InlineData(0.5, false, 1)]
    [InlineData(0.5, false, 2)]
    [InlineData(0.1, true, 1)]
    public void Each_of_two_close_layers_is_baked_with_its_own_film(double gap, bool isBackToBack, int detail)
    {
        const double VoxelSize = 0.1;
        using var bench = Bench("file = 'layers.#.obj'", VoxelSize);
        for (int frame = 1; frame <= 3; frame++)
            bench.Write($"layers.{frame}.obj", Layers(frame, gap * VoxelSize, isBackToBack));
        bench.Run("out", "--set", "fields.side.initial=input.uv.x > 0.5", "--set", "output.textures={size=16}",
            "--set", $"grid.detail={detail}");
        CheckTexture();
        Directory.Delete(bench["out/textures"], recursive: true);
        Workbench.Expect(0, "bake", bench["out"]);
        CheckTexture();

        void CheckTexture()
        {
            var picture = Image.Load(bench["out/textures/shot.side.0003.png"]);
            Assert.All(Enumerable.Range(2, 12), y => Assert.Equal((0, 1), (picture[4, y].X, picture[12, y].X)));
        }
    }

    [Fact]
    public void An_unknown_contact_is_refused_with_the_choices()
    {
        using var bench = Bench("file = 'layers.obj'\ncontact = 'apart'", 0.1);
        bench.Write("layers.obj", Layers(1, 0.1, isBackToBack: false));
        Assert.Matches("shot.toml.*contact.*separate.*merge", bench.Refusal("out"));
    }

    private static Workbench Bench(string surface, double voxelSize) => new(Invariant($"""
        [surface]
        {surface}
        [grid]
        voxel_size = {voxelSize}
        [output]
        formats = ["ply"]
        mesh = "input"
        """));

    private static void CheckAttachedAndFluid(Workbench bench, double voxelSize)
    {
        bench.Run("attached", "--set", "fields.rest.initial=[x,y,z]");
        Assert.InRange(Slip(bench, "attached") / voxelSize, 0, 0.5);

        string stripes = Invariant($"sin(x / {4 * voxelSize})");
        bench.Run("fluid", "--set", "output.formats=[]", "--set", Invariant($"flow={{friction=2,noise={10 * voxelSize}}}"),
            "--set", $"fields.dye={{kind='density',initial='1 + {stripes}'}}", "--set", $"fields.paint.initial={stripes}");
        double[] totals = bench.Column("fluid", "dye_total");
        Assert.All(totals, total => Assert.Equal(1, total / totals[0], 0.001));
        Assert.All(bench.Column("fluid", "dye_min"), least => Assert.InRange(least, 0, 1));
        Assert.All(bench.Column("fluid", "dye_max"), most => Assert.InRange(most, 1, 20));
        Assert.All(bench.Column("fluid", "paint_min"), least => Assert.InRange(least, -1.001, 0));
        Assert.All(bench.Column("fluid", "paint_max"), most => Assert.InRange(most, 0, 1.001));
    }

    /// <summary>How far from its first place the film says that a vertex was: the 95th percentile, in the worst frame.</summary>
    private static double Slip(Workbench bench, string results)
    {
        var frames = Array.ConvertAll(bench.Files($"{results}/ply"),
            name => StoredMesh.Read(bench[$"{results}/ply/{name}"], [("rest", 3)]));
        Assert.InRange(frames.Length, 12, 100);
        return frames.Max(frame =>
        {
            float[] rest = frame.Attributes[0].Values;
            var said = rest.Chunk(3).Select(place => new Vector3d(place[0], place[1], place[2]));
            double[] slips = [.. said.Zip(frames[0].Positions, (a, b) => (a - b).Length).Order()];
            return slips[(int)(0.95 * slips.Length)];
        });
    }

    /// <summary>Two squares that move at a slant. One has the left half of the texture, and one the right.</summary>
    private static string Layers(int frame, double gap, bool isBackToBack)
    {
        var text = new StringBuilder();
        foreach (int layer in (int[])[0, 1])
        {
            foreach (var (u, v) in ((int, int)[])[(0, 0), (2, 0), (2, 2), (0, 2)])
            {
                text.Append(CultureInfo.InvariantCulture, $"v {u + 0.03 * frame} {v} {0.3 * u + layer * gap + 0.07 * frame}\n");
                text.Append(CultureInfo.InvariantCulture, $"vt {0.5 * layer + 0.03 + 0.22 * u} {0.05 + 0.45 * v}\n");
            }
        }
        return text + "f 1/1 2/2 3/3 4/4\n" + (isBackToBack ? "f 5/5 8/8 7/7 6/6\n" : "f 5/5 6/6 7/7 8/8\n");
    }
}
