using Crema.Geometry;
using Crema.Settings;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

/// <summary>The flow is of second order in time, and keeps its energy. <c>crema verify</c> has the twins at full size.</summary>
[Trait("Category", "Numerical")]
[Trait("Size", "Large")]
public class FlowAccuracyTests
{
    private static readonly FlowSettings Wave = new() { Velocity = Parsed("-y - x*z", "x + y*z", "x^2 - y^2") };

    private static readonly Dictionary<string, (ISurface Surface, FlowSettings Flow)> Flows = new()
    {
        ["spinning"] = (Spinning(), Wave),
        ["spinning, with friction"] = (Spinning(), Wave with { Friction = 2 }),
        ["growing and travelling"] = (new SphereSurface(t => 1 + 0.3 * t * t, t => new(0.5 * t * t, 0, 0), default), Wave),
        ["forced"] = (new SphereSurface(), Wave with { Friction = 1, Force = Parsed("3*y*cos(3*t)", "2*z*x", "4") }),
        ["without pressure"] =
            (Spinning(), new() { Pressure = PressureModel.None, Friction = 1, Gravity = new(0, -0.5, 0) }),
    };

    public static TheoryData<string> FlowNames => [.. Flows.Keys];

    [Fact]
    public void The_Rossby_Haurwitz_wave_converges_at_second_order_in_time()
    {
        double Error(int steps) => FlowCases.RossbyWave(Grid(32) with { Fps = steps, Substeps = 1 });
        Assert.InRange(ExactCase.Order((12, Error(12)), (24, Error(24))), ExactCase.LeastOrder, 3);
        Assert.InRange(Error(48), 0, 0.003);
    }

    [Theory]
    [MemberData(nameof(FlowNames))]
    public void Halving_the_step_quarters_the_change_in_the_flow_and_in_what_it_carries(string name)
    {
        var (surface, flow) = Flows[name];
        var settings = new SimulationSettings { VoxelSize = 1 / 20.0, Fps = 10, Flow = flow, Fields = [Field("x")] };
        Mesh[] results = Array.ConvertAll([1, 2, 4],
            substeps => new Trial(surface, settings with { Substeps = substeps }).RunTo(1).Simulation.ExtractMesh());
        double Change(int run, int attribute)
        {
            float[] coarse = results[run].Attributes[attribute].Values, fine = results[run + 1].Attributes[attribute].Values;
            return Math.Sqrt(coarse.Zip(fine, (a, b) => Math.Pow(a - b, 2)).Sum() / fine.Sum(value => value * value));
        }
        // Each run also has its own residual of the pressure, which no step makes smaller. A third of its tolerance is allowed.
        Assert.All([0, 1], attribute => Assert.InRange(Change(1, attribute), 0, Change(0, attribute) / 4 + 0.001));
    }

    [Theory]
    [InlineData(24, 4, 1)]
    [InlineData(96, 1, 2)]
    [InlineData(32, 3, 3)]
    public void Eddies_keep_their_energy(int fps, int substeps, int seed)
    {
        // A fifth of the full time, in which a step of first order loses 8%. The grid is half as fine, and so damps more.
        var settings = new SimulationSettings
        {
            VoxelSize = 1 / 32.0,
            Fps = fps,
            Substeps = substeps,
            Flow = FlowCases.Eddies(seed),
        };
        var (least, most) = new Trial(new SphereSurface(), settings).EnergyRange(1);
        Assert.InRange(least, 0.98, 1);
        Assert.InRange(most, 1, 1.002);
    }

    [Fact]
    public void Eddies_keep_their_energy_when_the_substeps_change_from_frame_to_frame()
    {
        var settings = new SimulationSettings { VoxelSize = 1 / 32.0, Substeps = 4, Flow = FlowCases.Eddies(4) };
        var trial = new Trial(new SphereSurface(), settings);
        double first = trial.Energy();
        var others = Array.ConvertAll([7, 2, 3], count => new Trial(new SphereSurface(), settings with { Substeps = count }));
        for (int frame = 0; frame < 24; frame++)
        {
            byte[] state = trial.Simulation.State();
            trial = others[frame % others.Length];
            trial.Simulation.LoadState(new MemoryStream(state));
            trial.Simulation.AdvanceFrame();
            Assert.InRange(trial.Energy() / first, 0.98, 1.002);
        }
    }

