using Crema.Bands;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
[Trait("Size", "Large")]
public class TransportTests
{
    [Fact]
    [Trait("Duration", "Long")]
    public void Stripes_outlast_240_substeps_at_rest()
    {
        // A fluid is carried and extended in every substep, even where it stands still.
        var trial = new Trial(new SphereSurface(), Grid(64) with { Flow = new(), Fields = [Field("sin(12*x)")] }).RunTo(2.5);
        Assert.InRange(trial.FieldError(p => Math.Sin(12 * p.X)), 0, 0.01);
    }

    [Fact]
    [Trait("Duration", "Long")]
    public void Stripes_outlast_a_turn() => Assert.InRange(FieldCases.StripesAfterATurn(64), 0, 0.01);

    [Fact]
    public void Each_interpolation_is_stable_and_the_wide_ones_are_sharp()
    {
        double[] errors = [.. Enum.GetValues<Interpolation>().Select(order =>
        {
            var settings = Grid(16) with { Interpolation = order, Fields = [Field("sin(4*x)")] };
            var trial = new Trial(new SphereSurface(_ => 1, _ => default, new(0, 0.4 * Math.PI, 0)), settings).RunTo(10);
            Assert.InRange(trial.Simulation.Statistics.Fields[0].Max, 0, 1);
            return trial.FieldError(p => Math.Sin(4 * p.X));
        })];
        Assert.InRange(Math.Max(errors[2], errors[3]), 0, Math.Min(errors[0], errors[1]) / 10);
    }

    [Theory]
    [InlineData(FlowModel.Attached, PressureModel.None)]
    [InlineData(FlowModel.Fluid, PressureModel.Incompressible)]
    [InlineData(FlowModel.Fluid, PressureModel.None)]
    public void A_density_follows_a_pulsing_sphere(FlowModel model, PressureModel pressure)
    {
        static double Radius(double t) => 1 + 0.3 * Math.Sin(2 * Math.PI * t);
        var trial = new Trial(new SphereSurface(Radius, _ => default, default),
            Grid(32) with
            {
                Flow = new() { Model = model, Pressure = pressure },
                Fields = [Density("1") with { Conserve = false }]
            });
        foreach (double time in new[] { 0.25, 0.5, 0.75 })
            Assert.InRange(trial.RunTo(time).FieldError(_ => Math.Pow(Radius(time), -2)), 0, 0.005);
    }

    [Fact]
    public void A_pattern_sticks_to_a_tumbling_ellipsoid_at_high_friction()
    {
        static Vector3d Tumble(Vector3d p, double t) => Rolled(p.TurnedAboutZ(2 * t), 1.3 * t) + new Vector3d(1.5 * t, -t * t, 0);
        static Vector3d Rolled(Vector3d p, double angle) =>
            new Vector3d(p.Y, p.Z, p.X).TurnedAboutZ(angle) is var q ? new(q.Z, q.X, q.Y) : p;
        var ellipsoid = Icosphere.Of(4).Moved(p => new(p.X, 0.7 * p.Y, 0.5 * p.Z));
        var settings = Grid(32) with { Flow = new() { Friction = 1e4 }, Fields = [Field("sin(6*x) * cos(5*y)")] };
        var trial = new Trial(MovingMesh.Surface(ellipsoid, 24, 1, Tumble), settings).RunTo(1);
        Assert.InRange(trial.FieldError(p => Rolled(p - new Vector3d(1.5, -1, 0), -1.3).TurnedAboutZ(-2) is var q
            ? Math.Sin(6 * q.X) * Math.Cos(5 * q.Y) : 0), 0, 0.02);
    }

    [Theory]
    [InlineData(FlowModel.Attached)]
    [InlineData(FlowModel.Fluid)]
    public void The_facets_of_a_coarse_sphere_do_not_print(FlowModel model)
    {
        var mesh = Icosphere.Of(3);
        Assert.Equal(1280, mesh.TriangleCount);
        var settings = Grid(32) with
        {
            VoxelSize = 0.02,
            Flow = new() { Model = model },
            Fields = [Density("1") with { Conserve = false }]
        };
        var trial = new Trial(MovingMesh.Surface(mesh, 24, 0.5, (p, t) => p * (1 + 0.6 * t)), settings).RunTo(0.5);
        Assert.All(trial.Vertices(), vertex => Assert.InRange(vertex.Value * 1.3 * 1.3, 0.98, 1.02));
    }

