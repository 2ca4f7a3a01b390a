using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

public class MeshRepairTests
{
    [Fact]
    public void Seams_and_poles_are_welded_and_normals_are_those_of_the_sphere()
    {
        foreach (var mesh in new[] { Globe(), Globe().Soup() })
        {
            var shape = Shape(mesh);
            Assert.Empty(shape.Boundary);
            Assert.Equal(48 * 23 + 2, shape.Positions.Length);
            Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Normals[v]).Length), 0, 2e-4);
        }
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.7)]
    [InlineData(1)]
    public void Flipped_triangles_are_turned_outward(double share)
    {
        var (mesh, random) = (Globe(), new Random(1));
        var shape = Shape(
            new(mesh.Positions, [.. mesh.Triangles.Chunk(3).SelectMany(t => random.NextDouble() < share ? t.Reverse() : t)]));
        Assert.True(shape.IsWatertight);
        Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Normals[v]).Length), 0, 2e-4);
    }

    [Fact]
    public void A_bubble_keeps_facing_inward() =>
        Assert.Equal(Shape(Globe()).Volume * 7 / 8, Shape(Globe().And(Globe().Moved(p => p * -0.5))).Volume, 1e-4);

    [Fact]
    public void Repeated_and_collapsed_triangles_are_dropped()
    {
        var shape = Shape(Cube with { Triangles = [.. Cube.Triangles, .. Enumerable.Reverse(Cube.Triangles), 0, 0, 1, 5, 5, 5] });
        Assert.Equal((36, 0), (shape.Triangles.Length, shape.Boundary.Length));
        Assert.Equal(1, shape.Volume, 1e-9);
    }

    [Fact]
    public void Only_the_rims_of_holes_and_fins_are_edges()
    {
        Assert.Equal(2 * 4, Shape(Cube with { Triangles = Cube.Triangles[6..] }).Boundary.Length);
        var finned = Shape(new([.. Cube.Positions, new(-1, -1, 0.5)], [.. Cube.Triangles, 0, 1, 8]));
        Assert.Equal(2 * 2, finned.Boundary.Length);
        Assert.All(finned.Boundary.Chunk(2), edge => Assert.Contains(edge, vertex => finned.Positions[vertex].X == -1));
    }

    [Fact]
    public void A_one_sided_strip_has_one_rim_and_true_normals()
    {
        var shape = Shape(Sheet(64, 4, (u, v) =>
            new Vector3d(3 + (v - 0.5) * Math.Cos(Math.PI * u), 0, (v - 0.5) * Math.Sin(Math.PI * u))
                .TurnedAboutZ(2 * Math.PI * u)));
        Assert.Equal(2 * 128, shape.Boundary.Length);
        Assert.All(Tilts(shape), tilt => Assert.InRange(tilt, 0, 0.1));
    }

    [Fact]
    public void A_cube_keeps_flat_faces_without_open_edges()
    {
        var shape = Shape(Cube.Soup());
        Assert.Equal((24, 0), (shape.Positions.Length, shape.Boundary.Length));
        Assert.All(Tilts(shape), tilt => Assert.InRange(tilt, 0, 1e-6));
    }

    [Fact]
    public void A_flat_beside_a_fillet_does_not_bulge()
    {
        var shape = Shape(Sheet(5, 1, (u, v) => u == 0 ? new(-10, 1, v) : new Vector3d(0, 1, v).TurnedAboutZ((0.2 - u) * 2)));
        Assert.All(Tilts(shape).Take(6), tilt => Assert.InRange(tilt, 0, 1e-6));
    }

    [Fact]
    public void A_triangle_of_no_area_leaves_its_neighbours_flat()
    {
        var shape = Shape(
            new([new(0, 0, 0), new(2, 0, 0), new(1, 0, 0), new(1, 1, 0), new(1, -1, 0)], [0, 1, 2, 0, 2, 3, 2, 1, 3, 1, 0, 4]));
        Assert.Equal(2 * 4, shape.Boundary.Length);
        Assert.All(shape.Normals, normal => Assert.Equal(Vector3.UnitZ, normal));
    }

    [Fact]
    public void Small_pieces_are_dropped()
    {
        var shape = Shape(Cube.And(Cube.Soup().Moved(p => p * 0.1 + new Vector3d(2, 0, 0))), new() { MinPieceSize = 0.2 });
        Assert.Equal(1, shape.Positions.Max(p => p.X));
    }

    [Fact]
    public void Texture_coordinates_stay_sharp_at_a_seam()
    {
        var surface = new KeyframedSurface(Globe());
        var shape = Snapshot.Of(surface, 0, 0, "uv.x");
        Assert.Equal(["uv.x", "uv.y"], surface.Attributes);
        Assert.Empty(shape.Boundary);
        Assert.All(shape.Triangles.Chunk(3), t =>
            Assert.Equal(1 / 48.0, t.Max(v => shape.Attributes[v]) - t.Min(v => shape.Attributes[v]), 1e-6));
        Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Normals[v]).Length), 0, 2e-4);
    }

    [Fact]
    public void A_malformed_mesh_is_refused()
    {
        Assert.Throws<InputException>(() => Shape(Cube with { Triangles = [0, 1, 8] }));
        Assert.Throws<InputException>(() => Shape(Cube with { Velocities = [default] }));
        Assert.Throws<InputException>(() => Shape(Cube.Moved(p => p / 0)));
    }

    [Fact]
    public void Random_tangles_give_finite_shapes()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 200; trial++)
        {
            var frames = Enumerable.Range(0, 3).Select(frame => new Mesh(
                [.. Enumerable.Range(0, 12)
                    .Select(_ => new Vector3d(random.Next(3), random.Next(3), random.Next(2)) * (trial % 7))],
                [.. Enumerable.Range(0, 3 * (trial % 20))
                    .Select(corner => trial % 2 == 0 ? random.Next(12) : corner * corner % 11)])).ToArray();
            var surface = new MeshSurface(new MadeFrames(3, frame => frames[frame]), 1, new() { Smoothing = trial % 3 });
            foreach (double time in new[] { 0, 0.5, 1, 1.5 })
                Assert.InRange(Snapshot.Of(surface, time, Math.Min(time, 0.5)).Triangles.Length, 0, frames[0].Triangles.Length);
        }
    }

    private static Snapshot Shape(Mesh mesh, SurfaceOptions? options = null) =>
        Snapshot.Of(SurfaceShape.FromMesh(mesh, new(0, 0, 0.01, []), options: options));

    /// <summary>For each corner, how far its normal is from its triangle's.</summary>
    private static IEnumerable<double> Tilts(Snapshot shape) =>
        from t in shape.Triangles.Chunk(3)
        let cross = Vector3d.Cross(shape.Positions[t[1]] - shape.Positions[t[0]], shape.Positions[t[2]] - shape.Positions[t[0]])
        from vertex in t
        select (cross / cross.Length - shape.Normals[vertex]).Length;
}
