using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Verification;
using static Crema.Tests.Surfaces.Specimens;
using static Crema.Verification.Trial;

namespace Crema.Tests.Surfaces;

/// <summary>What a surface leaves out of its frames is reported, once, if it matters to the film.</summary>
public class SurfaceFlawTests
{
    private static readonly Vector3d[] Drop = Lattice(3, p => p.Length < 3.1);
    private static readonly SimulationSettings Coarse = new() { VoxelSize = 0.5, Substeps = 1, Fields = [Field("1")] };

    [Theory]
    [InlineData(double.NaN, 0)]
    [InlineData(double.PositiveInfinity, 1)]
    [InlineData(1e30, 0)]
    [InlineData(-1e12, 1)]
    public void A_lost_particle_is_reported_and_leaves_the_rest_as_it_is(double x, int firstFrame)
    {
        var whole = Run(Particles(_ => new(Drop)), Coarse);
        var flawed = Run(Particles(frame => new(frame < firstFrame ? Drop : [new(x, 0, 0), .. Drop])), Coarse);
        Assert.Empty(whole.Warnings);
        Assert.StartsWith("1 particle(s) are left out", Assert.Single(flawed.Warnings).Message);
        Assert.Equal(firstFrame, flawed.Warnings[0].Frame);
        Assert.Equal(whole.Statistics.Area, flawed.Statistics.Area, 1e-4 * whole.Statistics.Area);
    }

    [Theory]
    [InlineData("particles")]
    [InlineData("mesh")]
    [InlineData("changing mesh")]
    [InlineData("volume")]
    public void An_attribute_that_is_not_finite_is_reported_if_it_is_read(string kind)
    {
        static PointValues[] Heat(int count) =>
            [new("heat", 1, [.. Enumerable.Range(0, count).Select(i => i < count / 2 ? 1 : float.NegativeInfinity)])];
        static Mesh Heated(Mesh mesh) => mesh.Moved(p => p * 3) with { Attributes = Heat(mesh.Positions.Length) };
        ISurface Surface() => kind switch
        {
            "particles" => Particles(_ => new(Drop) { Attributes = Heat(Drop.Length) }),
            "mesh" => new MeshSurface(new MadeFrames(3, _ => Heated(Globe(8))), 24),
            "changing mesh" => new MeshSurface(new MadeFrames(3, frame => Heated(Globe(8 + frame))), 24),
            _ => Volumes(new(Ball()) { Attributes = [Grid("heat", AffineTransform.Identity, 8, [0], _ => [float.NaN])] }),
        };
        Assert.Empty(Run(Surface(), Coarse).Warnings);
        var reading = Run(Surface(), Coarse with { Fields = [Field("input.heat")] });
        Assert.Contains("input.heat are infinite or not numbers", Assert.Single(reading.Warnings).Message);
    }

    [Fact]
    public void Velocities_and_voxels_that_are_not_numbers_are_reported()
    {
        var unknown = new Vector3(float.NaN);
        (ISurface, SurfaceFlaw)[] cases =
        [
            (Particles(_ => new(Drop) { Velocities = [unknown, .. Drop[1..].Select(_ => Vector3.UnitX)] }),
                SurfaceFlaw.Velocities),
            (Volumes(new(Ball()) { Velocity = Grid("v", AffineTransform.Identity, 8, [0, 0, 0], _ => [0, float.NaN, 0]) }),
                SurfaceFlaw.Velocities),
            (Volumes(new(Ball(atCorner: float.NaN))), SurfaceFlaw.Voxels),
        ];
        foreach (var (surface, flaw) in cases)
            Assert.Equal(flaw.Message, Assert.Single(Run(surface, Coarse).Warnings).Message);
        Assert.Empty(Run(Volumes(new(Ball(atCorner: float.PositiveInfinity))), Coarse).Warnings);
    }

    [Fact]
    public void Growth_past_what_a_frame_can_have_is_reported_to_a_density()
    {
        // The radius goes from 1.5 to 6, and the velocities say so.
        static Mesh Burst(int frame)
        {
            var unit = Globe(8 + frame);
            return unit.Moved(p => p * (frame == 0 ? 1.5 : 6)) with
            {
                Velocities = [.. unit.Positions.Select(p => (Vector3)(p * (frame < 2 ? 4.5 * 24 : 0)))],
            };
        }
        bool IsTold(FieldSettings field) => Run(new MeshSurface(new MadeFrames(3, Burst), 24), Coarse with { Fields = [field] })
            .Warnings.Any(warning => warning.Message == SurfaceFlaw.Growth.Message);
        Assert.True(IsTold(Films.Density("1")));
        Assert.False(IsTold(Field("1")));
    }

    [Fact]
    public void The_bare_faces_of_a_large_tile_are_meshed()
    {
        // The small tile covers a part of one face. Each square of the surface is a quad, and V = F + 2 by Euler's formula.
        GridTile[] tiles = [new(new(0, 0, 0), 256, true, [1]), new(new(-8, 16, 16), 8, true, [1])];
        var contour = Contour.Of(new(new("fog", AffineTransform.Identity, [0], [], tiles)), 0.5f, isHigherInside: true);
        Assert.Equal(6 * 256 * 256 + 4 * 8 * 8 + 2, contour.Points.Length);
    }

    [Fact]
    public void A_bare_tile_too_large_to_mesh_is_refused()
    {
        var fog = new SparseGrid("fog", AffineTransform.Identity, [0], [], [new(new(0, 0, 0), 4096, true, [1])]);
        Assert.Contains("'fog' runs along tiles of 4096",
            Assert.Throws<InputException>(() => Volumes(new(fog) { IsFog = true, IsoValue = 0.5f })).Message);
    }

    private static ParticleSurface Particles(Func<int, ParticleSet> at) =>
        new([new MadeFrames(3, at)], 24, new() { ParticleRadius = 0.5 });

    private static VolumeSurface Volumes(Volume volume) => new(new MadeFrames(3, _ => volume), 24);

    private static SparseGrid Ball(float atCorner = 9) =>
        Grid("surface", AffineTransform.Identity, 8, [9], p => [p == new Vector3d(7, 7, 7) ? atCorner : (float)p.Length - 4]);

    private static Simulation Run(ISurface surface, SimulationSettings settings) =>
        new Trial(surface, settings).RunTo(2 / 24.0).Simulation;
}
