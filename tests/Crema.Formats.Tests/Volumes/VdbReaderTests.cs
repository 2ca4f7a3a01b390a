using System.Text.Json.Nodes;
using Crema.Formats.Parsing;
using Crema.Formats.Tests.Readers;
using Crema.Formats.Vdb;
using Crema.Geometry;

namespace Crema.Formats.Tests.Volumes;

public class VdbReaderTests
{
    [Fact]
    public void The_values_of_every_grid_are_those_that_OpenVDB_finds() => Expected.ForEachFile("vdb", (path, file) =>
    {
        var grids = VdbFile.ReadGrids(new(path));
        foreach (var expected in file["grids"]!.AsArray().Where(grid => (string?)grid!["map"] != "NonlinearFrustumMap"))
        {
            var grid = grids.First(g => g.Name == (string?)expected!["name"]
                && g.CountActiveVoxels() == (long)expected["active_voxels"]!);
            grids.Remove(grid);
            if (grid.HoldsPoints)
                CheckPoints(expected!, grid.ReadPoints(null));
            else
                CheckVoxels(expected!, grid.ReadVoxels());
        }
    });

    [Theory]
    [InlineData("many_grids", "surface", "v", false, 0)]
    [InlineData("sdf_no_class_zip_mask", "surface", null, false, 0)]
    [InlineData("houdini_levelset_v222", "ls_sphere", null, false, 0)]
    [InlineData("fog_sphere", "density", null, true, 0.5)]
    [InlineData("active_tiles", "tiles", null, false, 0)] // It has no class, and a negative tile.
    [InlineData("blender_liquid_cache", "phi", "velocity", false, 0)]
    public void The_surface_and_the_velocity_are_found(string name, string surface, string? velocity, bool isFog, float iso)
    {
        var volume = Open(name);
        Assert.Equal((surface, velocity, isFog, iso),
            (volume.Surface.Name, volume.Velocity?.Name, volume.IsFog, volume.IsoValue));
    }

    [Fact]
    public void A_half_grid_is_the_same_when_it_is_saved_as_half()
    {
        var (plain, saved) = (Open("v225_half_grid").Surface, Open("v225_half_grid_saved_as_half").Surface);
        Assert.NotEmpty(saved.Leaves);
        Assert.Equal(plain.Leaves.SelectMany(leaf => leaf.Values), saved.Leaves.SelectMany(leaf => leaf.Values));
    }

    [Fact]
    public void Grids_are_chosen_by_name()
    {
        Assert.Equal(2, Open("instanced", new() { SurfaceGrid = "surface_moved" }).Surface.IndexToWorld.Translation.X);
        var places = Enumerable.Range(0, 3).Select(i => Open("houdini20_grids", new() { SurfaceGrid = $"density[{i}]" }).Surface);
        Assert.Equal([0, 2, 4], places.Select(grid => grid.IndexToWorld.Translation.X).Order());
        var volume = Open("many_grids", new() { VelocityGrid = "force", IsoValue = 0.125 });
        Assert.Equal(("force", 0.125f), (volume.Velocity!.Name, volume.IsoValue));
        Assert.Equal(["flag", "id", "region", "v"], volume.Attributes.Select(grid => grid.Name).Order());
        Assert.True(Open("staggered").Velocity!.IsStaggered);
        Assert.Contains("\"force\"",
            Assert.Throws<InputException>(() => Open("many_grids", new() { VelocityGrid = "id" })).Message);
    }

    [Theory]
    [InlineData("codec=zip")]
    [InlineData("codec=none")]
    public void Points_are_read_without_Blosc_too(string codec)
    {
        using var folder = new TemporaryFolder();
        string original = Expected.PathOf("vdb/points_fixed16_half_v.vdb");

        // With delayed loading, OpenVDB 10 writes the length of every array as 0.
        Tools.Run("env", "OPENVDB_DISABLE_DELAYED_LOAD=1", TestEnvironment.Program("vdb_tool"),
            "-read", original, "-write", codec, folder["points.vdb"]);
        var (expected, actual) = ((ParticleSet)Animation.Open(original).Read(0),
            (ParticleSet)Animation.Open(folder["points.vdb"]).Read(0));
        Assert.Equal(expected.Positions, actual.Positions);
        Assert.Equal(expected.Velocities, actual.Velocities);
        Assert.Equal(Enumerable.Range(0, 2000).Select(id => (long)id), actual.Ids!.Order());
    }

