using Crema.Geometry;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
public class ResultTests
{
    [Fact]
    public void The_mesh_of_a_sphere_is_closed_and_faces_outward()
    {
        var mesh = new Trial(new SphereSurface(), Grid(16)).Simulation.ExtractMesh();
        var edges = mesh.Triangles.Select((vertex, corner) => (vertex, mesh.Triangles[MeshEdges.Next(corner)])).ToList();
        Assert.Equal(edges.Order(), edges.Select(edge => (edge.Item2, edge.vertex)).Order());
        Assert.Equal(2, mesh.Positions.Length - mesh.TriangleCount / 2);
        Assert.All(mesh.Positions, point => Assert.Equal(1, point.Length, 0.002));
        Assert.Equal(4 * Math.PI / 3, Triangles(mesh).Sum(t => Vector3d.Dot(t.Corner, t.Cross)) / 6, 0.03);
    }

    [Theory]
    [InlineData("cube", 6)]
    [InlineData("sheet", 1)]
    [InlineData("dome", 2 * Math.PI)]
    [InlineData("crossed sheets", 2)]
    [InlineData("moebius strip", 2.53)]
    [Trait("Size", "Large")]
    public void Awkward_meshes_keep_their_area_and_carry_a_finite_flow(string name, double area)
    {
        var sheet = Specimens.Sheet(1, 1, (u, v) => new(u, v, 0.5));
        var mesh = name switch
        {
            "cube" => Specimens.Cube,
            "sheet" => sheet,
            "dome" => Films.Dome(8),
            "crossed sheets" => sheet.And(sheet.Moved(p => new(p.Z, p.X, p.Y))),
            _ => Specimens.Sheet(64, 4, (u, v) => new Vector3d(1 + 0.4 * (v - 0.5) * Math.Cos(Math.PI * u), 0,
                0.4 * (v - 0.5) * Math.Sin(Math.PI * u)).TurnedAboutZ(2 * Math.PI * u)),
        };
        var settings = Grid(48) with
        {
            Flow = new() { Noise = 2, Stretch = 1 },
            Fields = [Films.Density("1 + sin(9*x)") with { Diffusion = 1e-3 }]
        };
        var trial = new Trial(new KeyframedSurface(mesh), settings);
        Assert.Equal(1, trial.Simulation.Statistics.Area / area, 0.04);
        Assert.Equal(1, Triangles(trial.Simulation.ExtractMesh()).Sum(t => t.Cross.Length) / 2 / area, 0.05);
        Assert.All(trial.RunTo(0.5).Vertices(), vertex =>
        {
            Assert.InRange(vertex.Value, 0, 2.1);
            Assert.InRange(vertex.Flow.Length(), 0, 4);
        });
    }

    [Fact]
    public void A_mesh_of_the_user_takes_the_nearest_values_however_far_it_is()
    {
        var simulation = new Trial(new SphereSurface(), Grid(16) with { Fields = [Field("x")] }).Simulation;
        foreach (var (radius, tolerance) in new[] { (1, 0.001), (0.9, 0.01), (1.2, 0.06), (50, 0.06) })
        {
            var mesh = Icosphere.Of(2).Moved(p => p * radius);
            var sampled = simulation.SampleOnto(mesh);
            Assert.Same(mesh.Positions, sampled.Positions);
            Assert.All(mesh.Positions, (point, i) => Assert.Equal(point.X / radius, sampled.Attributes[1].Values[i], tolerance));
        }
    }

    [Fact]
    public void Voxels_hold_their_distance_and_their_closest_points_values()
    {
        var simulation = new Trial(Films.Spinning(), Grid(8) with { Fields = [Field("x")] }).Simulation;
        var (size, origin, leaves, active, distance, grids) = simulation.ExtractVoxels();
        Vector3d[] places =
        [
            .. from bit in Enumerable.Range(0, leaves.Length * 512)
               where (active[bit / 64] >> bit % 64 & 1) != 0
               let voxel = leaves[bit / 512] + new Int3(bit >> 6 & 7, bit >> 3 & 7, bit & 7)
               select origin + new Vector3d(voxel.X, voxel.Y, voxel.Z) * size,
        ];
        Assert.Equal(simulation.Statistics.Voxels, places.Length);
        Assert.Equal(["v", "flow", "f"], grids.Select(grid => grid.Name));
        Assert.All(places, (place, i) =>
        {
            Assert.Equal(place.Length - 1, distance[i], 1e-5);
            Assert.Equal(1.5 * place.Z / place.Length, grids[0].Values[3 * i], 1e-5);
            Assert.Equal(place.X / place.Length, grids[2].Values[i], 1e-5);
        });
    }

    [Fact]
    public void The_share_of_thin_sheets_is_reported()
    {
        // A slab of area 4, two voxels thick, beside a sphere of area 4π.
        var slab = Specimens.Cube.Moved(p => new(3 + 2 * p.X, p.Y, p.Z / 8));
        var merging = Grid(16) with { Contact = SurfaceContact.Merge };
        double ThinShare(Mesh mesh) => new Trial(new KeyframedSurface(mesh), merging).Simulation.Statistics.ThinShare;
        Assert.Equal(0, ThinShare(Icosphere.Of(2)));
        Assert.InRange(ThinShare(Icosphere.Of(2).And(slab)), 0.18, 0.3);
        Assert.Contains("thinner than the band",
            Assert.Single(new Trial(new KeyframedSurface(slab), merging).Simulation.Warnings).Message);
        Assert.Empty(new Trial(new KeyframedSurface(slab), Grid(16)).Simulation.Warnings);
    }

    private static IEnumerable<(Vector3d Corner, Vector3d Cross)> Triangles(Mesh mesh) =>
        from corners in mesh.Triangles.Chunk(3)
        let first = mesh.Positions[corners[0]]
        select (first, Vector3d.Cross(mesh.Positions[corners[1]] - first, mesh.Positions[corners[2]] - first));
}
