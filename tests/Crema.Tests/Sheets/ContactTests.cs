using Crema.Bands;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Sheets.Cloths;
using static Crema.Verification.Trial;

namespace Crema.Tests.Sheets;

/// <summary>Sheets that touch keep their own film, and each is still one surface across the seams that this takes.</summary>
[Trait("Category", "Numerical")]
public class ContactTests
{
    private static readonly FlowSettings AlongTheStrip = new()
    {
        Model = FlowModel.Prescribed,
        Velocity = Parsed("vx + 16 * gradient(input.s).x", "vy + 16 * gradient(input.s).y", "vz + 16 * gradient(input.s).z"),
    };

    [Theory]
    [InlineData("fold")]
    [InlineData("pleat")]
    [InlineData("roll")]
    public void Film_flows_and_heat_spreads_along_a_strip_and_not_across_its_layers(string kind)
    {
        var strip = Strip(kind);
        var surface = strip.Tumbling();
        float[] lengths = strip.Of("s");

        var flowing = new Trial(surface, Scene(Field("input.s")) with { Flow = AlongTheStrip }).RunTo(0.5);
        Assert.True(flowing.Simulation.Film.Band.Ghosts.Any);
        Assert.Equal(1, flowing.Simulation.Statistics.Area / (Length * Width), 0.01);
        var slips = flowing.On(surface).Zip(lengths).Where(one => one.Second > 12).Select(one => one.First - (one.Second - 8.0));
        Assert.InRange(slips.Percentile95(), 0, 0.5);

        var heat = Field(FormattableString.Invariant($"cos(pi * input.s / {Length})")) with { Diffusion = 200 };
        double kept = Math.Exp(-200 * Math.Pow(Math.PI / Length, 2) * 0.25);
        var errors = new Trial(surface, Scene(heat)).RunTo(0.25).On(surface)
            .Zip(lengths, (value, s) => value - kept * Math.Cos(Math.PI * s / Length));
        Assert.InRange(errors.Percentile95(), 0, 0.02);
    }

    [Fact]
    public void Detail_flows_across_the_seams_of_a_roll()
    {
        var surface = Strip("roll").Tumbling();
        var trial = new Trial(surface,
            Scene(Field("sin(2 * input.s)")) with { Flow = AlongTheStrip, Detail = 4, Inputs = ["s"] });
        var mesh = trial.RunTo(0.5).Simulation.ExtractDetailedMesh();

        // The waves are three voxels long, so only the detail holds them. A slip of a tenth of a voxel would be an error of 0.2.
        var errors = mesh.Of("f").Zip(mesh.Of("input.s")).Where(one => one.Second is > 12 and < 62)
            .Select(one => one.First - Math.Sin(2 * (one.Second - 8)));
        Assert.InRange(errors.Percentile95(), 0, 0.2);

        // A picture knows its pixels by their places alone.
        using var snapshot = trial.Simulation.SnapshotDetail()!;
        var pixels = new float[mesh.Positions.Length];
        snapshot.Sample(mesh.Positions, "f", pixels);
        Assert.InRange(pixels.Zip(mesh.Of("f"), (a, b) => (double)a - b).Percentile95(), 0, 0.01);
    }

    [Fact]
    public void The_pressure_takes_a_gradient_from_all_turns_of_a_roll()
    {
        var trial = new Trial(new KeyframedSurface(Strip("roll").Moved(point => Tumbled(point, 0))),
            Scene(Field("cos(input.s / 20.37)")));
        var film = trial.Simulation.Film;
        film.Operators.Gradient(film.Fields[0].Components[0], film.Velocity);
        double energy = trial.Energy();
        film.Operators.RemoveDivergence(film.Velocity);

        // It is of second order, with (κh)² = 4% here.
        Assert.InRange(Math.Sqrt(trial.Energy() / energy), 0, 0.04);
    }

    [Theory]
    [InlineData(1, null, false)]
    [InlineData(-4, null, false)]
    [InlineData(1, SurfaceContact.Merge, true)]
    public void A_fluid_on_one_ball_leaves_that_on_another_alone(double gap, SurfaceContact? contact, bool isMixed)
    {
        var first = Ball(6);
        var both = first.And(Ball(6, new(12 + gap, 0, 0))).With("own", vertex => vertex < first.Positions.Length ? 1 : 0);
        var flow = new FlowSettings { Velocity = Parsed("-4 * y * input.own", "4 * x * input.own", "0"), Viscosity = 0.1 };
        var settings = Scene(Field("input.own") with { Diffusion = 1 }) with { Flow = flow, Contact = contact };
        var mesh = new Trial(new KeyframedSurface(both), settings).RunTo(0.25).Simulation.SampleOnto(both);

        Assert.InRange(mesh.Of("flow").Max(), 20, 30);
        Assert.Equal(isMixed, mesh.Of("f").Skip(first.Positions.Length).Any(value => value != 0));
        Assert.Equal(isMixed, mesh.Of("flow").Skip(3 * first.Positions.Length).Any(value => value != 0));
    }

