using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Verification.ObjectCases;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

public class ObjectTests
{
    private const double H = 1.0 / 16;

    private static readonly SimulationSettings Coarse = new() { VoxelSize = H };

    /// <summary>A square in the plane x = 0 that cuts the whole unit sphere in two.</summary>
    private static KeyframedSurface Partition =>
        new(new([new(0, -2, -2), new(0, 2, -2), new(0, 2, 2), new(0, -2, 2)], [0, 1, 2, 0, 2, 3]));

    private static SphereSurface Moving(double radius, Func<double, Vector3d> center) => new(_ => radius, center, default);

    private static IEnumerable<(Vector3d Place, double Value)> Voxels(Trial trial, int field = 0)
    {
        var film = trial.Simulation.Film;
        return Enumerable.Range(0, film.Band.SlotCount).Where(film.Band.IsActive)
            .Select(slot => (film.Band.ClosestPoint(slot), (double)film.Fields[field].Components[0].Values[slot]));
    }

    private static Trial Reading(Mesh mesh, double h = H) => new(new SphereSurface(),
        new() { VoxelSize = h, Objects = [new("it", new KeyframedSurface(mesh))], Fields = [Field("it.distance")] });

    private static Mesh Both(Mesh a, Mesh b) =>
        new([.. a.Positions, .. b.Positions], [.. a.Triangles, .. b.Triangles.Select(vertex => vertex + a.Positions.Length)]);

    [Fact]
    public void A_film_at_speed_1_goes_round_a_solid_ball()
    {
        var (speed, dye) = Leaks(Stream(50).RunTo(1));
        Assert.InRange(speed, 0, 0.2);
        Assert.InRange(dye, 0, 0.05);
    }

    [Fact]
    public void A_prescribed_flow_becomes_the_potential_flow_round_it()
    {
        var trial = Stream(24, FlowModel.Prescribed).RunTo(0.25);
        var film = trial.Simulation.Film;
        // Beside a cylinder of radius a, a stream has 1 + a²/r² times its speed. The solid is 0.6 voxels larger than the ball.
        var beside = Enumerable.Range(0, film.Band.SlotCount).Where(film.Band.IsActive)
            .Select(slot => (Place: film.Band.ClosestPoint(slot), Speed: film.Velocity.Get(slot).X))
            .Where(at => Math.Abs(at.Place.X) < 0.03 && at.Place.Z > 0 && Math.Abs(Math.Abs(at.Place.Y) - 0.45) < 0.03);
        Assert.Equal(Math.Sqrt(1 - 0.45 * 0.45) + Math.Pow(0.325 / 0.46, 2), beside.Average(at => at.Speed), 0.12);
        Assert.InRange(Leaks(trial).Dye, 0, 0.05);
    }

    [Fact]
    public void A_moving_ball_pushes_the_film_ahead_and_takes_in_none_of_it()
    {
        static Vector3d Path(double t) => new(Math.Sin(t), 0, Math.Cos(t));
        var trial = new Trial(new SphereSurface(), Coarse with
        {
            Objects = [new("ball", Moving(Radius, Path))],
            Flow = new(),
            Fields = [Field("ball.distance > 0.04")],
        }).RunTo(0.5);
        Assert.All(Voxels(trial).Where(at => (at.Place - Path(0.5)).Length < Radius), at => Assert.InRange(at.Value, 0, 0.05));
        // Ahead of a cylinder of radius a, the film has a²/r² of its speed.
        var film = trial.Simulation.Film;
        double ahead = Enumerable.Range(0, film.Band.SlotCount)
            .Where(slot => film.Band.IsActive(slot) && (film.Band.ClosestPoint(slot) - Path(1)).Length < 0.05)
            .Average(slot => film.Velocity.Get(slot).Length());
        Assert.Equal(Math.Pow((Radius + 0.6 * H) / 0.5, 2), ahead, 0.1);
    }

