using Crema.Geometry;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Sheets.Cloths;
using static Crema.Verification.Trial;

namespace Crema.Tests.Sheets;

/// <summary>Meshes and volumes of surfaces that the grid alone would round, perforate or confuse.</summary>
public class SheetResultTests
{
    [Theory]
    [InlineData(0.4, 1)]
    [InlineData(10, 1)]
    [InlineData(10, 2)]
    public void A_box_is_written_closed_with_its_corners_and_its_area(double thickness, int detail)
    {
        var box = Slab(thickness);
        var mesh = new Trial(box.Tumbling(), Scene() with { Detail = detail }).RunTo(0.25).Simulation.ExtractDetailedMesh();

        Assert.DoesNotContain(new MeshEdges(mesh.Triangles, mesh.Positions.Length).Twins, twin => twin < 0);
        Assert.Equal(2 * 24 * 24 + 4 * 24 * thickness, AreaOf(mesh), 0.01);
        Assert.All(box.Positions, corner =>
            Assert.Contains(mesh.Positions, point => (point - Tumbled(corner, 0.25)).Length < 1e-4));
        Assert.InRange(LongestEdge(mesh.Positions, mesh.Triangles), 0, 1.501 / detail);
    }

    [Fact]
    public void A_region_cuts_each_layer_of_a_fold()
    {
        var settings = Scene(Field("input.s")) with { Region = Parsed("z < 8")[0] };
        var simulation = new Trial(new KeyframedSurface(Strip("fold")), settings).Simulation;
        var mesh = simulation.ExtractMesh();

        Assert.Equal(1, simulation.Statistics.Area / (8 * Length), 0.01);
        Assert.Equal(1, AreaOf(mesh) / (8 * Length), 0.02);
        Assert.Equal(8, mesh.Positions.Max(point => point.Z), 0.25);
        Assert.All(mesh.Positions.Zip(mesh.Of("f")).Where(one => one.First.X < -4), one =>
            Assert.Equal(one.First.Y > 0, one.Second > 32));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Each_voxel_of_a_volume_has_the_distance_and_the_value_of_its_nearest_sheet(int detail)
    {
        var first = Ball(7);
        var centre = new Vector3d(15, 0, 0);
        var both = first.And(Ball(7, centre)).With("own", vertex => vertex < first.Positions.Length ? 1 : 0);
        var voxels = new Trial(new KeyframedSurface(both), Scene(Field("input.own")) with { Detail = detail })
            .Simulation.ExtractDetailedVoxels();

        var places = from leaf in voxels.LeafOrigins.Index()
                     from slot in Enumerable.Range(0, 512)
                     where (voxels.Active[8 * leaf.Index + slot / 64] >> slot % 64 & 1) != 0
                     let voxel = leaf.Item + new Int3(slot >> 6, slot >> 3 & 7, slot & 7)
                     select voxels.Origin + new Vector3d(voxel.X, voxel.Y, voxel.Z) * voxels.VoxelSize;
        Assert.Equal(voxels.LeafOrigins.Length, voxels.LeafOrigins.Distinct().Count());
        Assert.Equal(voxels.Distance.Length, places.Count());
        foreach (var (i, place) in places.Index())
        {
            double own = place.Length - 7, other = (place - centre).Length - 7;
            // Only there is a voxel sure to be in the nearer one's band.
            if (Math.Min(Math.Abs(own), Math.Abs(other)) > 1.9 / detail || Math.Abs(Math.Abs(own) - Math.Abs(other)) < 0.2)
                continue;
            bool isOwn = Math.Abs(own) < Math.Abs(other);
            Assert.Equal(isOwn ? own : other, voxels.Distance[i], 0.1);
            Assert.Equal(isOwn ? 1 : 0, voxels.Grids[^1].Values[i], 1e-3);
        }
    }

    [Fact]
    public void Needles_are_cut_without_cracks_into_as_many_triangles_as_their_length_asks_for()
    {
        var rod = Specimens.Cube.Moved(point => new(1000 * point.X, 0.5 * point.Y, 0.1 * point.Z));
        var mesh = new Refinement(rod.Positions, rod.Triangles, [], [], 1);
        Vector3d[] places =
        [
            .. from at in Enumerable.Range(0, mesh.VertexCount).Select(mesh.PointOf)
               select rod.Positions[at.A] * at.Weights.X + rod.Positions[at.B] * at.Weights.Y
                   + rod.Positions[at.C] * at.Weights.Z,
        ];
        int[] triangles = [.. mesh.Triangles];

        Assert.DoesNotContain(new MeshEdges(triangles, places.Length).Twins, twin => twin < 0);
        Assert.InRange(LongestEdge(places, triangles), 0, 1.001);
        Assert.InRange(mesh.TriangleCount, 8000, Refinement.Estimate(rod.Positions, rod.Triangles, 1));
    }

    private static double AreaOf(Mesh mesh) => mesh.Triangles.Chunk(3).Sum(face =>
        Vector3d.Cross(mesh.Positions[face[1]] - mesh.Positions[face[0]], mesh.Positions[face[2]] - mesh.Positions[face[0]])
            .Length / 2);

    private static double LongestEdge(Vector3d[] places, int[] triangles) =>
        triangles.Select((vertex, corner) => (places[vertex] - places[triangles[MeshEdges.Next(corner)]]).Length).Max();
}
