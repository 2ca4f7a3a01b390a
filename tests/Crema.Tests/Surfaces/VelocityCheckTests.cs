using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

/// <summary>A file's velocities are held against the motion between its frames.</summary>
public class VelocityCheckTests
{
    private const double Fps = 24;

    private static readonly Vector3d Thrown = new(1.5, 4, 0.7);

    [Theory]
    [InlineData("mesh", 1 / Fps, "lengths a frame", "24")]
    [InlineData("mesh", 2.5, "2.5 times too large", "0.4")]
    [InlineData("mesh", 1.25, "fps = 30", "0.8")]
    [InlineData("mesh", -1, "point back", "-1")]
    [InlineData("mesh", 100, "unit of length", "0.01")]
    [InlineData("particles", 1 / Fps, "lengths a frame", "24")]
    [InlineData("particles with ids", 2.5, "too large", "0.4")]
    [InlineData("volume", 1 / Fps, "lengths a frame", "24")]
    public void A_wrong_scale_is_named_with_its_cause(string kind, double factor, string cause, string remedy)
    {
        string? warning = WarningOf(Ball(kind, Thrown, velocity => velocity * factor));
        Assert.Contains(cause, warning);
        Assert.EndsWith($"velocity_scale = {remedy}.", warning);
    }

    [Theory]
    [InlineData("mesh", 1)]
    [InlineData("mesh", 0)]
    [InlineData("particles with ids", 1)]
    public void Wrong_axes_are_named_and_not_scaled(string kind, double speed)
    {
        string? warning = WarningOf(Ball(kind, Thrown * speed, velocity => new(velocity.X, -velocity.Z, velocity.Y)));
        Assert.Contains("y up", warning);
        Assert.Contains("velocity_scale = 0 ", warning);
    }

    [Fact]
    public void The_remedy_includes_the_scale_that_was_given() => Assert.EndsWith("velocity_scale = 24.",
        WarningOf(Ball("mesh", Thrown, velocity => velocity / 12, new() { VelocityScale = 2 })));

    [Theory]
    [InlineData("mesh", 1)]
    [InlineData("mesh", 0)]
    [InlineData("particles", 0)]
    [InlineData("particles with ids", 0)]
    [InlineData("volume", 0)]
    public void Right_velocities_pass_also_on_a_ball_that_only_spins(string kind, double speed) =>
        Assert.Null(WarningOf(Ball(kind, Thrown * speed, velocity => velocity)));

    [Theory]
    [InlineData(0)]
    [InlineData(0.2)]
    public void A_jet_passes_whether_it_stands_or_grows(double growth) =>
        Assert.Null(WarningOf(new MeshSurface(new MadeFrames(5, frame =>
            Globe(12 + frame).Moved(p => new(0.2 * p.X, 0.2 * p.Y, 0.2 * p.Z + (p.Z + 1) * (1 + growth * frame / 2)))
                .Flowing(_ => new(0, 0, 0.2 * Fps))), Fps)));

    [Fact]
    public void A_river_whose_waves_stand_still_passes() => Assert.Null(WarningOf(new MeshSurface(new MadeFrames(5, frame =>
        Sheet(40 + frame, 6, (u, v) => new(8 * u, v, 0.3 * Math.Sin(16 * u))).Flowing(p => new(5, 0, 3 * Math.Cos(2 * p.X)))),
            Fps)));

    private static string? WarningOf(ISurface surface) =>
        ((MeshShape)surface.ShapeAt(new(3 / Fps, 1 / Fps, 0.1, [])))
            .Flaws.SingleOrDefault(flaw => flaw != SurfaceFlaw.Growth)?.Message;

    /// <summary>A unit ball that spins about z as it moves, with what a file makes of its velocities.</summary>
    private static ISurface Ball(string kind, Vector3d velocity, Func<Vector3d, Vector3d> stored, SurfaceOptions? options = null)
    {
        const double Spin = 2;
        Vector3d Center(int frame) => velocity * (frame / Fps);
        Vector3d Flow(Vector3d place, int frame) => stored(velocity + Vector3d.Cross(new(0, 0, Spin), place - Center(frame)));
        var frames = new MadeFrames(5, frame =>
        {
            if (kind == "mesh")
                return Globe(14 + frame).Moved(p => p + Center(frame)).Flowing(p => Flow(p, frame));
            if (kind == "volume")
            {
                var toWorld = AffineTransform.Scaling(0.25);
                return new Volume(Grid("ball", toWorld, 8, [1], p => [(float)(p - Center(frame)).Length - 1]))
                {
                    Velocity = Grid("v", toWorld, 8, [0, 0, 0], p =>
                        Flow(p, frame) is var v ? [(float)v.X, (float)v.Y, (float)v.Z] : []),
                };
            }
            Vector3d[] places =
                [.. Lattice(5, p => p.Length < 5).Select(p => p.TurnedAboutZ(Spin * frame / Fps) / 5 + Center(frame))];
            return new ParticleSet(places)
            {
                Velocities = [.. places.Select(p => (Vector3)Flow(p, frame))],
                Ids = kind == "particles" ? null : [.. places.Select((_, index) => (long)index)],
            };
        });
        return kind == "mesh" ? new MeshSurface(frames, Fps, options)
            : kind == "volume" ? new VolumeSurface(frames, Fps) : new ParticleSurface([frames], Fps);
    }
}
