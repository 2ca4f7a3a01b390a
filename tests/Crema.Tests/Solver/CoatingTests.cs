using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Tests.Solver.Films;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

public class CoatingTests
{
    private const double Gravity = 9.81;

    public static TheoryData<string> Cases => [.. ExactCase.All.Where(one => one.HasOneGrid).Select(one => one.Name)];

    [Theory]
    [MemberData(nameof(Cases))]
    [Trait("Duration", "Long")]
    public void A_case_stays_within_its_bound(string name)
    {
        var one = ExactCase.All.Single(other => other.Name == name);
        Assert.InRange(one.Error(one.Resolution), 0, one.Bound);
    }

    [Fact]
    public void A_surface_that_accelerates_upward_drains_as_under_gravity()
    {
        var rising = new SphereSurface(_ => 1, t => new(0, Gravity / 2 * t * t, 0), default);
        var settings = Scene(16, Layer("0.01", 2e-3)) with { Flow = new() { Model = FlowModel.Attached } };
        var top = new Trial(rising, settings).RunTo(0.5).Vertices().MaxBy(vertex => vertex.Point.Y);
        Assert.Equal(1, top.Value * Math.Sqrt(1e4 + 4 * Gravity * 0.5 / (3 * 2e-3)), 0.03);
    }

    [Theory]
    [InlineData(1e-5, 0), InlineData(1e-3, 50), InlineData(10, 1e-9)]
    public void A_sharp_and_thick_patch_stays_positive_and_keeps_its_volume(double viscosity, double tension)
    {
        var layer = Layer("0.3 * (x > 0.5) - 0.1", viscosity) with { SurfaceTension = tension };
        var trial = new Trial(Spinning(), Scene(10, layer) with { Substeps = 1 });
        double volume = trial.Simulation.Statistics.Fields[0].Total;
        for (int frame = 0; frame < 6; frame++, trial.Simulation.AdvanceFrame())
        {
            Assert.InRange(trial.Simulation.Statistics.Fields[0].Min, 0, 0.2);
            Assert.Equal(1, trial.Simulation.Statistics.Fields[0].Total / volume, 1e-3);
        }
    }

    [Fact]
    public void A_rider_moves_at_the_mean_speed_and_other_fields_stay()
    {
        const double Speed = 0.02 * 0.02 * Gravity / (3 * 2e-3);
        var settings = Scene(16, Layer("0.02", 2e-3) with { SurfaceTension = 0.1 },
            new("rider") { Initial = Parsed("y"), Rides = "f" }, new("stain") { Initial = Parsed("y") });
        var middle = new Trial(Wall(), settings).RunTo(0.25).Simulation.SampleOnto(new([default], []));
        Assert.Equal(1, middle.Attributes[2].Values[0] / (Speed * 0.25), 0.03);
        Assert.Equal(0, middle.Attributes[3].Values[0], 1e-3);
    }