    [Theory]
    [InlineData("many_grids")]
    [InlineData("points_float")]
    [InlineData("blender_liquid_cache")]
    public void Every_type_of_grid_is_walked_to_its_end_in_a_file_without_offsets(string name)
    {
        byte[] content = File.ReadAllBytes(Expected.PathOf($"vdb/{name}.vdb"));
        var expected = VdbFile.ReadGrids(new(name, content));
        Assert.All(expected, grid => Assert.InRange(new TreeReader(grid.Tree).SkipLeaves(), grid.Tree.Start, content.Length));
        Assert.Equal(content.Length, new TreeReader(expected[^1].Tree).SkipLeaves());
        content[20] = 0;
        Assert.Equal(expected.Select(grid => grid.Tree.Start),
            VdbFile.ReadGrids(new(name, content)).Select(grid => grid.Tree.Start));
    }

    [Fact]
    public void A_grid_of_an_unknown_type_is_listed_and_skipped()
    {
        var snapshot = Snapshots.Around([(default, 3)], 2, 3, 1);
        byte[] content = snapshot.ToVdb();
        "Tree_quats"u8.CopyTo(content.AsSpan(content.AsSpan().IndexOf("Tree_vec3s"u8)));
        Assert.Equal("g1", ((Volume)Sample.Read(content)).Attributes.Single().Name);
        Assert.Equal(new("g3", snapshot.Distance.Length), FileFormat.OpenFile(new("sample", content), new()).ListGrids()[1]);
        content[20] = 0;
        Assert.Contains("\"g3\"", Sample.Refusal(content));
    }

    [Fact]
    public void A_frame_that_is_cut_off_is_named_before_any_is_read()
    {
        using var folder = new TemporaryFolder();
        byte[] content = Snapshots.Around([(default, 9)], 3, 3).ToVdb();
        File.WriteAllBytes(folder["a.1.vdb"], content);
        File.WriteAllBytes(folder["a.2.vdb"], content[..^1]);
        Assert.StartsWith(folder["a.2.vdb"], Assert.Throws<InputException>(() => Animation.Open(folder["a.#.vdb"])).Message);
    }

    [Fact]
    public void A_damaged_file_of_our_own_is_refused_cleanly() =>
        Damage.Check(Snapshots.Around([(new(9, 9, 9), 4)], 2, 3).ToVdb(), 250);

    [Theory]
    [InlineData("sdf_no_class_zip_mask")]
    [InlineData("node_flags_0_to_6_half")]
    [InlineData("houdini16_points")]
    [InlineData("streamed_no_offsets")]
    [InlineData("instanced")]
    public void A_damaged_file_is_refused_cleanly(string name) =>
        Damage.Check(File.ReadAllBytes(Expected.PathOf($"vdb/{name}.vdb")), 100);

    private static Volume Open(string name, ReadOptions? options = null) =>
        (Volume)Animation.Open(Expected.PathOf($"vdb/{name}.vdb"), options).Read(0);

    private static double[] Numbers(JsonNode? node) =>
        node is JsonArray list ? [.. list.Select(n => (double)n!)] : [(double)node!];

    private static void CheckPoints(JsonNode expected, ParticleSet particles)
    {
        Assert.Equal((int)expected["points"]!, particles.Positions.Length);
        Expected.SameBox(expected["points_bbox"], particles.Positions);
        foreach (var (name, sum) in expected["sums"]!.AsObject())
        {
            var vectors = name == "P" ? particles.Positions : particles.Velocities!.Select(v => (Vector3d)v);
            if (sum is JsonArray)
                Expected.Near(Expected.Vector(sum), vectors.Sum(), 1e-6 * vectors.Sum(v => v.Length));
            else
                Assert.Equal((double)sum!, particles.Values(name).Sum(), 1e-4);
        }
    }

    private static void CheckVoxels(JsonNode expected, SparseGrid grid)
    {
        var lookup = grid.Lookup();
        Assert.Equal((int)expected["leaves"]!, grid.Leaves.Count);
        foreach (var probe in expected["probes"]?.AsArray() ?? [])
        {
            var at = Expected.Vector(probe!["ijk"]);
            var (value, isActive) = lookup(new((int)at.X, (int)at.Y, (int)at.Z));
            Assert.Equal((bool)probe["active"]!, isActive);
            Assert.Equal(Numbers(probe["value"]), value.Select(v => (double)v), (a, b) => Math.Abs(a - b) <= 1e-6 * Math.Abs(a));
            Expected.Near(Expected.Vector(probe["world"]), grid.IndexToWorld.ApplyToPoint(at), 1e-6);
        }
        for (int c = 0; expected["active_sum"] is { } sums && c < grid.Components; c++)
        {
            var terms =
                grid.Leaves.SelectMany(leaf => Enumerable.Range(0, 512).Where(slot => (leaf.Active[slot / 64] >> slot & 1) != 0)
                    .Select(slot => (double)leaf.Values[slot * grid.Components + c]))
                .Concat(grid.Tiles.Where(tile => tile.IsActive).Select(tile => tile.Value[c] * Math.Pow(tile.Size, 3))).ToList();
            Assert.Equal(Numbers(sums)[c], terms.Sum(), 1e-6 * terms.Sum(Math.Abs));
        }
    }
}
