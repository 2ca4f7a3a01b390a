using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Verification;
using static Crema.Tests.Detail.FineFilms;
using static Crema.Verification.Trial;

namespace Crema.Tests.Detail;

[Trait("Category", "Numerical")]
[Trait("Size", "Large")]
public class DetailStateTests
{
    private const double Seconds = 0.25;

    [Fact]
    public void The_bytes_are_the_same_at_any_thread_count_and_after_a_resume()
    {
        var (surface, settings) = Everything();
        var whole = new Trial(surface, settings with { Threads = 1 });
        byte[][] states = [.. Enumerable.Range(1, 6).Select(frame => whole.RunTo(frame / 24.0).Simulation.State())];
        Assert.Equal(states[^1], new Trial(surface, settings with { Threads = 5 }).RunTo(Seconds).Simulation.State());
        foreach (byte[] state in states[1..4])
        {
            var resumed = Resumed(surface, settings, state).RunTo(Seconds);
            Assert.Equal(states[^1], resumed.Simulation.State());
            Assert.Equal(whole.FineValues("paint", 2), resumed.FineValues("paint", 2));
        }
    }

    [Fact]
    public void Looking_at_the_detail_does_not_change_it()
    {
        var (surface, settings) = Everything();
        var watched = new Trial(surface, settings);
        for (int frame = 1; frame <= 6; frame++)
        {
            watched.RunTo(frame / 24.0).Simulation.ExtractDetailedVoxels();
            watched.Simulation.SnapshotDetail()!.Dispose();
        }
        Assert.Equal(new Trial(surface, settings).RunTo(Seconds).Simulation.State(), watched.Simulation.State());
    }

    [Fact]
    public void The_flow_and_the_fields_that_stay_on_the_grid_are_the_same_at_any_detail()
    {
        var meshes = Array.ConvertAll([1, 3], detail =>
            new Trial(Everything().Surface, Everything(detail).Settings).RunTo(Seconds).Simulation.ExtractMesh());
        foreach (string name in (string[])["flow", "heat", "ink", "ripple"])
            Assert.Equal(meshes[0].Attributes.Single(one => one.Name == name).Values,
                meshes[1].Attributes.Single(one => one.Name == name).Values);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(6)]
    public void A_run_goes_on_at_another_detail_with_what_it_had(int detail)
    {
        var settings = Turning with { Fields = [Field(Pattern)] };
        byte[] state = new Trial(new SphereSurface(), settings).RunTo(0.5).Simulation.State();
        var resumed = Resumed(new SphereSurface(), settings with { Detail = detail }, state).RunTo(1);
        Assert.InRange(resumed.FieldError(p => PatternAt(p.Back(1))), 0, Bound);
    }

    [Theory]
    [InlineData(1, 4)]
    [InlineData(4, 1)]
    public void A_run_goes_on_with_or_without_detail_from_the_grids_values(int before, int after)
    {
        var settings = Turning with { Fields = [Field("x")] };
        byte[] state = new Trial(new SphereSurface(), settings with { Detail = before }).RunTo(0.5).Simulation.State();
        var resumed = Resumed(new SphereSurface(), settings with { Detail = after }, state).RunTo(1);
        Assert.InRange(resumed.FieldError(p => p.Back(1).X), 0, 0.01);
    }

    [Fact]
    public void A_snapshot_keeps_its_values_while_the_film_goes_on()
    {
        var field = Field(Pattern) with { Reset = new(1 / 24.0, 0), Initial = Parsed($"{Pattern} + t") };
        var trial = new Trial(new SphereSurface(), Turning with { Fields = [field] });
        var points = trial.Simulation.ExtractMesh().Positions;
        using var snapshot = trial.Simulation.SnapshotDetail()!;
        trial.RunTo(Seconds);
        float[] values = new float[points.Length];
        snapshot.Sample(points, "f", values);
        Assert.All(points.Zip(values), one => Assert.Equal(PatternAt(one.First), one.Second, Bound));
    }

    [Fact]
    public void Smoothed_values_are_those_under_a_cubic_b_spline()
    {
        // The spline has a variance of a third of a fine voxel², and so damps a wave by exp(-k²/6).
        var trial = new Trial(new KeyframedSurface(Surfaces.Specimens.Sheet(2, 2, (u, v) => new(2 * u - 1, 2 * v - 1, 0))),
            Fine with { Fields = [Field("sin(36*x)")] });
        Geometry.Vector3d[] points = [.. Enumerable.Range(0, 200).Select(i => new Geometry.Vector3d(i / 200.0 - 0.5, 0.1, 0))];
        using var snapshot = trial.Simulation.SnapshotDetail()!;
        float[] values = new float[points.Length];
        snapshot.Sample(points, "f", values, isSmoothed: true);
        double kept = Math.Exp(-Math.Pow(36 / 48.0, 2) / 6);
        Assert.All(points.Zip(values), one => Assert.Equal(kept * Math.Sin(36 * one.First.X), one.Second, 0.002));
    }

    [Fact]
    public void The_detailed_mesh_is_closed_and_on_the_surface()
    {
        var simulation = new Trial(new SphereSurface(), Fine with { Fields = [Field(Pattern)] }).Simulation;
        var mesh = simulation.ExtractDetailedMesh();
        Assert.Equal(16 * simulation.ExtractMesh().TriangleCount, mesh.TriangleCount);
        var edges = mesh.Triangles.Chunk(3).SelectMany(one => new[] { (one[0], one[1]), (one[1], one[2]), (one[2], one[0]) })
            .ToHashSet();
        Assert.Equal(mesh.Triangles.Length, edges.Count);
        Assert.True(edges.All(edge => edges.Contains((edge.Item2, edge.Item1))));
        // A chord across a cell's diagonal would lie 3h²/8 inside.
        Assert.InRange(mesh.Positions.Max(point => Math.Abs(point.Length - 1)), 0, 3 / 8.0 / 144 / 4);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(9)]
    public void A_detail_out_of_range_is_refused(int detail) => Assert.Contains("from 1 to 8",
        Assert.Throws<InputException>(() => new Simulation(new SphereSurface(), Fine with { Detail = detail })).Message);

    private static Trial Resumed(ISurface surface, SimulationSettings settings, byte[] state)
    {
        var trial = new Trial(surface, settings);
        trial.Simulation.LoadState(new MemoryStream(state));
        return trial;
    }
}