    [Fact]
    public void Balls_that_pass_through_each_other_change_their_charts_and_keep_their_film()
    {
        var ball = Ball(5);
        var surface = new MeshSurface(new MadeFrames(9, frame =>
            ball.Moved(p => p + new Vector3d(3 * frame - 12, 0, 0))
                .And(ball.Moved(p => p.TurnedAboutZ(0.1 * frame) - new Vector3d(3 * frame - 12, 1, 0)))), 8);
        var settings = Scene(Field("x") with { Reaction = Parsed("0") }, new FieldSettings("fine") { Initial = Parsed("x") });
        var trial = new Trial(surface, settings with { Detail = 2, Flow = new() { Friction = 1e4 } });
        List<bool> hasCharts = [];
        for (int frame = 0; frame <= 8; frame++)
            hasCharts.Add(trial.RunTo(frame / 8.0).Simulation.Film.Band.HasCharts);

        Assert.Equal([false, true, false], hasCharts.Where((now, i) => i == 0 || now != hasCharts[i - 1]));
        foreach (string field in new[] { "f", "fine" })
            Assert.InRange(trial.On(surface, field).Zip(surface.MeshAt(0).Positions, (x, rest) => x - rest.X).Percentile95(), 0,
                0.5);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(3)]
    public void Both_sides_of_a_thin_sheet_have_their_own_values(double thickness)
    {
        var simulation = new Trial(Slab(Math.Max(thickness, 1e-3)).Tumbling(), Scene(Field("nx") with { Reaction = Parsed("0") }))
            .RunTo(0.5).Simulation;
        var first = new Trial(Slab(Math.Max(thickness, 1e-3)).Tumbling(), Scene()).Simulation.ExtractMesh();
        var last = simulation.ExtractMesh();

        Assert.Equal(first.Triangles, last.Triangles);
        var centre = Tumbled(new(12, thickness / 2, 12), 0);
        var inner = Enumerable.Range(0, first.Positions.Length).Where(vertex => (first.Positions[vertex] - centre).Length < 7)
            .ToList();
        Assert.Equal(2, inner.Select(vertex => Math.Sign(first.Normals![vertex].X)).Distinct().Count());
        Assert.All(inner, vertex => Assert.Equal(first.Normals![vertex].X, last.Of("f")[vertex], 0.01));
    }

    [Theory]
    [InlineData(null, true)]
    [InlineData(SurfaceContact.Separate, false)]
    public void Drops_of_a_liquid_merge_unless_they_are_told_not_to(SurfaceContact? contact, bool isMixed)
    {
        var surface = new MeshSurface(new MadeFrames(3, frame =>
            Specimens.Globe(9 + 2 * frame).Moved(p => p * 5 - new Vector3d(5.5, 0, 0))
                .And(Specimens.Globe(14 - 2 * frame).Moved(p => p * 5 + new Vector3d(5.5, 0, 0)))), 8);
        var trial = new Trial(surface, Scene(Field("x < 0") with { Diffusion = 1 }) with { Contact = contact }).RunTo(0.25);
        Assert.Equal(isMixed, trial.On(surface).Any(value => value is > 0.01f and < 0.99f));
    }

    [Theory]
    [InlineData(0, 0.5)]
    [InlineData(1, 0)]
    public void Heat_crosses_a_seam_whose_vertices_do_not_meet_but_not_a_gap(double gap, double atTheSeam)
    {
        var left = Specimens.Sheet(3, 5, (u, v) => new(-10 * u, 0, 12 * v + 0.01));
        var both = left.And(Specimens.Sheet(4, 7, (u, v) => new(gap + 10 * u, 0, 12 * v)))
            .With("own", vertex => vertex < 24 ? 1 : 0);
        var surface = both.Tumbling();
        float[] heat = new Trial(surface, Scene(Field("input.own") with { Diffusion = 20 })).RunTo(0.25).On(surface);
        Assert.Equal(atTheSeam, heat[24 + 3 * 5], 0.02);
    }

    [Fact]
    public void Too_many_sheets_in_one_place_get_a_warning()
    {
        var pile = Enumerable.Range(0, Charts.Most + 1).Select(i => Specimens.Cube.Moved(p => p + new Vector3d(0.01 * i, 0, 0)));
        var warnings = new Trial(new KeyframedSurface(pile.Aggregate(Specimens.And)), Scene()).Simulation.Warnings;
        Assert.Contains(warnings, warning => warning.Message.StartsWith("More than 256 parts", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(FlowModel.Fluid)]
    [InlineData(FlowModel.Attached)]
    [Trait("Size", "Large")]
    public void A_fold_that_closes_has_the_same_bytes_on_one_thread_and_after_a_resume(FlowModel model)
    {
        var (flat, folded) = (Strip("flat"), Strip("fold"));
        MeshSurface Surface() => new(new MadeFrames(4, frame => folded with
        {
            Positions = [.. folded.Positions.Zip(flat.Positions, (a, b) =>
                Tumbled(a + (b - a) * (0.02 * (3 - frame)), frame / 8.0))],
        }), 8);
        var settings = Scene(
            Films.Density("1 + sin(input.s)") with { Exchanges = [new(Parsed("3"), Parsed("z > 0")[0])] },
            new FieldSettings("ink") { Initial = Parsed("x", "y") },
            new FieldSettings("ripple") { Initial = Parsed("sin(input.s / 3)"), WaveSpeed = 4 }) with
        {
            Detail = 2,
            Flow = model == FlowModel.Fluid
                ? new() { Friction = 1, Noise = 20, Vorticity = 1, Viscosity = 1 } : new() { Model = model },
        };
        var whole = new Trial(Surface(), settings).RunTo(2 / 8.0);
        var resumed = new Simulation(Surface(), settings with { Threads = 1 });
        resumed.LoadState(new MemoryStream(whole.Simulation.State()));
        Assert.Equal(whole.Simulation.State(), resumed.State());

        whole.RunTo(3 / 8.0);
        resumed.AdvanceFrame();
        Assert.True(resumed.Film.Band.Ghosts.Any);
        Assert.Equal(whole.Simulation.State(), resumed.State());
        Assert.Equal(whole.Simulation.ExtractDetailedMesh().Of("ink"), resumed.ExtractDetailedMesh().Of("ink"));
    }
}
