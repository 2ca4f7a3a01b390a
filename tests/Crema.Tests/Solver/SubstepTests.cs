using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

/// <summary>With the substeps left to Crema, what happens within a frame is followed, and no limit is reached.</summary>
[Trait("Category", "Numerical")]
[Trait("Size", "Large")]
public class SubstepTests
{
    private const double Frame = 1 / 24.0;

    [Fact]
    public void Faster_motion_takes_more_substeps()
    {
        // The rim moves spin · 16/24 voxels a frame under a resting film, which may slip two in a substep.
        static int Substeps(double spin) => Run(
            new() { VoxelSize = 1.0 / 16, Flow = new() { Velocity = Parsed("0", "0", "0") } }, Frame,
            new SphereSurface(_ => 1, _ => default, new(0, spin, 0))).Simulation.Statistics.Substeps;
        Assert.Equal((2, 7, 34), (Substeps(0), Substeps(20), Substeps(100)));
    }

    [Theory]
    [InlineData("60 * (t > 0)", 2.5)]
    [InlineData("60 * (t > 0.0173)", 60 * (Frame - 0.0173))]
    [InlineData("200 * (t > 0.003) * (t < 0.011)", 1.6)]
    [InlineData("80 * sin(24 * pi * t)^8", 80 * Frame * 35 / 128)]
    public void A_prescribed_flow_that_changes_within_a_frame_is_followed(string spin, double angle)
    {
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed($"-y * {spin}", $"x * {spin}", "0") };
        var trial = Run(new() { VoxelSize = 0.05, Flow = flow, Fields = [Field("x")] }, Frame);
        Assert.InRange(trial.FieldError(p => p.TurnedAboutZ(-angle).X), 0, 0.02);
    }

    [Theory]
    [InlineData("1500", 0)]
    [InlineData("3000 * (t > 0.0173)", 0.0173)]
    public void A_force_that_starts_a_flow_within_a_frame_is_followed(string strength, double start)
    {
        double acceleration = double.Parse(strength.Split(' ')[0], null), time = Frame - start;
        var flow = new FlowSettings { Force = Parsed($"-y * {strength}", $"x * {strength}", "0") };
        var trial = Run(new() { VoxelSize = 0.05, Flow = flow, Fields = [Field("x")] }, Frame);
        // The film moves with the speed of each substep's start, so it lags by half of the last substep's two voxels.
        Assert.InRange(trial.FieldError(p => p.TurnedAboutZ(-acceleration * time * time / 2).X), 0, 0.05 + 0.02);
    }

    [Fact]
    public void A_surface_that_starts_to_move_within_a_frame_sets_the_pace()
    {
        var sphere = new SphereSurface(_ => 1, t => new(Math.Max(0, t - 0.01) * 60, 0, 0), default);
        Assert.Equal(15, Run(new() { VoxelSize = 1.0 / 24 }, Frame, sphere).Simulation.Statistics.Substeps, 1.0);
    }

    [Theory]
    [InlineData("-10000 * f", 100)]
    [InlineData("-1e6 * f", 1000)]
    public void A_wave_on_a_stiff_spring_keeps_its_phase(string reaction, double frequency)
    {
        var trial = Run(Coarse(Field("1") with { WaveSpeed = 0.1, Reaction = Parsed(reaction) }), 3 * Frame);
        Assert.Equal(Math.Cos(frequency * 3 * Frame), Value(trial), 0.02);
    }

    [Fact]
    public void A_wave_on_a_hardening_spring_keeps_its_phase()
    {
        // f'' = -k f³ from rest at 1 is Jacobi's cn(√k t) of modulus 1/√2, whose half period is 3.70815. Each frame has three.
        string reaction = FormattableString.Invariant($"-{Math.Pow(3 * 3.70815 / Frame, 2)} * f^3");
        var trial = Run(Coarse(Field("1") with { WaveSpeed = 0.1, Reaction = Parsed(reaction) }), 3 * Frame);
        Assert.Equal(-1, Value(trial), 0.02);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_flow_that_reads_a_growing_field_is_followed(bool isExchange)
    {
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed("-y * spin", "x * spin", "0") };
        FieldSettings spin = isExchange
            ? new("spin") { Exchanges = [new(Parsed("2e6"), Parsed("1e-3")[0])] }
            : new("spin") { Reaction = Parsed("2000") };
        var trial = Run(new() { VoxelSize = 0.05, Flow = flow, Fields = [Field("x"), spin] }, Frame);
        // An exchange acts after the transport, so the film lags as it does under a force.
        Assert.InRange(trial.FieldError(p => p.TurnedAboutZ(-1000 * Frame * Frame).X), 0, isExchange ? 0.05 + 0.02 : 0.02);
    }

    [Fact]
    public void Waves_that_pull_on_each_other_keep_their_phase()
    {
        var trial = Run(Coarse(Field("1") with { WaveSpeed = 0.1, Reaction = Parsed("5000 * (g - f)") },
            new("g") { WaveSpeed = 0.1, Reaction = Parsed("5000 * (f - g)") }), 0.25);
        Assert.Equal((1 + Math.Cos(25)) / 2, Value(trial), 0.01);
    }

    [Fact]
    public void A_wave_and_a_reaction_that_drive_each_other_are_followed()
    {
        // f'' = -900 g, with g held at f by a fast reaction.
        var trial = Run(Coarse(Field("1") with { WaveSpeed = 0.1, Reaction = Parsed("-900 * g") },
            new("g") { Initial = Parsed("1"), Reaction = Parsed("20000 * (f - g)") }), 0.25);
        Assert.Equal(Math.Cos(7.5), Value(trial), 0.1);
    }

    [Fact]
    public void Fields_that_are_drawn_toward_each_other_meet_halfway()
    {
        static ExchangeSettings[] Toward(string other) => [new(Parsed(other), Parsed("200")[0])];
        var trial = Run(Coarse(Field("1") with { Exchanges = Toward("g") }, new("g") { Exchanges = Toward("f") }), Frame);
        Assert.Equal(0.5, Value(trial), 0.025);
    }

    [Fact]
    public void A_source_and_a_decay_find_their_balance()
    {
        var field = Field("0") with { Reaction = Parsed("-500 * f"), Exchanges = [new(Parsed("1"), Parsed("500")[0])] };
        Assert.Equal(0.5, Value(Run(Coarse(field), Frame)), 0.01);
    }

    [Fact]
    public void A_drag_given_as_a_force_is_stable()
    {
        var flow =
            new FlowSettings { Velocity = Parsed("-y", "x", "0"), Force = Parsed("-100*flow_x", "-100*flow_y", "-100*flow_z") };
        var trial = Run(new() { VoxelSize = 1.0 / 8, Flow = flow }, Frame);
        // Explicit steps of 0.05 lose 4.2 · 0.05/2 more in the exponent.
        Assert.InRange(trial.FlowError(p => new Vector3d(-p.Y, p.X, 0) * Math.Exp(-100 * Frame)), 0, 0.12);
    }

    [Theory]
    [InlineData("reaction", 0.2)]
    [InlineData("exchange", 0.18126925)]
    [InlineData("wave", 0.2 * (Frame - 0.004))]
    public void A_pulse_between_two_readings_is_not_missed(string kind, double expected)
    {
        var pulse = Parsed("100 * (abs(t - 0.004) < 0.001)");
        var field = kind == "exchange"
            ? Field("0") with { Exchanges = [new(Parsed("1"), pulse[0])] }
            : Field("0") with { Reaction = pulse, WaveSpeed = kind == "wave" ? 0.1 : null };
        Assert.Equal(1, Value(Run(Coarse(field), Frame)) / expected, 0.01);
    }

    [Fact]
    public void A_travelling_wave_in_a_formula_does_not_alias()
    {
        var trial = Run(Coarse(Field("0") with { WaveSpeed = 1e-3, Reaction = Parsed("cos(x - 192 * pi * t)") }), Frame);
        // Over whole periods, f = -t sin(x) / ω.
        Assert.InRange(trial.FieldError(p => Math.Sin(p.X) * Frame / (192 * Math.PI)), 0, 0.2);
    }

    [Fact]
    public void Strong_stretch_and_confinement_get_the_substeps_that_keep_them_within_their_limits()
    {
        var flow = new FlowSettings { Velocity = Parsed("0.001", "0", "0"), Stretch = 100, Vorticity = 100 };
        Assert.True(Run(new() { VoxelSize = 1.0 / 8, Flow = flow }, Frame, Spinning()).Simulation.Statistics.Substeps > 4);
    }

    [Fact]
    public void A_density_follows_a_sphere_that_shrinks_to_a_third_in_a_frame()
    {
        var sphere = new SphereSurface(t => Math.Exp(-24 * t * Math.Log(3)), _ => default, default);
        var trial = Run(new() { VoxelSize = 1.0 / 16, Fields = [Density("1") with { Conserve = false }] }, Frame, sphere);
        Assert.Equal(9, Value(trial), 0.01);
    }

    private static SimulationSettings Coarse(params FieldSettings[] fields) => new() { VoxelSize = 0.25, Fields = fields };

    private static double Value(Trial trial) => trial.Simulation.Statistics.Fields[0].Max;

    private static Trial Run(SimulationSettings settings, double seconds, ISurface? surface = null)
    {
        var trial = new Trial(surface ?? new SphereSurface(), settings).RunTo(seconds);
        Assert.Empty(trial.Simulation.Warnings);
        return trial;
    }
}
