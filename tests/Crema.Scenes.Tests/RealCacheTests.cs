namespace Crema.Scenes.Tests;

/// <summary>A fluid film with a striped density on whole caches, as their programs wrote them.</summary>
public class RealCacheTests
{
    [Fact]
    [Trait("Duration", "Long")]
    public void The_dam_break_keeps_its_total_with_small_corrections()
    {
        using var bench = Run(0.015, 25, "sph-dam-break/ParticleData_Fluid_#.bgeo");
        double[] totals = bench.Column("out", "dye_total"), corrections = [.. bench.Column("out", "dye_correction").Order()];
        Assert.Equal(48, totals.Length);
        Assert.All(totals, total => Assert.Equal(1, total / totals[0], 0.001));
        Assert.InRange(corrections[24], 0, 0.02);
        // The stripes are as strong at the end as at the start, where they run from 0 to twice the mean.
        double mean = totals[^1] / bench.Column("out", "area")[^1];
        Assert.InRange(bench.Column("out", "dye_min")[^1] / mean, 0, 0.05);
        Assert.InRange(bench.Column("out", "dye_max")[^1] / mean, 1.8, 10);
    }

    [Theory]
    [InlineData(0.02, 25, "sph-pour/ParticleData_Water_#.bgeo", "sph-pour/ParticleData_Oil_#.bgeo")]
    [InlineData(0.08, 24, "flip-river/mesh/fluid_mesh_####.bobj.gz")]
    [InlineData(0.08, 24, "flip-river/data/fluid_data_####.vdb")]
    [InlineData(0.04, 24, "deforming-mesh/blob_#.obj")]
    public void Other_caches_keep_their_total(double voxelSize, int fps, params string[] patterns)
    {
        using var bench = Run(voxelSize, fps, patterns);
        double[] totals = bench.Column("out", "dye_total");
        Assert.All(totals, total => Assert.Equal(1, total / totals[0], 0.001));
    }

    [Fact]
    public void A_density_that_follows_a_phase_is_never_negative()
    {
        string cache = Path.Combine(TestEnvironment.Repository, "examples", "data", "small-pour", "ParticleData");
        using var bench = new Workbench($"""
            surface.file = ['{cache}_Water_#.bgeo', '{cache}_Oil_#.bgeo']
            grid = {"{"} voxel_size = 0.02, substeps = 2 {"}"}
            output.formats = []
            [fields.oil]
            kind = "density"
            exchange = [{"{"} toward = "input.phase", rate = 1e4 {"}"}]
            """);
        bench.Run("out");
        Assert.All(bench.Column("out", "oil_min"), least => Assert.InRange(least, 0, 1));
        Assert.InRange(bench.Column("out", "oil_max")[^1], 0.3, 1.001);
    }

    private static Workbench Run(double voxelSize, int fps, params string[] patterns)
    {
        string files = string.Join(", ", patterns.Select(pattern => $"'{TestEnvironment.SharedData("animations/" + pattern)}'"));
        var bench = new Workbench(FormattableString.Invariant($"""
            surface = {"{"} file = [{files}], fps = {fps} {"}"}
            grid.voxel_size = {voxelSize}
            output.formats = []
            [flow]
            friction = 2
            stretch = 0.5
            vorticity = 0.5
            [fields.dye]
            kind = "density"
            initial = "1 + sin(30*x)"
            """));
        bench.Run("out");
        Assert.All(bench.Column("out", "dye_min"), least => Assert.InRange(least, 0, 2));
        Assert.All(bench.Column("out", "dye_max"), most => Assert.InRange(most, 0.1, 20));
        return bench;
    }
}
