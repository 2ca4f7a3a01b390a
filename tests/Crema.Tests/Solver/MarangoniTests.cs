using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Detail;
using Crema.Tests.Sheets;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

public class MarangoniTests
{
    private static SimulationSettings Soap(FieldSettings field, double strength, FlowSettings? flow = null) =>
        Grid(12) with { Fps = 24, Flow = (flow ?? new()) with { Marangoni = new("f", strength) }, Fields = [field] };

    [Theory]
    [InlineData(FieldKind.Density, PressureModel.Incompressible)]
    [InlineData(FieldKind.Density, PressureModel.None)]
    [InlineData(FieldKind.Tracer, PressureModel.Solenoidal)]
    public void The_film_accelerates_down_the_gradient_under_any_pressure_model(FieldKind kind, PressureModel pressure)
    {
        var settings = Soap(Field("1 + 0.1 * y") with { Kind = kind }, 2, new() { Pressure = pressure });
        var trial = new Trial(new SphereSurface(), settings).RunTo(1 / 24.0);
        Assert.InRange(trial.FlowError(p => (p * p.Y - new Vector3d(0, 1, 0)) * (0.2 / 24)), 0, 0.02);
        Assert.Equal(kind == FieldKind.Tracer, trial.Simulation.Warnings.Any(one => one.Message.Contains("is a tracer")));
    }

    [Theory]
    [InlineData(1e4)]
    [InlineData(1e12)]
    public void A_drop_of_a_stiff_surfactant_evens_out_and_keeps_its_total(double strength)
    {
        var trial = new Trial(new SphereSurface(), Soap(Density("y > 0.8"), strength) with { Substeps = 1 });
        double total = trial.Simulation.Statistics.Fields[0].Total, mean = total / trial.Simulation.Statistics.Area;
        Assert.InRange(trial.RunTo(1).FieldError(_ => mean), 0, 0.01);
        Assert.Equal(1, trial.Simulation.Statistics.Fields[0].Total / total, 1e-5);
    }

    [Fact]
    public void A_stiff_film_flows_as_an_incompressible_one()
    {
        var (sine, cosine) = Math.SinCos(2 * 0.5 * 2 / 3);
        var flow = new FlowSettings { Velocity = Parsed("-y - x*z", "x + y*z", "x^2 - y^2") };
        var trial = new Trial(new SphereSurface(), Soap(Density("1"), 1e6, flow)).RunTo(0.5);
        double error = trial.FlowError(
            p => Vector3d.Cross(p, new(p.Y * cosine - p.X * sine, p.X * cosine + p.Y * sine, -1)));
        Assert.InRange(error, 0, 0.03);
    }

    // At rest, strength · ∇Γ is gravity, and the total is that of the start.
    [Fact]
    public void It_holds_a_film_up_against_gravity_and_an_edge()
    {
        var flow = new FlowSettings { Gravity = new(0, -4, 0), Friction = 12 };
        var settings = Soap(Density("1"), 20, flow) with { Region = Parsed("y > 0")[0] };
        var trial = new Trial(new SphereSurface(), settings).RunTo(1);
        Assert.InRange(trial.FieldError(p => 1 - 0.2 * (p.Y - 0.5), p => 0.2 * p.Y), 0, 0.05);
    }

    // The strip's lowest mode has the frequency π c / length, whatever its shape in space.
    [Fact]
    public void A_wave_runs_along_a_cloth_that_touches_itself()
    {
        var strip = Cloths.Strip("spiral");
        var settings = Cloths.Scene(Density("1 + 0.01 * cos(pi * input.s / 64)")) with
        {
            Contact = SurfaceContact.Separate,
            Fps = 16,
            Flow = new() { Marangoni = new("f", 64 * 64) },
            Substeps = 4,
        };
        var trial = new Trial(new KeyframedSurface(strip), settings).RunTo(1);
        Assert.True(trial.Simulation.Film.Band.Ghosts.Any);
        var mesh = trial.Simulation.SampleOnto(strip);
        var errors = mesh.Of("f").Zip(strip.Of("s"), (value, s) => (value - 1) / 0.01 + Math.Cos(Math.PI * s / 64));
        Assert.InRange(errors.Percentile95(), 0, 0.1);
    }

    [Fact]
    public void A_wave_that_meets_a_solid_gains_no_energy()
    {
        var ball = new ObjectSettings("ball", new SphereSurface(_ => 0.5, _ => new(0.6, 0.8, 0), default));
        var trial = new Trial(new SphereSurface(), SoapCases.Standing(10, 20) with { Fps = 24, Objects = [ball] }).RunTo(4);
        Assert.InRange(trial.FieldError(_ => 1, p => 0.01 * (3 * p.Y * p.Y - 1) / 2), 0.1, 1);
    }

    [Fact]
    public void The_detail_thins_with_the_grid()
    {
        var settings = SoapCases.Standing(12, 6) with { Detail = 2, Fps = 24 };
        double swing = Math.Cos(6 * 0.5);
        static double Shape(Vector3d p) => 0.01 * (3 * p.Y * p.Y - 1) / 2;
        Assert.InRange(new Trial(new SphereSurface(), settings).RunTo(0.5).FieldError(p => 1 + swing * Shape(p), Shape), 0, 0.05);
    }

    [Fact]
    public void The_bytes_are_the_same_at_any_thread_count_and_after_a_resume()
    {
        var (surface, settings) = FineFilms.Everything();
        settings = settings with { Flow = settings.Flow with { Marangoni = new("f", 30) }, Substeps = 2 };
        var whole = new Trial(surface, settings with { Threads = 1 }).RunTo(2 / 24.0);
        var resumed = new Simulation(surface, settings with { Threads = 5 });
        resumed.LoadState(new MemoryStream(whole.Simulation.State()));
        resumed.AdvanceFrame();
        Assert.Equal(whole.RunTo(3 / 24.0).Simulation.State(), resumed.State());
    }

    [Theory]
    [InlineData("g", 1, "scalar field 'g'")]
    [InlineData("f", -1, "not negative")]
    public void Bad_settings_are_refused(string field, double strength, string message) => Assert.Contains(message,
        Assert.Throws<InputException>(() => new Simulation(new SphereSurface(),
            Grid(8) with { Flow = new() { Marangoni = new(field, strength) }, Fields = [Density("1")] })).Message);
}