    [Theory]
    [InlineData(FlowModel.Attached)]
    [InlineData(FlowModel.Fluid)]
    [InlineData(FlowModel.Prescribed)]
    public void Nothing_diffuses_or_flows_through_a_sheet(FlowModel model)
    {
        var trial = new Trial(new SphereSurface(), Coarse with
        {
            Objects = [new("wall", Partition)],
            Flow = new() { Model = model, Velocity = Parsed("z", "0", "-x") },
            Fields = [Field("x < -0.2") with { Diffusion = 0.1 }],
        }).RunTo(0.5);
        Assert.All(Voxels(trial).Where(at => at.Place.X > 0), at => Assert.InRange(at.Value, 0, 0.01));
        Assert.InRange(Voxels(trial).Where(at => at.Place.X is > -0.15 and < -0.08).Average(at => at.Value), 0.3, 1);
    }

    [Fact]
    public void Waves_reflect_from_a_solid()
    {
        // With the wall as a mirror, the left half has the standing wave of degree 2, and the right half stays at rest.
        var trial = new Trial(new SphereSurface(), Grid(24) with
        {
            Objects = [new("wall", Partition)],
            Fields = [Field("(3 * x^2 - 1) * (x < -0.025)") with { WaveSpeed = 2 }],
        }).RunTo(2 / 3.0);
        double phase = Math.Cos(2 * Math.Sqrt(6) * 2 / 3);
        Assert.All(Voxels(trial).Where(at => at.Place.X > 0), at => Assert.InRange(at.Value, -0.01, 0.01));
        // The solid's skin shortens the half by 2.5%, which moves the mean by as much and the phase by 0.08.
        Assert.All(Voxels(trial).Where(at => at.Place.X < -0.1),
            at => Assert.Equal((3 * at.Place.X * at.Place.X - 1) * phase, at.Value, 0.15));
    }

    [Theory]
    [InlineData(0.2, null, 1)]
    [InlineData(0.01, 1, 1)]
    [InlineData(0.2, null, 2)]
    [InlineData(0.01, 1, 2)]
    public void A_ball_leaves_a_wet_trail_at_any_speed(double seconds, int? substeps, int detail)
    {
        var trial = Trail(Coarse with { Substeps = substeps, Detail = detail }, seconds).RunTo(seconds + 0.01);
        Assert.InRange(TrailError(trial), 0, 0.05);
    }

    [Fact]
    public void The_detail_draws_a_trail_finer_than_the_grid() =>
        Assert.InRange(TrailError(Trail(Coarse with { Detail = 3 }, 0.2).RunTo(0.2), edge: 0.75), 0, 0.05);

    [Fact]
    public void A_pinned_field_keeps_a_trail()
    {
        var surface = MovingMesh.Surface(Icosphere.Of(3), 24, 0.25, (point, t) => point * (1 + 0.01 * t));
        var trial = Trail(Coarse, 0.2, surface).RunTo(0.25);
        Assert.NotNull(trial.Simulation.Film.Pins!.Anchor);
        Assert.InRange(TrailError(trial, edge: 2.5), 0, 0.05);
    }

    [Fact]
    public void Substeps_follow_a_fast_object() => Assert.InRange(
        Trail(Coarse, 0.2).RunTo(1 / 24.0).Simulation.Statistics.Substeps, Math.PI / 0.2 / 24 / H / 2, 10);

    [Theory]
    [InlineData(0, 0, 1)]
    [InlineData(3, 40, -7)]
    public void The_distance_is_right_near_and_far(double x, double y, double z)
    {
        Vector3d center = new(x, y, z), other = new(0.5, -0.9, 0);
        // The triangles lie up to 0.0014 within their sphere.
        Assert.All(Voxels(Reading(Both(Ball(center), Ball(other, 0.1)), h: 1.0 / 32)), at =>
        {
            double exact = Math.Min((at.Place - center).Length - Radius, (at.Place - other).Length - 0.1);
            Assert.Equal(exact, at.Value, 0.0015 + 0.015 * Math.Abs(exact));
        });
    }

