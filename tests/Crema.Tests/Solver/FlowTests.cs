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
public class FlowTests
{
    [Theory]
    [InlineData(300, 30)]
    [InlineData(300, -30)]
    [InlineData(300, 0)]
    [InlineData(-300, 30)]
    public void Hot_film_rises_and_cold_film_sinks(int reference, int warmth)
    {
        var flow = new FlowSettings { Gravity = new(0, -9.81, 0), Buoyancy = new("f", reference) };
        var field = Field($"{reference} + {warmth} * exp(-12 * ((x - 1)^2 + y^2 + z^2))");
        var trial = new Trial(new SphereSurface(), Grid(24) with { Flow = flow, Fields = [field] }).RunTo(1);
        var vertices = trial.Vertices().ToList();
        if (warmth == 0)
        {
            Assert.All(vertices, vertex => Assert.InRange(vertex.Flow.Length(), 0, 1e-5));
            return;
        }
        double height = vertices.Sum(v => v.Point.Y * (v.Value - reference)) / vertices.Sum(v => v.Value - reference);
        Assert.InRange(height * Math.Sign(warmth), 0.05, 0.5);
    }

    [Fact]
    public void A_steady_force_meets_friction_at_their_ratio()
    {
        var flow = new FlowSettings { Friction = 100, Force = Parsed("-10*y", "10*x", "0") };
        var trial = new Trial(new SphereSurface(), Grid(16) with { Flow = flow }).RunTo(0.5);
        Assert.InRange(trial.FlowError(p => new(-0.1 * p.Y, 0.1 * p.X, 0)), 0, 0.01);
    }

    [Fact]
    public void Nothing_flows_through_an_edge()
    {
        // What is left of this is the rotation around the rim.
        var flow = new FlowSettings { Velocity = Parsed("-y", "x", "-1") };
        var trial = new Trial(new KeyframedSurface(Dome(16)), Grid(32) with { Flow = flow }).RunTo(0.25);
        Assert.InRange(trial.FlowError(p => new(-p.Y, p.X, 0)), 0, 0.03);
        Assert.All(trial.Vertices().Where(vertex => vertex.Point.Z < 0.005),
            vertex => Assert.InRange(vertex.Flow.Z, -0.03, 0.03));
    }

    [Fact]
    public void A_solenoidal_film_does_not_follow_a_travelling_sphere()
    {
        Trial Run(PressureModel pressure) => new Trial(new SphereSurface(_ => 1, t => new(t, 0, 0), default),
            Grid(32) with { Flow = new() { Friction = 1e4, Pressure = pressure } }).RunTo(0.125);
        double Speed(PressureModel pressure) =>
            Math.Sqrt(Run(pressure).Vertices().Average(vertex => vertex.Flow.LengthSquared()));
        Assert.Equal(Math.Sqrt(2.0 / 3), Speed(PressureModel.Incompressible), 0.003);
        Assert.InRange(Speed(PressureModel.Solenoidal), 0, 0.01 * Math.Sqrt(2.0 / 3));
    }

    [Fact]
    public void Each_piece_spreads_its_own_growth()
    {
        var two = Icosphere.Of(3).Moved(p => p * 0.5).And(Icosphere.Of(3).Moved(p => p * 0.5 + new Vector3d(500, 0, 0)));
        var surface = MovingMesh.Surface(two, 24, 0.5, (p, t) => p.X < 1 ? p * (1 + t) : p);
        var trial = new Trial(surface, Grid(32) with { Flow = new(), Fields = [Density("1") with { Conserve = false }] })
            .RunTo(0.5);
        Assert.InRange(trial.FieldError(p => p.X < 1 ? 1 / 2.25 : 1), 0, 0.005);
        Assert.InRange(trial.Simulation.Statistics.MeanSpeed, 0, 0.005);
    }

    [Fact]
    public void Vorticity_confinement_feeds_an_eddy()
    {
        double Speed(double vorticity) => new Trial(new SphereSurface(), Grid(16) with
        {
            Flow = new() { Vorticity = vorticity, Velocity = Parsed("-y * exp(8*(z - 1))", "x * exp(8*(z - 1))", "0") },
        }).RunTo(1).Vertices().Max(vertex => vertex.Flow.Length());
        Assert.InRange(Speed(2) / Speed(0), 1.1, 3);
    }

    [Fact]
    public void Noise_accelerates_by_its_strength()
    {
        var trial = new Trial(new SphereSurface(), Grid(32) with { Fps = 1000, Flow = new() { Noise = 3 } }).RunTo(0.001);
        Assert.InRange(Math.Sqrt(trial.Vertices().Average(vertex => vertex.Flow.LengthSquared())) / 0.003, 0.9, 1.1);
    }

    [Fact]
    public void A_draft_predicts_the_final()
    {
        var flow = new FlowSettings { Velocity = Parsed("0", "0", "0"), Friction = 1, Stretch = 0.5, Vorticity = 1, Noise = 2 };
        double Speed(int resolution, int substeps) =>
            new Trial(Spinning(), new() { VoxelSize = 1.0 / resolution, Substeps = substeps, Flow = flow }).RunTo(1.5)
                .Simulation.Statistics.MeanSpeed;
        double draft = Speed(24, 2);
        Assert.InRange(Speed(48, 2) / draft, 0.8, 1.2);
        Assert.InRange(Speed(24, 4) / draft, 0.8, 1.2);
    }
}
