using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Tests.Sheets.Cloths;
using static Crema.Verification.Trial;

namespace Crema.Tests.Sheets;

/// <summary>An attached film on a mesh that keeps its vertices does not drift at all.</summary>
[Trait("Category", "Numerical")]
public class PinningTests
{
    private const string Pattern = "sin(x) * sin(y + z) > 0";

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Each_vertex_of_a_tumbling_box_keeps_its_very_value(int detail)
    {
        var trial = new Trial(Specimens.Cube.Moved(p => p * 9).Tumbling(), Scene(Field(Pattern)) with { Detail = detail });
        float[] first = trial.Simulation.ExtractDetailedMesh().Of("f");
        Assert.Equal([0, 1], [first.Min(), first.Max()]);
        Assert.Equal(first, trial.RunTo(1).Simulation.ExtractDetailedMesh().Of("f"));
    }

    [Fact]
    public void The_grid_has_the_same_values_when_a_pose_comes_again()
    {
        var surface = MovingMesh.Surface(Strip("pleat"), 8, 1, (point, time) => Tumbled(point, 8 * time * (1 - time)));
        var trial = new Trial(surface, Scene(Field("input.s")));
        float[] first = trial.Simulation.ExtractVoxels().Grids[^1].Values;
        float[] last = trial.RunTo(1).Simulation.ExtractVoxels().Grids[^1].Values;

        // They have been interpolated once, where 8 frames of substeps would have done so 8 times or more.
        Assert.Equal(first.Length, last.Length);
        Assert.InRange(first.Zip(last, (a, b) => (double)a - b).Percentile95(), 0, 0.5);
    }

    [Fact]
    public void A_density_thins_as_its_area_grows()
    {
        var surface = MovingMesh.Surface(Ball(8), 8, 1, (point, time) => Tumbled(point * (1 + time), time));
        var trial = new Trial(surface, Scene(Films.Density("2 + x / 8")));
        float[] first = trial.On(surface);
        double total = trial.Simulation.Statistics.Fields[0].Total;

        // The grid's measure of the first area is off by up to (κh)², or 1.6%.
        Assert.All(trial.RunTo(1).On(surface).Zip(first), pair => Assert.Equal(0.25, pair.First / pair.Second, 0.004));
        Assert.Equal(1, trial.Simulation.Statistics.Fields[0].Total / total, 1e-5);
    }

    [Theory]
    [InlineData(FieldKind.Tracer)]
    [InlineData(FieldKind.Density)]
    public void A_mark_from_a_source_stays_on_its_layer_and_fades_without_blur(FieldKind kind)
    {
        var strip = Strip("fold");
        var surface = strip.Tumbling();
        var wet = new FieldSettings("f")
        {
            Kind = kind,
            Conserve = false,
            Exchanges = [new(Parsed("1"), Parsed("1e4 * (t < 0.25) * (input.s < 16)")[0]), new(Parsed("0"), Parsed("2")[0])],
        };
        var trial = new Trial(surface, Scene(wet) with { Substeps = 1 });
        float[] marked = trial.RunTo(0.25).On(surface), faded = trial.RunTo(1).On(surface);

        foreach (var (vertex, s) in strip.Of("s").Index())
        {
            if (Math.Abs(s - 16) > 4)
                Assert.Equal(s < 16 ? Math.Exp(-2 / 8.0) : 0, marked[vertex], 1e-3);
            Assert.Equal(marked[vertex] * Math.Exp(-2 * 0.75), faded[vertex], 1e-3);
        }
    }

    [Fact]
    public void Other_triangles_and_a_new_piece_leave_a_pattern_as_it_is()
    {
        var strip = Strip("fold") with { CornerUVs = null, Attributes = [] };
        var surface = new MeshSurface(new MadeFrames(6, frame =>
        {
            var random = new Random(frame);
            var shuffled =
                strip with { Triangles = [.. strip.Triangles.Chunk(3).OrderBy(_ => random.Next()).SelectMany(face => face)] };
            return (frame < 3 ? shuffled : shuffled.And(Ball(3, new(-9, 6, 7)))).Moved(point => Tumbled(point, frame / 8.0));
        }), 8);
        var trial = new Trial(surface, Scene(Field("x")));
        float[] first = trial.On(surface), born = trial.RunTo(3 / 8.0).On(surface), last = trial.RunTo(5 / 8.0).On(surface);

        Assert.InRange(first.Zip(last, (a, b) => (double)a - b).Percentile95(), 0, 1e-3);
        Assert.Equal(6, born.Skip(first.Length).Max() - born.Skip(first.Length).Min(), 0.5);
        Assert.InRange(born.Zip(last, (a, b) => (double)a - b).Skip(first.Length).Percentile95(), 0, 0.5);
    }

    [Fact]
    public void What_a_user_sets_or_a_stage_changes_is_not_lost()
    {
        var surface = Ball(6).Tumbling();
        var trial = new Trial(surface, Scene(Field("0")));
        trial.Simulation.Film["f"].Components[0].Values.Fill(2);
        Assert.All(trial.RunTo(0.25).On(surface), value => Assert.Equal(2, value, 1e-5));

        trial.Simulation.Stages.Add(new Aging());
        Assert.All(trial.RunTo(0.75).On(surface), value => Assert.Equal(2.5, value, 1e-5));
    }
}
