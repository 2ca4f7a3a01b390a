using Crema.Bands;
using Crema.Settings;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
public class SimulationTests
{
    [Fact]
    [Trait("Size", "Large")]
    public void Results_are_the_same_bytes_at_any_thread_count()
    {
        (byte[], float[]) Run(int threads)
        {
            var (surface, settings) = Everything(32);
            var simulation = new Trial(surface, settings with { Threads = threads }).RunTo(0.1).Simulation;
            return (simulation.State(), [.. simulation.ExtractMesh().Attributes.SelectMany(values => values.Values)]);
        }
        var (state, mesh) = Run(1);
        Assert.All(new[] { Run(2), Run(7) },
            other => Assert.True(state.SequenceEqual(other.Item1) && mesh.SequenceEqual(other.Item2)));
    }

    [Fact]
    public void A_loaded_state_goes_on_with_the_same_bytes()
    {
        var (surface, settings) = Everything(6);
        var (unbroken, resumed) = (new Trial(surface, settings).RunTo(0.05).Simulation,
            new Simulation(Everything().Surface, settings));
        resumed.LoadState(new MemoryStream(unbroken.State()));
        Assert.Equal(unbroken.Statistics.Fields, resumed.Statistics.Fields);
        unbroken.AdvanceFrame();
        resumed.AdvanceFrame();
        Assert.Equal(unbroken.State(), resumed.State());
    }

    [Fact]
    public void A_state_loads_into_another_region_with_other_fields()
    {
        var settings = Grid(8) with { Fields = [Field("x"), new("dropped")] };
        var before = new Trial(new SphereSurface(), settings with { Region = Parsed("y > 0")[0] }).Simulation;
        var after =
            new Trial(new SphereSurface(), settings with { Fields = [Field("7"), new("added") { Initial = Parsed("3") }] });
        after.Simulation.LoadState(new MemoryStream(before.State()));
        Assert.All(after.Vertices().Where(vertex => vertex.Point.Y > 0.3),
            vertex => Assert.Equal(vertex.Point.X, vertex.Value, 0.01));
        Assert.All(after.Vertices().Where(vertex => vertex.Point.Y < -0.9), vertex => Assert.Equal(7, vertex.Value, 1e-4));
        Assert.Equal(3, after.Simulation.Statistics.Fields[1].Min);
    }

    [Fact]
    public void A_cut_off_or_unfit_state_is_refused()
    {
        var settings = Grid(4) with { Fields = [Field("x")] };
        byte[] state = new Trial(new SphereSurface(), settings).Simulation.State();
        string Refusal(SimulationSettings other, byte[] bytes) =>
            Assert.Throws<InputException>(() => new Simulation(new SphereSurface(), other).LoadState(new MemoryStream(bytes)))
                .Message;
        for (int length = 0; length < state.Length; length += 1 + length / 4)
            Assert.Contains("damaged", Refusal(settings, state[..length]));
        Assert.Contains("voxel_size", Refusal(settings with { VoxelSize = 0.1 }, state));
        Assert.Contains("3 components",
            Refusal(settings with { Fields = [new("f") { Initial = Parsed("0", "0", "0") }] }, state));
        state[8] = 99;
        Assert.Contains("version 99", Refusal(settings, state));
    }

    [Fact]
    [Trait("Size", "Large")]
    public void A_warm_substep_allocates_nothing()
    {
        var (surface, settings) = (Spinning(), Everything().Settings with { Substeps = 6, Threads = 1 });

        // A drop that leaves or lands does allocate.
        settings = settings with { Fields = [.. settings.Fields.Select(field => field with { Drips = false })] };
        var (simulation, meter) = (new Trial(surface, settings).RunTo(0.1).Simulation, new AllocationMeter());
        simulation.Stages.Add(meter);
        simulation.AdvanceFrame();
        Assert.Equal(meter.Totals[1], meter.Totals[5]);
    }

    [Fact]
    public void Stages_can_be_removed_and_added()
    {
        var (surface, settings) = Everything();
        Assert.Equal(["transport", "exchange", "equations", "waves", "coating", "coupling", "forces", "viscosity", "pressure"],
            new Simulation(surface, settings).Stages.Select(stage => stage.Name));

        var trial = new Trial(Spinning(), Grid(8) with { Fields = [Field("0") with { Reaction = Parsed("100") }] });
        trial.Simulation.Stages[1] = new Aging();
        Assert.InRange(trial.RunTo(0.5).FieldError(_ => 0.5), 0, 1e-5);
        Assert.Contains("aging", trial.Simulation.StageTimes.Keys);
    }

    [Theory]
    [InlineData("oill", "reads 'oill', which is neither a field nor a known variable. Did you mean 'oil'?")]
    [InlineData("input.phase", "the surface has no attributes")]
    [InlineData("laplacian(x)", "not a field")]
    [InlineData("ink", "Choose one, as in ink.x")]
    [InlineData("log(x)", "has no finite value at x = -")]
    public void A_bad_formula_is_quoted_with_its_cause(string formula, string cause)
    {
        var settings = Grid(4) with { Fields = [new("oil"), new("ink") { Initial = Parsed("0", "0", "0") }, Field(formula)] };
        string message = Assert.Throws<InputException>(() => new Trial(new SphereSurface(), settings)).Message;
        Assert.Contains($"\"{formula}\"", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_region_cannot_read_a_field() => Assert.Contains("only on the surface", Assert.Throws<InputException>(
        () => new Simulation(new SphereSurface(), Grid(4) with { Region = Parsed("f > 0")[0], Fields = [Field("x")] })).Message);

    private sealed class AllocationMeter : IStage
    {
        public long[] Totals { get; } = new long[6];

        public string Name => "meter";

        public void Apply(Film film, Substep substep) => Totals[substep.Index] = GC.GetAllocatedBytesForCurrentThread();
    }
}