    [Fact]
    public void A_velocity_keeps_its_length_while_the_surface_bends()
    {
        // A flat strip curls into an arc of two radians at its own length.
        static Vector3d Curl(Vector3d p, double t) =>
            t == 0 ? p : new(Math.Sin(4 * t * p.X) / (4 * t), p.Y, (1 - Math.Cos(4 * t * p.X)) / (4 * t));
        var strip = Specimens.Sheet(48, 12, (u, v) => new(2 * u - 1, v / 2, 0));
        var flow = new FlowSettings { Velocity = Parsed("0.3", "0", "0"), Pressure = PressureModel.None };
        var trial = new Trial(MovingMesh.Surface(strip, 24, 0.5, Curl), Grid(32) with { Substeps = 1, Flow = flow }).RunTo(0.5);
        var inside = trial.Vertices()
            .Where(vertex => Math.Abs(Math.Atan2(vertex.Point.X, 0.5 - vertex.Point.Z)) is > 0.8 and < 1.2).ToList();
        Assert.NotEmpty(inside);
        Assert.All(inside, vertex => Assert.InRange(vertex.Flow.Length(), 0.297, 0.303));
    }

    [Fact]
    public void A_prescribed_flow_carries_a_pattern_at_second_order_in_time()
    {
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed("-2*t*y", "2*t*x", "0") };
        var trial = new Trial(new SphereSurface(), Grid(32) with { Flow = flow, Fields = [Field("x")] }).RunTo(1);
        Assert.InRange(trial.FieldError(p => p.TurnedAboutZ(-1).X), 0, 0.002);
        Assert.InRange(trial.FlowError(p => new(-2 * p.Y, 2 * p.X, 0)), 0, 0.002);
    }

    [Fact]
    public void A_density_piles_up_where_a_flow_converges()
    {
        // Under the flow ∇z, z = tanh(t + c), and an even density becomes 1 / (cosh t - z sinh t)².
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed("0", "0", "1") };
        var trial =
            new Trial(new SphereSurface(), Grid(32) with { Flow = flow, Fields = [Density("1") with { Conserve = false }] });
        Assert.InRange(trial.RunTo(0.5).FieldError(p => Math.Pow(Math.Cosh(0.5) - p.Z * Math.Sinh(0.5), -2)), 0, 0.003);
    }

    [Fact]
    public void A_density_that_falls_into_one_point_keeps_its_total()
    {
        var flow = new FlowSettings { Gravity = new(0, -9.81, 0), Pressure = PressureModel.None };
        var trial = new Trial(new SphereSurface(), Grid(16) with { Flow = flow, Fields = [Density("1")] }).RunTo(3);
        Assert.Equal(4 * Math.PI, trial.Simulation.Statistics.Fields[0].Total, 0.05);
    }

    [Fact]
    public void A_sharp_density_stays_in_range_and_keeps_its_total()
    {
        var trial = new Trial(Spinning(), Grid(24) with { Flow = new() { Noise = 3 }, Fields = [Density("sin(9*x) > 0")] });
        double total = trial.Simulation.Statistics.Fields[0].Total;
        var end = trial.RunTo(1).Simulation.Statistics.Fields[0];
        Assert.Equal(1, end.Total / total, 1e-5);
        Assert.Equal(0, end.Min);
        Assert.InRange(end.Max, 0.98, 1.02);
    }

    [Fact]
    public void A_film_at_rest_keeps_its_values_at_an_edge()
    {
        var trial = new Trial(new KeyframedSurface(Dome(16)), Grid(32) with { Flow = new(), Fields = [Field("2 + z")] }).RunTo(2);
        Assert.All(trial.Vertices(), vertex => Assert.Equal(2 + vertex.Point.Z, vertex.Value, 1.0 / 32));
    }

    [Fact]
    public void A_surface_that_runs_out_of_a_region_takes_its_density_along()
    {
        // The sphere turns the half with x > 0 up and out of the region y < 0, and brings in film that the edge holds at 0.
        var field = Density("x > 0") with { Edge = Parsed("0") };
        var settings = Grid(32) with { Region = Parsed("y < 0")[0], Fields = [field] };
        var trial = new Trial(new SphereSurface(_ => 1, _ => default, new(0, 0, Math.PI / 4)), settings);
        Assert.Equal(Math.PI / 2, trial.RunTo(1).Simulation.Statistics.Fields[0].Total, 0.08);
    }

    [Fact]
    public void New_surface_starts_from_its_exchange_target_or_else_its_initial_value()
    {
        var (ball, drop) = (Icosphere.Of(2), Icosphere.Of(2).Moved(p => p * 0.3 + new Vector3d(3, 0, 0)));
        var frames = new MadeFrames(4, frame => frame == 0 ? Specimens.Nothing : frame < 3 ? ball : ball.And(drop));
        FieldSettings fed = new("fed") { Initial = Parsed("1"), Exchanges = [new(Parsed("5"), Parsed("0.001")[0])] };
        var trial = new Trial(new MeshSurface(frames, 24), Grid(16) with { Fps = 24, Fields = [Field("2 + x"), fed] });
        Assert.Equal(0, trial.Simulation.Statistics.Area);
        Assert.All(trial.RunTo(3 / 24.0).Vertices(), vertex => Assert.Equal(2 + vertex.Point.X, vertex.Value, 0.03));
        Assert.Equal((5, 5), (trial.Simulation.Statistics.Fields[1].Min, trial.Simulation.Statistics.Fields[1].Max));
    }
}
