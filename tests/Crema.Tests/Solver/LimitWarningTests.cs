using Crema.Settings;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

/// <summary>A limit that changes a result says so, once.</summary>
public class LimitWarningTests
{
    private static readonly SimulationSettings OneStep = new() { VoxelSize = 0.25, Substeps = 1 };

    private static readonly Dictionary<string, (ISurface Surface, SimulationSettings Settings)> Scenes = new()
    {
        ["chooses at most 256"] = (new SphereSurface(_ => 1, _ => default, new(0, 7000, 0)), OneStep with { Substeps = null }),
        ["flow.vorticity is too strong"] = (Spinning(), OneStep with { Flow = new() { Vorticity = 48 } }),
        ["flow.stretch is too strong"] = (Spinning(), OneStep with { Flow = new() { Stretch = 50 } }),
        ["more than 2.7 times"] = (new SphereSurface(t => 1.5 + 0.5 * Math.Cos(24 * Math.PI * t), _ => default, default),
            OneStep with { Fields = [Density("1")] }),
        ["too fast for 64 turns"] = (new SphereSurface(),
            OneStep with { Fields = [Field("x") with { Diffusion = 200, Reaction = Parsed("-1e4 * (f - x)") }] }),
        ["swings too fast"] = (new SphereSurface(),
            OneStep with { Fields = [Field("1") with { WaveSpeed = 1, Reaction = Parsed("-1e8 * f") }] }),
        ["to its tolerance"] = (new SphereSurface(), OneStep with
        {
            Fields = [Field("1") with { Reaction = Parsed("-3e4 * g") }, new("g") { Reaction = Parsed("3e4 * f") }],
        }),
        ["too fast in time"] = (new SphereSurface(),
            OneStep with { Fields = [Field("0") with { Exchanges = [new(Parsed("1"), Parsed("abs(t - 0.02) < 2e-5")[0])] }] }),
    };

    public static TheoryData<string> Messages => [.. Scenes.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public void A_limit_that_acts_is_reported_once_also_across_a_saved_state(string message)
    {
        var (surface, settings) = Scenes[message];
        var first = new Trial(surface, settings).RunTo(2 / 24.0).Simulation;
        Assert.Equal(1, Assert.Single(first.Warnings, warning => warning.Message.Contains(message)).Frame);

        var resumed = new Simulation(surface, settings);
        resumed.LoadState(new MemoryStream(first.State()));
        resumed.AdvanceFrame();
        Assert.DoesNotContain(resumed.Warnings, warning => warning.Message.Contains(message));
    }

    [Fact]
    public void A_solve_that_does_not_converge_is_reported()
    {
        var simulation = new Trial(new SphereSurface(), OneStep).Simulation;
        simulation.Stages.Add(new Unsolvable());
        simulation.AdvanceFrame();
        simulation.AdvanceFrame();
        Assert.Contains("did not converge", Assert.Single(simulation.Warnings).Message);
    }

    [Fact]
    public void A_long_step_answers_a_cancellation_within_it()
    {
        // These reactions would take a minute.
        using var stop = new CancellationTokenSource();
        var (surface, settings) = Scenes["to its tolerance"];
        var simulation = new Trial(surface, settings with { VoxelSize = 0.02 }).Simulation;
        stop.CancelAfter(100);
        Assert.Throws<OperationCanceledException>(() => simulation.AdvanceFrame(stop.Token));
        simulation.Start();
        Assert.Equal(1, simulation.Statistics.Fields[0].Max);
    }

    /// <summary>Asks for a pressure that would take area from a closed surface.</summary>
    private sealed class Unsolvable : IStage
    {
        public string Name => "unsolvable";

        public void Apply(Film film, Substep substep)
        {
            Bands.ScalarField source = new(film.Band), pressure = new(film.Band);
            source.CopyFrom(film.Weights.Mass);
            film.Operators.Solver.Solve(source, null, pressure, 1e-30, 0, isRepeated: false);
        }
    }
}
