using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

public class VolumeSurfaceTests
{
    private static readonly AffineTransform Coarse = AffineTransform.Scaling(0.2, new(0.03, 0.01, 0.07));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_ball_five_voxels_in_radius_is_round_under_any_transform(bool isShearedAndMirrored)
    {
        var toWorld = isShearedAndMirrored ? new(new(-0.2, 0.05, 0), new(0, 0.15, 0.04), new(0.02, 0, 0.2), default) : Coarse;
        var shape = Still(new(Ball(toWorld, default)));
        Assert.True(shape.IsWatertight);
        Assert.InRange(shape.Volume / (4 * Math.PI / 3), 0.97, 1);
        Assert.InRange(shape.Max(v => Math.Abs(shape.Positions[v].Length - 1)), 0, 5e-4);
        Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Normals[v]).Length), 0, 5e-3);
    }

    [Fact]
    public void Fog_is_cut_at_its_iso_value()
    {
        var shape = Still(
            new(Grid("density", Coarse, 16, [0], p => [(float)Math.Max(0, 2 - p.Length)])) { IsFog = true, IsoValue = 0.5f });
        Assert.InRange(shape.Max(v => Math.Abs(shape.Positions[v].Length - 1.5)), 0, 0.02);
        Assert.InRange(shape.Max(v => (shape.Positions[v] / 1.5 - shape.Normals[v]).Length), 0, 0.04);
    }

    [Fact]
    public void Tiles_count_as_inside_and_may_border_on_nothing()
    {
        GridTile[] tiles = [new(new(0, 0, 0), 8, true, [1]), new(new(8, 0, 0), 8, true, [1])];
        var shape = Still(new(new("density", AffineTransform.Identity, [0], [], tiles)) { IsFog = true, IsoValue = 0.5f });
        Assert.True(shape is { IsWatertight: true, Pieces: 1 });
        Assert.InRange(shape.Volume / 1024, 0.9, 1);
    }

    [Fact]
    public void A_liquid_that_fills_its_grid_ends_at_the_faces_of_the_last_voxels()
    {
        var shape = Still(new(Grid("phi", AffineTransform.Identity, 8, [0], p => [(float)p.Z - 0.25f])));
        Assert.True(shape.IsWatertight);
        Assert.Equal(new(new(-8.5, -8.5, -8.5), new(7.5, 7.5, 0.25)), Box.Around(shape.Positions));
    }

    [Fact]
    public void Noise_gives_a_closed_surface()
    {
        var random = new Random(4);
        var shape = Still(new(Grid("noise", Coarse, 8, [1], _ => [random.Next(50) == 0 ? float.NaN : random.Next(-1, 2)])));
        Assert.True(shape is { IsWatertight: true, Volume: > 0 });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Velocities_and_attributes_are_read_at_the_surface(bool isStaggered)
    {
        double shift = isStaggered ? -0.1 : 0;
        var volume = new Volume(Ball(Coarse, default))
        {
            Velocity = Grid("v", Coarse, 8, [0, 0, 0], p =>
                [(float)(p.X + shift), (float)-(p.Y + shift), 2]) with
            { IsStaggered = isStaggered },
            Attributes = [Grid("heat", AffineTransform.Scaling(0.5), 8, [0], p => [(float)p.Z])],
        };
        var shape = Snapshot.Of(new VolumeSurface(new MadeFrames(2, _ => volume), 24), 0, 0, "heat");
        Assert.InRange(
            shape.Max(v => (new Vector3d(shape.Positions[v].X, -shape.Positions[v].Y, 2) - shape.Velocities[v]).Length), 0, 1e-5);
        Assert.InRange(shape.Max(v => Math.Abs(shape.Attributes[v] - shape.Positions[v].Z)), 0, 1e-5);
    }

    [Fact]
    public void A_falling_drop_without_velocities_carries_its_material()
    {
        var fall = new Vector3d(0, -0.73, 0);
        var surface = new VolumeSurface(new MadeFrames(3, frame => new Volume(Ball(Coarse, fall * frame))), 1);
        var shape = Snapshot.Of(surface, 1.5, 0.5);
        Assert.InRange(shape.Max(v => (fall / 2 - shape.Displacements[v]).Length), 0, 0.005);
        Assert.InRange(shape.Max(v => Math.Abs((shape.Positions[v] - fall * 1.5).Length - 1)), 0, 0.002);
    }

    private static SparseGrid Ball(AffineTransform toWorld, Vector3d center) =>
        Grid("surface", toWorld, 16, [0.6f], p => [(float)Math.Clamp((p - center).Length - 1, -0.6, 0.6)]);

    private static Snapshot Still(Volume volume) => Snapshot.Of(new VolumeSurface(new MadeFrames(1, _ => volume), 1), 0);
}