    [Fact]
    public void Drops_leave_an_edge_fall_freely_and_land_with_their_volume_and_colour()
    {
        // A wall ends at y = 0, over a floor at y = -1.
        var shape = new Mesh([new(-1, 0, 0), new(1, 0, 0), new(1, 1, 0), new(-1, 1, 0),
            new(-2, -1, -1), new(-2, -1, 1), new(2, -1, 1), new(2, -1, -1)], [0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7]);
        var settings = Scene(12, Layer("0.08 * (y > -0.5)", 0.01) with { SurfaceTension = 0.04, Drips = true },
            new FieldSettings("colour") { Initial = Parsed("y > -0.5"), Rides = "f" });
        var simulation = new Trial(new KeyframedSurface(shape), settings).Simulation;
        double volume = simulation.Statistics.Fields[0].Total;
        var (before, followed) = (new ParticleSet([]) { Ids = [] }, 0);
        while (simulation.Time < 1.25)
        {
            simulation.AdvanceFrame();
            var (drops, layer) = (simulation.ExtractDrops(), simulation.Statistics.Fields[0]);
            Assert.Equal(1, (layer.Total + layer.Dripped!.Value) / volume, 1e-3);
            Assert.Equal(layer.Dripped.Value, drops.Attributes[0].Values.Sum(r => 4 * Math.PI / 3 * r * r * r), 1e-6);
            Assert.All(drops.Positions, position => Assert.InRange(position.Y, -1, 0.1));
            foreach (var (i, id) in drops.Ids!.Index().Where(entry => before.Ids!.Contains(entry.Item)))
            {
                Assert.Equal(-Gravity / 24, drops.Velocities![i].Y - before.Velocities![Array.IndexOf(before.Ids!, id)].Y, 1e-5);
                followed++;
            }
            before = drops;
        }
        Assert.InRange(followed, 10, int.MaxValue);
        var floor = simulation.SampleOnto(new([.. Enumerable.Range(-10, 21).Select(i => new Vector3d(i / 10.0, -1, 0))], []));
        var (thickness, colour) = floor.Attributes[1].Values.Zip(floor.Attributes[2].Values).Max();
        Assert.InRange(thickness, 0.01, 1);
        Assert.Equal(1, colour, 0.05);
    }

    [Fact]
    public void Drops_are_part_of_a_saved_state()
    {
        var settings = Scene(8, Layer("0.25", 0.1) with { Drips = true });
        var unbroken = new Trial(new SphereSurface(), settings).RunTo(0.2).Simulation;
        var resumed = new Simulation(new SphereSurface(), settings);
        Assert.NotEmpty(unbroken.ExtractDrops().Positions);
        resumed.LoadState(new MemoryStream(unbroken.State()));
        unbroken.AdvanceFrame();
        resumed.AdvanceFrame();
        Assert.Equal(unbroken.State(), resumed.State());
    }

    [Fact]
    public void It_piles_up_on_a_solid_and_does_not_enter_it()
    {
        var settings = Scene(16, Layer("0.03 * smoothstep(0.4, 0.6, y)", 1e-3) with { SurfaceTension = 0.1 }) with
        {
            Objects = [new("peg", new SphereSurface(_ => 0.3, _ => default, default))],
        };
        var vertices = new Trial(Wall(), settings).RunTo(0.5).Vertices().ToList();
        Assert.All(vertices.Where(vertex => vertex.Point.Length < 0.2), vertex => Assert.InRange(vertex.Value, 0, 1e-4));
        Assert.Contains(vertices, vertex => vertex.Point is { X: > -0.1 and < 0.1, Y: > 0.3 and < 0.45 } && vertex.Value > 0.01);
    }

    [Theory]
    [InlineData("0.02", 1, 1e-4, "cannot resolve the fingers"), InlineData("0.4", 0.05, 0.1, "Set drip = true")]
    [InlineData("0.1", 1e-6, 10, "runs too slowly")]
    public void A_limit_that_acts_is_named_once(string initial, double viscosity, double tension, string warning)
    {
        var settings = Scene(8, Layer(initial, viscosity) with { SurfaceTension = tension }) with { Substeps = 1 };
        Assert.Single(new Trial(new SphereSurface(), settings).RunTo(0.25).Simulation.Warnings, one =>
            one.Message.Contains(warning));
    }

    private static KeyframedSurface Wall() =>
        new(new([new(-1, -1, 0), new(1, -1, 0), new(1, 1, 0), new(-1, 1, 0)], [0, 1, 2, 0, 2, 3]));

    private static FieldSettings Layer(string initial, double viscosity) =>
        Field(initial) with { Kind = FieldKind.Coating, Viscosity = viscosity };

    private static SimulationSettings Scene(int resolution, params FieldSettings[] fields) => new()
    {
        VoxelSize = 1.0 / resolution,
        Flow = new() { Model = FlowModel.Attached, Gravity = new(0, -Gravity, 0) },
        Fields = fields,
    };
}
