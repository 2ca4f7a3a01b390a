using Crema.Geometry;
using Crema.Surfaces;
using Crema.Tests.Surfaces;

namespace Crema.Formats.Tests.Surfaces;

public class CacheSurfaceTests
{
    private const double RiverCell = 0.09375;

    [Theory]
    [InlineData("sph-dam-break/ParticleData_Fluid_#.bgeo", 0.02)]
    [InlineData("sph-pour/ParticleData_Water_#.bgeo", 0.0125)]
    [InlineData("small-dam-break/ParticleData_Fluid_#.bgeo", 0.032)]
    [InlineData("small-pour/ParticleData_Water_#.bgeo", 0.018)]
    public void The_radius_is_found_in_a_settled_liquid_too(string pattern, double radius)
    {
        var frames = Open(pattern);
        Assert.Equal(1, new ParticleSurface([frames], 25).Radius / radius, 0.01);
        Assert.Equal(1, ParticleSurface.EstimateRadius((ParticleSet)frames.Read(40))!.Value / radius, 0.1);
    }

    [Fact]
    public void A_density_carried_through_the_dam_break_keeps_its_total()
    {
        var surface = new ParticleSurface([Open("sph-dam-break/ParticleData_Fluid_#.bgeo")], 25);
        var last = Snapshot.Of(surface, 0).ToFrameMesh();
        var (density, drifts) = (Array.ConvertAll(last.Positions, _ => 1f), new List<double>());
        for (int frame = 1; frame < 48; frame++)
        {
            var shape = Snapshot.Of(surface, frame / 25.0, 1 / 25.0);
            var (mesh, old) = (shape.ToFrameMesh(), new AttributeComponent("", new("", 1, density), 0));
            double before = Total(last, density);
            density = [.. shape.Positions.Select((position, v) =>
                last.ClosestPoint(position - shape.Displacements[v], default, FootPoint.None, 1)
                    .Blend(old) * MathF.Exp(-shape.Growth[v] / 25))];
            drifts.Add(Math.Abs(Total(mesh, density) / before - 1));
            last = mesh;
        }
        Assert.InRange(drifts.Order().ElementAt(drifts.Count / 2), 0, 0.005);
        Assert.InRange(drifts.Max(), 0, 0.1);

        static double Total(FrameMesh mesh, float[] values) =>
            values.Select((value, v) => (double)value * mesh.VectorAreas[v].W).Sum();
    }

    [Fact]
    public void The_river_does_not_pop_at_a_frame()
    {
        var surface = new MeshSurface(Open("flip-river/mesh/fluid_mesh_####.bobj.gz"), 24);
        var (atFrame, justAfter) = (Snapshot.Of(surface, 1 / 24.0), Snapshot.Of(surface, 1.01 / 24, 0.01 / 24));
        Assert.InRange(justAfter.Misses(atFrame).Max(), 0, RiverCell / 10);
        Assert.InRange(Percentile(justAfter.DistancesTo(atFrame.Positions), 0.99), 0, RiverCell / 10);
    }

    [Fact]
    public void The_river_s_cache_export_and_level_set_give_one_surface()
    {
        var raw = Snapshot.Of(new MeshSurface(Open("flip-river/mesh/fluid_mesh_####.bobj.gz"), 24), 2 / 24.0);
        var export = Snapshot.Of(new MeshSurface(Open("flip-river/world-obj/river_####.obj"), 24), 2 / 24.0);
        var volume = Snapshot.Of(new VolumeSurface(Open("flip-river/data/fluid_data_####.vdb"), 24), 2 / 24.0);
        Assert.InRange(raw.DistancesTo(export.Positions).Max(), 0, 1e-4);
        Assert.InRange(volume.DistancesTo(raw.Positions).Max(), 0, RiverCell);
        Assert.InRange(raw.DistancesTo(volume.Positions).Max(), 0, RiverCell);
        Assert.Equal(1, volume.Velocities.Average(u => u.X) / raw.Velocities.Average(u => u.X), 0.2);
    }

    [Fact]
    public void A_skinned_mesh_with_split_vertices_is_the_closed_surface_of_its_export()
    {
        var export = Snapshot.Of(new MeshSurface(Open("deforming-mesh/blob_#.obj"), 24), 10.5 / 24, 0.5 / 24);
        var skinned = Snapshot.Of(new MeshSurface(Open("deforming-mesh/blob.glb"), 24), 10.5 / 24, 0.5 / 24);
        Assert.Empty(skinned.Boundary);
        Assert.Equal((2122, 2122), (export.Positions.Length, skinned.Positions.Length));
        Assert.InRange(export.DistancesTo(skinned.Positions).Max(), 0, 1e-3);
    }

    private static Animation Open(string pattern) => Animation.Open(TestEnvironment.SharedData($"animations/{pattern}"));

    private static double Percentile(double[] values, double share) => values.Order().ElementAt((int)(share * values.Length));
}
