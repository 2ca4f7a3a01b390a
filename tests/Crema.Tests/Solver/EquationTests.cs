using Crema.Settings;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
public class EquationTests
{
    [Theory]
    [InlineData("1", "-f", 0.60653066)]
    [InlineData("1", "-1e7 * (f - 3)", 3)]
    [InlineData("0.1", "8 * f * (1 - f)", 0.85848645)]
    [InlineData("1", "-1000 * f^2", 1 / 501.0)]
    [InlineData("0", "cos(20 * t)", -0.02720106)]
    [InlineData("0", "t < 0.11", 0.11)]
    [InlineData("0", "t > 0.11", 0.39)]
    [InlineData("1", "-30 * sign(f - 0.25)", 0.25)]
    [InlineData("0", "if(f < 1, 30, 10)", 1 + 10 * (0.5 - 1 / 30.0))]
    [InlineData("0", "-300 * sign(f - 2 * t)", 1)]
    [InlineData("1", "-20 * tanh(1e7 * (f - 0.25))", 0.25)]
    [Trait("Size", "Large")]
    public void A_reaction_follows_its_equation_however_stiff(string initial, string reaction, double expected) =>
        Assert.Equal(
            1, Run(4, Field(initial) with { Reaction = Parsed(reaction) }).Simulation.Statistics.Fields[0].Max / expected, 0.005);

    [Theory]
    [InlineData("1")]
    [InlineData("x")]
    public void A_value_settles_on_a_switch_that_draws_it_from_both_sides(string initial)
    {
        var simulation = Run(4, Field(initial) with { Reaction = Parsed("-30 * sign(f)") }).Simulation;
        Assert.InRange(Math.Max(simulation.Statistics.Fields[0].Max, -simulation.Statistics.Fields[0].Min), 0, 1e-5);
        Assert.DoesNotContain(simulation.Warnings, warning => warning.Message.Contains("tolerance"));
    }

    [Fact]
    [Trait("Size", "Large")]
    public void A_field_that_follows_another_fields_switch_gets_its_mean() => Assert.Equal(1, Run(2,
        Field("0") with { Reaction = Parsed("30 * sign(g)") },
        new("g") { Initial = Parsed("1"), Reaction = Parsed("-30 * sign(g)") }).Simulation.Statistics.Fields[0].Max, 0.01);

    [Fact]
    public void A_transient_far_shorter_than_a_step_is_resolved() => Assert.Equal(1, Run(4,
        Field("2") with { Reaction = Parsed("-1e8 * f * g") },
        new("g") { Initial = Parsed("1"), Reaction = Parsed("-1e8 * f * g") }).Simulation.Statistics.Fields[0].Max, 0.005);

    [Fact]
    public void Fields_react_with_each_other()
    {
        var trial = Run(4, Field("1") with { Reaction = Parsed("-20 * g") }, new("g") { Reaction = Parsed("20 * f") });
        Assert.Equal(Math.Cos(10), trial.Simulation.Statistics.Fields[0].Max, 0.01);
        Assert.Equal(Math.Sin(10), trial.Simulation.Statistics.Fields[1].Max, 0.01);
    }

    [Fact]
    public void One_formula_serves_each_component_of_a_colour()
    {
        var fields = Run(4, new FieldSettings("f") { Initial = Parsed("1", "2", "3"), Reaction = Parsed("-f") })
            .Simulation.Statistics.Fields;
        Assert.Equal(["f.x", "f.y", "f.z"], fields.Select(field => field.Name));
        Assert.Equal(3 * Math.Exp(-0.5), fields[2].Max, 1e-4);
    }

    [Fact]
    [Trait("Size", "Large")]
    public void A_laplacian_in_a_reaction_is_diffusion() => Assert.InRange(
        Run(32, Field("x*y") with { Reaction = Parsed("0.1 * laplacian(f)") }).FieldError(p => p.X * p.Y * Math.Exp(-0.3)), 0,
            0.005);

    [Fact]
    [Trait("Size", "Large")]
    public void A_strong_laplacian_takes_the_turns_that_keep_it_stable()
    {
        var end = Run(8, Field("x > 0.5") with { Reaction = Parsed("10 * laplacian(f)") }).Simulation.Statistics.Fields[0];
        Assert.Equal(0.25, end.Min, 0.02);
        Assert.Equal(end.Min, end.Max, 0.001);
    }

    [Fact]
    [Trait("Size", "Large")]
    public void A_gradient_in_a_reaction_is_advection() => Assert.InRange(
        Run(32, Field("x") with { Reaction = Parsed("y * gradient(f).x - x * gradient(f).y") })
            .FieldError(p => p.X * Math.Cos(0.5) + p.Y * Math.Sin(0.5)), 0, 0.005);