    [Fact]
    public void A_messy_mesh_has_the_inside_that_it_suggests()
    {
        // Two balls that overlap: one inside out with some faces turned again, and one with holes and unwelded.
        Vector3d second = new(0.25, 0, 1);
        Mesh first = Ball(Center), other = Ball(second);
        int[] faces = [.. first.Triangles.Chunk(3).SelectMany((face, i) => i % 7 == 0 ? face : [face[0], face[2], face[1]])];
        var turned = first with { Triangles = faces };
        Vector3d[] soup = [.. other.Triangles.Where((_, corner) => corner / 3 % 40 != 0).Select(i => other.Positions[i])];
        var trial = Reading(Both(turned, new(soup, [.. Enumerable.Range(0, soup.Length)])));
        Assert.All(Voxels(trial), at =>
        {
            double exact = Math.Min((at.Place - Center).Length, (at.Place - second).Length) - Radius;
            Assert.True(Math.Abs(exact) < 0.005 || Math.Sign(exact) == Math.Sign(at.Value), $"{at} is on the wrong side");
        });
        Assert.Contains("has holes", Assert.Single(trial.Simulation.Warnings).Message);
    }

    [Fact]
    public void A_sheet_has_no_inside() =>
        Assert.All(Voxels(Reading(Partition.MeshAt(0))), at => Assert.Equal(Math.Abs(at.Place.X), at.Value, 1e-4));

    [Fact]
    public void Formulas_read_the_velocity_of_the_nearest_point()
    {
        var spinning = new KeyframedSurface(Ball(default, 0.95), [new(0), new(1) { Rotation = new(0, 0, 180 / Math.PI) }]);
        var trial = new Trial(new SphereSurface(), Coarse with { Objects = [new("it", spinning)], Fields = [Field("it.vy")] });
        Assert.All(Voxels(trial), at => Assert.Equal(0.95 * at.Place.X, at.Value, 0.01));
    }

    [Fact]
    public void A_region_follows_an_object()
    {
        var trial = new Trial(new SphereSurface(), Coarse with
        {
            Region = Parsed("ball.distance < 0")[0],
            Objects = [new("ball", Moving(0.5, t => new(Math.Sin(t), 0, Math.Cos(t))))],
            Fields = [Field("ball.distance")],
        }).RunTo(0.5);
        Assert.Equal(Math.PI * 0.25, trial.Simulation.Statistics.Area, 0.02);
        Assert.Equal(Math.Sin(0.5) * (1 - 0.25 / 4), Voxels(trial).Average(at => at.Place.X), 0.03);
    }

    [Fact]
    public void Layers_that_touch_each_meet_a_solid()
    {
        var layers = MovingMesh.Surface(Both(Ball(default, 1), Ball(default, 0.97)), 24, 0.25, (point, _) => point);
        var trial = new Trial(layers, Coarse with
        {
            Objects = [new("ball", new KeyframedSurface(Ball(Center)))],
            Flow = new() { Velocity = Parsed("z", "0", "-x") },
            Fields = [Field("ball.distance > 0.05")],
        }).RunTo(0.25);
        Assert.True(trial.Simulation.Film.Band.HasCharts);
        Assert.All(Voxels(trial).Where(at => (at.Place - Center).Length < Radius), at => Assert.InRange(at.Value, 0, 0.05));
    }

    [Fact]
    public void A_saved_state_and_one_thread_give_the_same_bytes()
    {
        Simulation Make(int threads) => new(new SphereSurface(), new()
        {
            VoxelSize = 0.1,
            Threads = threads,
            Detail = 2,
            Objects = [new("ball", MovingMesh.Surface(Ball(Center), 24, 1, (point, t) => point + new Vector3d(t, 0, -t)))],
            Flow = new() { Viscosity = 0.01 },
            Fields = [Field("x") with { Exchanges = [new(Parsed("ball.vx"), Parsed("9 * (ball.distance < 0.2)")[0])] }],
        });
        static byte[] State(Simulation simulation)
        {
            using var stream = new MemoryStream();
            simulation.SaveState(stream);
            return stream.ToArray();
        }
        var (whole, resumed) = (new Trial(Make(2)).RunTo(2 / 24.0).Simulation, Make(1));
        resumed.LoadState(new MemoryStream(State(whole)));
        whole.AdvanceFrame();
        resumed.AdvanceFrame();
        Assert.Equal(State(whole), State(resumed));
    }
}