    [Theory]
    [InlineData(0.8, 0.3)]
    [InlineData(0.08, 0.3)]
    [InlineData(0.04, 0)]
    public void Creases_and_thin_sheets_give_a_film_no_energy(double thickness, double tilt)
    {
        var (sine, cosine) = Math.SinCos(tilt);
        var box = Icosphere.Of(4).Moved(p =>
        {
            p *= 0.4 / Math.Max(Math.Abs(p.X), Math.Max(Math.Abs(p.Y), Math.Abs(p.Z)));
            double z = p.Z * thickness / 0.8;
            return new(p.X, p.Y * cosine - z * sine, p.Y * sine + z * cosine);
        });
        var flow = new FlowSettings { Velocity = Parsed("0.01*sin(5*y + 3*z)", "0.01*sin(4*x)", "0.01*cos(6*x)") };
        var settings = new SimulationSettings { VoxelSize = 0.03, Substeps = 20, Flow = flow };
        Assert.InRange(new Trial(MovingMesh.Surface(box, 24, 0.5, (p, _) => p), settings).RunTo(1 / 24.0).EnergyRange(0.4).Most,
            1, 1.01);
    }

    [Fact]
    public void A_film_that_the_pressure_holds_against_gravity_stays_in_place()
    {
        // Half a step of gravity that the path did not see balanced would move it by g dt t / 2 = 0.1.
        var settings = Grid(16) with { Fps = 24, Flow = new() { Gravity = new(0, -9.81, 0) }, Fields = [Field("y")] };
        Assert.InRange(new Trial(new SphereSurface(), settings).RunTo(1).FieldError(p => p.Y), 0, 0.01);
    }

    [Fact]
    public void A_film_that_is_stopped_between_frames_stays_still()
    {
        var trial = new Trial(new SphereSurface(), Grid(16) with { Flow = Wave, Fields = [Field("x")] }).RunTo(0.25);
        var film = trial.Simulation.Film;
        for (int slot = 0; slot < film.Band.SlotCount; slot++)
            film.Velocity.Set(slot, default);
        float[] before = [.. trial.Vertices().Select(vertex => vertex.Value)];
        trial.RunTo(0.5);
        Assert.InRange(trial.Simulation.Statistics.MeanSpeed, 0, 1e-6);
        Assert.All(trial.Vertices().Zip(before), pair => Assert.Equal(pair.Second, pair.First.Value, 1e-4));
    }

    [Theory]
    [InlineData("reversed")]
    [InlineData("wrapped")]
    [InlineData("no transport")]
    [InlineData("no pressure")]
    public void A_force_gives_its_whole_impulse_however_the_stages_are_arranged(string arrangement)
    {
        var flow = new FlowSettings { Force = Parsed("-0.01*y", "0.01*x", "0") };
        var trial = new Trial(new SphereSurface(), Grid(16) with { Flow = flow }).RunTo(0.25);
        var stages = trial.Simulation.Stages;
        List<IStage> arranged = arrangement switch
        {
            "reversed" => [.. stages.Reverse()],
            "wrapped" => [.. stages.Select(stage => new Wrapped(stage))],
            _ => [.. stages.Where(stage => "no " + stage.Name != arrangement)],
        };
        stages.Clear();
        arranged.ForEach(stages.Add);
        Assert.InRange(trial.RunTo(0.5).FlowError(p => new(-0.005 * p.Y, 0.005 * p.X, 0)), 0, 0.01);
    }

    [Fact]
    public void The_statistics_show_what_the_pressure_leaves()
    {
        var simulation = new Trial(new SphereSurface(), Grid(16) with { Flow = Wave }).RunTo(0.25).Simulation;
        Assert.InRange(simulation.Statistics.Divergence, 1e-6, 0.003);
        var resumed = new Simulation(new SphereSurface(), Grid(16) with { Flow = Wave });
        resumed.LoadState(new MemoryStream(simulation.State()));
        Assert.Equal(simulation.Statistics.Divergence, resumed.Statistics.Divergence);
        Assert.Equal(0, new Trial(Spinning(), Grid(8)).RunTo(0.25).Simulation.Statistics.Divergence);
    }

    private sealed class Wrapped(IStage inner) : IStage
    {
        public string Name => inner.Name;

        public void Apply(Film film, Substep substep) => inner.Apply(film, substep);
    }
}
