using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Detail.FineFilms;
using static Crema.Verification.Trial;

namespace Crema.Tests.Detail;

/// <summary>Each way in which a field can change, against the solution along exact paths.</summary>
[Trait("Category", "Numerical")]
[Trait("Size", "Large")]
public class DetailAccuracyTests
{
    /// <summary>The stripes run on a coarser grid, to the same bound. CI runs all cases whole with `crema verify`.</summary>
    [Theory]
    [InlineData("shear", 32)]
    [InlineData("shear with an exchange", 32)]
    [InlineData("shear of a density", 32)]
    [InlineData("deformation, 120 steps", 38)]
    [InlineData("fine stripes, four turns", 16)]
    [Trait("Duration", "Long")]
    public void A_case_stays_within_its_bound(string name, int resolution)
    {
        var one = DetailCases.All.Single(one => one.Name == name);
        Assert.InRange(one.Error(resolution, one.Detail), 0, one.Bound);
    }

    [Fact]
    public void The_grid_alone_loses_the_pattern_of_these_tests() => Assert.InRange(
        Run(Turning with { Detail = 1 }, Field(Pattern)).FieldError(p => PatternAt(p.Back(1))), 10 * Bound, 1);

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(5)]
    [InlineData(8)]
    public void Any_detail_keeps_it(int detail) => Assert.InRange(
        Run(Turning with { Detail = detail }, Field(Pattern)).FieldError(p => PatternAt(p.Back(1))), 0, Bound);

    [Theory]
    [InlineData(ExchangeDirection.Source)]
    [InlineData(ExchangeDirection.Sink)]
    public void An_exchange_in_one_direction_acts_on_each_fine_value(ExchangeDirection only)
    {
        var field = Field(Pattern) with { Exchanges = [new(Parsed("0.3 * z"), Parsed("2")[0]) { Only = only }] };
        double Exact(Vector3d p) => PatternAt(p.Back(0.5)) is var start && start < 0.3 * p.Z == (only == ExchangeDirection.Source)
            ? 0.3 * p.Z + (start - 0.3 * p.Z) * Math.Exp(-1) : start;
        Assert.InRange(Run(Turning, field, 0.5).FieldError(Exact), 0, Bound);
    }

    [Fact]
    public void A_source_that_is_finer_than_the_grid_draws_its_streaks()
    {
        var field = Field("0") with { Exchanges = [new(Parsed("1"), Parsed("4 * sin(25*z)^2 * exp(-20*y^2)")[0])] };
        double Exact(Vector3d p) =>
            Along(p, 0.5, 0, (f, at, _) => 4 * Math.Pow(Math.Sin(25 * at.Z), 2) * Math.Exp(-20 * at.Y * at.Y) * (1 - f));
        Assert.InRange(Run(Turning, field, 0.5).FieldError(Exact), 0, Bound);
    }

    [Fact]
    public void A_source_with_an_edge_keeps_it_to_two_fine_voxels()
    {
        var field = Field("0") with { Exchanges = [new(Parsed("1"), Parsed("2 * (abs(z - 0.2) < 0.1)")[0])] };
        var values = Run(Turning, field, 0.5).FineValues().Select(one => (Beyond: Math.Abs(one.Point.Z - 0.2) - 0.1, one.Value));
        Assert.All(values.Where(one => Math.Abs(one.Beyond) > 2 / 48.0),
            one => Assert.Equal(one.Beyond < 0 ? 1 - Math.Exp(-1) : 0, one.Value, 0.02));
    }

    [Theory]
    [InlineData("z > 0.3*x")]
    [InlineData("smoothstep(-1e-4, 1e-4, z - 0.3*x)")]
    public void A_slanted_edge_has_no_sawtooth(string initial)
    {
        // Read at single points, the edge would lie up to half a fine voxel to either side.
        var near = Run(Fine, Field(initial), 0).FineValues().Where(one => Math.Abs(one.Value - 0.5) < 0.05);
        Assert.InRange(near.Max(one => Math.Abs(one.Point.Z - 0.3 * one.Point.X)) * 48, 0, 0.25);
    }

    [Fact]
    public void An_exchange_reads_the_detail_of_another_field()
    {
        var copy = Field("0") with { Exchanges = [new(Parsed("g"), Parsed("2")[0])] };
        var trial = new Trial(new SphereSurface(), Turning with { Fields = [copy, new("g") { Initial = Parsed(Pattern) }] });
        Assert.InRange(trial.RunTo(0.5).FieldError(p => PatternAt(p.Back(0.5)) * (1 - Math.Exp(-1))), 0, Bound);
    }

    [Theory]
    [InlineData(0.375, 0.25)]
    [InlineData(0, 0)]
    public void A_period_lays_the_fine_pattern_on_again(double period, double age) => Assert.InRange(
        Run(Turning, Field(Pattern) with { Reset = new(period, 0) }).FieldError(p => PatternAt(p.Back(age))), 0, Bound);

    [Fact]
    public void A_fine_density_thins_as_the_surface_grows()
    {
        var settings = Fine with { Fields = [Films.Density($"1 + {Pattern}")] };
        var trial = new Trial(new SphereSurface(t => 1 + t / 2, _ => default, new(0, 0, Turn)), settings).RunTo(1);
        double Thinned(Vector3d p) => PatternAt(p.Back(1) * (1 / 1.5)) / 2.25;
        Assert.InRange(trial.FieldError(p => 1 / 2.25 + Thinned(p), Thinned), 0, Bound);
    }

    [Fact]
    public void A_fine_density_piles_up_where_a_flow_converges()
    {
        // Under the flow ∇z, z = tanh(t + c), and a density grows by 1 / (cosh t - z sinh t)².
        var flow = new FlowSettings { Model = FlowModel.Prescribed, Velocity = Parsed("0", "0", "1") };
        var (cosh, sinh) = (Math.Cosh(0.5), Math.Sinh(0.5));
        double Ripple(Vector3d p) => Math.Sin(16 * (p.Z * cosh - sinh) / (cosh - p.Z * sinh)) * Math.Pow(cosh - p.Z * sinh, -2);
        var trial = Run(Fine with { Flow = flow }, Films.Density("1 + sin(16*z)"), 0.5);
        Assert.InRange(trial.FieldError(p => Math.Pow(cosh - p.Z * sinh, -2) + Ripple(p), Ripple), 0, Bound);
    }

    [Theory]
    [InlineData("0")]
    [InlineData("0.5")]
    public void A_stirred_density_has_its_total_in_each_frame_and_stays_non_negative(string decay)
    {
        var field = Films.Density("sin(14*x) * sin(14*y) > 0.3") with { Exchanges = [new(Parsed("0"), Parsed(decay)[0])] };
        var trial = new Trial(Films.Spinning(), Fine with { Flow = new() { Noise = 6 }, Fields = [field] });
        double total = trial.FineTotal();
        for (int frame = 1; frame <= 24; frame++)
        {
            double left = Math.Exp(-field.Exchanges[0].Rate.ConstantValue * frame / 24);
            Assert.Equal(1, trial.RunTo(frame / 24.0).FineTotal() / (total * left), 0.005);
            Assert.True(trial.FineValues().Min(one => one.Value) >= 0);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Detail_reaches_an_open_edge(bool isRegion)
    {
        ISurface surface = isRegion ? new SphereSurface() : new KeyframedSurface(Films.Dome(16));
        var trial = new Trial(surface, Turning with { Region = isRegion ? Parsed("z > 0")[0] : null, Fields = [Field(Pattern)] });
        var rim = trial.RunTo(1).FineValues().Where(one => one.Point.Z is > 0 and < 1 / 12.0).ToList();
        Assert.InRange(RelativeError(rim, p => PatternAt(p.Back(1))), 0, 2 * Bound);
    }

    [Fact]
    public void Film_that_flows_in_has_the_edges_value_and_the_rest_keeps_its_detail()
    {
        var trial = Run(Turning with { Region = Parsed("y > 0")[0] }, Field(Pattern) with { Edge = Parsed("3") });
        var middle = trial.FineValues().Where(one => Math.Abs(one.Point.Z) < 0.7 && one.Point.Y > 0).ToList();
        double Angle(Vector3d p) => Math.Atan2(p.Y, p.X);
        Assert.InRange(RelativeError(middle.Where(one => Angle(one.Point) < Turn - 0.3), _ => 3), 0, 0.01);
        var old = middle.Where(one => Angle(one.Point) is > Turn + 0.3 and < 2.8);
        Assert.InRange(RelativeError(old, p => PatternAt(p.Back(1))), 0, Bound);
    }

    [Fact]
    public void New_surface_gets_fine_initial_values()
    {
        var (ball, drop) = (Icosphere.Of(2), Icosphere.Of(3).Moved(p => p * 0.7 + new Vector3d(3, 0, 0)));
        var frames = new MadeFrames(5, frame => frame == 0 ? Specimens.Nothing : frame < 3 ? ball : ball.And(drop));
        var values = new Trial(new MeshSurface(frames, 24), Fine with { Fields = [Field(Pattern)] }).RunTo(4 / 24.0).FineValues();
        Assert.InRange(RelativeError(values.Where(one => one.Point.X < 2), PatternAt), 0, Bound);
        Assert.InRange(RelativeError(values.Where(one => one.Point.X > 2), PatternAt), 0, Bound);
    }

    [Fact]
    public void Two_balls_that_merge_keep_their_own_patterns_without_noise_between_them()
    {
        // Each has one value near the place where they meet, so anything else there was fetched from the wrong place.
        Mesh Ball(double x) => Icosphere.Of(3).Moved(p => p * 0.7 + new Vector3d(x, 0, 0));
        var frames = new MadeFrames(13, frame => Ball(-0.9 + frame / 30.0).And(Ball(0.9 - frame / 30.0)));
        var settings = Fine with { Fields = [Field("(abs(x) > 1.1) * 5 * sin(20*y) + (abs(x) <= 1.1) * (x > 0)")] };
        var values = new Trial(new MeshSurface(frames, 24), settings).RunTo(0.5).FineValues();
        Assert.All(values.Where(one => Math.Abs(one.Point.X) < 0.4), one => Assert.InRange(one.Value, -0.02, 1.02));
        Assert.InRange(RelativeError(values.Where(one => Math.Abs(one.Point.X) > 0.9), p => 5 * Math.Sin(20 * p.Y)), 0, Bound);
    }

    [Theory]
    [InlineData("particles")]
    [InlineData("volume")]
    [InlineData("mesh")]
    public void Detail_travels_with_each_kind_of_surface_far_from_the_origin(string kind)
    {
        Vector3d start = new(3000, 0, 0), velocity = new(0.9, -0.5, 0.3);
        Vector3d Center(int frame) => start + velocity * (frame / 24.0);
        var lattice = Specimens.Lattice(8, p => p.Length < 7.5);
        var toWorld = AffineTransform.Scaling(0.125) with { Translation = start };
        GeometryFrame Frame(int frame) => kind switch
        {
            "particles" => new ParticleSet([.. lattice.Select(p => p / 8 + Center(frame))]),
            "volume" => new Volume(Specimens.Grid("surface", toWorld, 24, [0.4f],
                p => [(float)Math.Clamp((p - Center(frame)).Length - 1, -0.4, 0.4)])),
            _ => Icosphere.Of(3).Moved(p => p + Center(frame)),
        };
        var frames = new MadeFrames(13, Frame);
        ISurface surface = kind == "particles" ? new ParticleSurface([frames], 24)
            : kind == "volume" ? new VolumeSurface(frames, 24)
            : new MeshSurface(frames, 24);
        var trial = new Trial(surface, Fine with { Fields = [Field(Pattern)] }).RunTo(0.5);
        Assert.InRange(trial.FieldError(p => PatternAt(p - velocity / 2)), 0, Bound);
    }

    [Fact]
    public void Texture_coordinates_keep_their_seam()
    {
        var settings = Fine with { Fields = [Field("input.uv.x")] };
        var values = new Trial(new KeyframedSurface(Specimens.Globe(48)), settings).FineValues()
            .Where(one => Math.Abs(one.Point.Z) < 0.8 && Math.Abs(one.Point.Y) > 2 / 48.0);
        Assert.All(values, one => Assert.Equal((Math.Atan2(one.Point.Y, one.Point.X) / Math.Tau + 1) % 1, one.Value, 0.01));
    }

    [Fact]
    public void What_a_users_stage_adds_reaches_the_detail()
    {
        var simulation = new Simulation(new SphereSurface(), Turning with { Fields = [Field(Pattern)] });
        simulation.Stages.Add(new Aging());
        var trial = new Trial(simulation).RunTo(1);
        Assert.InRange(trial.FieldError(p => 1 + PatternAt(p.Back(1)), p => PatternAt(p.Back(1))), 0, Bound);
    }

    private static Trial Run(SimulationSettings settings, FieldSettings field, double seconds = 1) =>
        new Trial(new SphereSurface(), settings with { Fields = [field] }).RunTo(seconds);

    private static double RelativeError(IEnumerable<(Vector3d Point, float Value)> values, Func<Vector3d, double> exact) =>
        Math.Sqrt(values.Average(one => Math.Pow(one.Value - exact(one.Point), 2))
            / values.Average(one => Math.Pow(exact(one.Point), 2)));
}