    [Theory]
    [InlineData(0.003)]
    [InlineData(0.3)]
    [InlineData(30)]
    [InlineData(1e12)]
    public void Diffusion_of_a_step_keeps_its_range_and_total_at_any_rate(double diffusion)
    {
        var trial = new Trial(new SphereSurface(), Grid(8) with { Fields = [Density("x > 0.5") with { Diffusion = diffusion }] });
        double total = trial.Simulation.Statistics.Fields[0].Total;
        var end = trial.RunTo(0.5).Simulation.Statistics.Fields[0];
        Assert.Equal(1, end.Total / total, 1e-5);
        Assert.InRange(end.Min, diffusion > 1 ? 0.24 : 0, 0.26);
        Assert.InRange(end.Max, 0.24, diffusion > 1 ? 0.26 : 1.02);
    }

    [Theory]
    [InlineData(ExchangeDirection.Both, 0, 0)]
    [InlineData(ExchangeDirection.Source, 0, 1)]
    [InlineData(ExchangeDirection.Sink, -1, 0)]
    public void An_exchange_acts_only_in_its_direction(ExchangeDirection only, double min, double max)
    {
        var end = Run(8, Field("x") with { Exchanges = [new(Parsed("0"), Parsed("1e6")[0]) { Only = only }] })
            .Simulation.Statistics.Fields[0];
        Assert.Equal(min, end.Min, 0.01);
        Assert.Equal(max, end.Max, 0.01);
    }

    [Fact]
    public void A_damped_wave_answers_to_the_surfaces_acceleration()
    {
        // With f'' = -2 f' + 3, f = 3t/2 - (3/4)(1 - exp(-2t)).
        var wave = Field("0") with { WaveSpeed = 1, Damping = 2, Reaction = Parsed("ay") };
        var trial = new Trial(new SphereSurface(_ => 1, t => new(0, 1.5 * t * t, 0), default),
            Grid(4) with { Fps = 48, Fields = [wave] });
        Assert.InRange(trial.RunTo(1).FieldError(_ => 1.5 - 0.75 * (1 - Math.Exp(-2))), 0, 0.02);
    }

    [Theory]
    [Trait("Size", "Large")]
    [InlineData(0.629, null)]
    [InlineData(2.5, null)]
    [InlineData(12, null)]
    [InlineData(1.25, "0")]
    public void Rough_waves_stay_bounded_and_do_not_drift(double speed, string? edge)
    {
        var wave = Field("(x > 0.3) + 0.2 * noise(40*x, 40*y, 40*z)") with
        {
            WaveSpeed = speed,
            Edge = edge is null ? null : Parsed(edge)
        };
        var trial = new Trial(new SphereSurface(0.5),
            Grid(32) with { Region = edge is null ? null : Parsed("x + y > 0")[0], Fields = [wave] });
        var end = trial.RunTo(8).Simulation.Statistics;
        Assert.InRange(Math.Max(end.Fields[0].Max, -end.Fields[0].Min), 0.2, 2.5);
        if (edge is null)
            Assert.Equal(0.2, end.Fields[0].Total / end.Area, 0.01);
    }

    [Theory]
    [InlineData("10 * bad^2", 1)]
    [InlineData("sqrt(0.2 - t)", 2)]
    public void A_field_that_blows_up_is_named_with_its_frame(string reaction, int frame)
    {
        var error = Assert.Throws<FieldException>(
            () => Run(8, Field("0"), new("bad") { Initial = Parsed("1"), Reaction = Parsed(reaction) }));
        Assert.Equal(("bad", frame), (error.Field, error.Frame));
    }

    [Fact]
    public void A_field_that_dies_out_is_named_once_with_its_frame()
    {
        var warning = Assert.Single(
            Run(8, Field("x") with { Reaction = Parsed("-30 * f") }, new("even") { Initial = Parsed("2") }).Simulation.Warnings);
        Assert.Equal((2, "The field 'f' has died out: it is 0 everywhere."), (warning.Frame, warning.Message));
    }

    [Theory]
    [InlineData("-(3 * pi)^2 * f", 1e-4)]
    [InlineData("-3 * pi * x * sin(3 * pi * t)", null)]
    public void A_field_that_swings_through_zero_has_not_died_out(string reaction, double? speed)
    {
        var trial = new Trial(new SphereSurface(),
            Grid(4) with { Fps = 6, Fields = [Field("x") with { Reaction = Parsed(reaction), WaveSpeed = speed }] });
        Assert.InRange(trial.RunTo(1 / 6.0).Simulation.Statistics.Fields[0].Max, 0, 1e-3);
        Assert.Empty(trial.RunTo(1).Simulation.Warnings);
    }

    private static Trial Run(int resolution, params FieldSettings[] fields) =>
        new Trial(new SphereSurface(), Grid(resolution) with { Fps = Math.Max(6, 0.75 * resolution), Fields = fields })
            .RunTo(0.5);
}
