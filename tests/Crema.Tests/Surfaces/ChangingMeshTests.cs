using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

public class ChangingMeshTests
{
    [Fact]
    public void Drops_without_velocities_are_each_followed_however_far_they_fall()
    {
        Vector3d[] steps = [new(0, -2.5, 0), new(0.3, 1.2, 0)];
        var surface = Remeshed((globe, frame) => globe.Moved(p => p + steps[0] * frame)
            .And(globe.Moved(p => p * 0.5 + new Vector3d(4, 0, 0) + steps[1] * frame)));
        foreach (double time in new[] { 0, 1, 2 })
        {
            var shape = Snapshot.Of(surface, time, Math.Min(time, 1));
            Assert.InRange(shape.Max(v => (steps[shape.Positions[v].X > 2 ? 1 : 0] - shape.Velocities[v]).Length), 0, 0.01);
            Assert.InRange(shape.Max(v => Math.Abs(shape.Growth[v])), 0, 0.005);
        }
        Assert.InRange((steps[0] - surface.MeshAt(1).Velocities![0]).Length, 0, 0.01);
    }

    [Fact]
    public void The_turn_of_a_long_body_is_read_from_its_shape()
    {
        var shape =
            Snapshot.Of(Remeshed((globe, frame) => globe.Moved(p => (p with { X = 2 * p.X }).TurnedAboutZ(0.15 * frame))), 1, 1);
        Assert.InRange(shape.Max(v =>
            (shape.Positions[v] - shape.Displacements[v] - shape.Positions[v].TurnedAboutZ(-0.15)).Length), 0, 0.01);
    }

    [Fact]
    public void A_swelling_ball_without_velocities_has_its_growth()
    {
        var shape = Snapshot.Of(Remeshed((globe, frame) => globe.Moved(p => p * (1 + 0.1 * frame))), 1, 1);
        Assert.InRange(shape.Rms(v => shape.Growth[v] - 2 * Math.Log(1.1)), 0, 0.015);
    }

    [Fact]
    public void A_fine_mesh_that_swells_by_many_edges_keeps_its_past()
    {
        var surface = new MeshSurface(new MadeFrames(2, frame => Globe(100 + frame).Moved(p => p * (1 + 0.25 * frame))), 1);
        var shape = Snapshot.Of(surface, 1, 1);
        Assert.InRange(shape.Max(v => (shape.Positions[v] / 5 - shape.Displacements[v]).Length), 0, 0.01);
    }

    [Fact]
    public void A_wave_stands_still_while_its_material_runs_through_it()
    {
        static double Height(double x) => 0.2 * Math.Sin(2 * x);
        var surface = new MeshSurface(new MadeFrames(3, frame =>
        {
            var mesh = Sheet(100 + frame, 10, (u, v) => new(8 * u, v, Height(8 * u)));
            return mesh with
            {
                Velocities =
                [.. mesh.Positions.Select(p => 0.3f * new Vector3(1, 0, 0.4f * MathF.Cos(2 * (float)p.X)))]
            };
        }), 1);
        var last = Snapshot.Of(surface, 0);
        for (double time = 0.25; time <= 2; time += 0.25)
        {
            var shape = Snapshot.Of(surface, time, 0.25);
            Assert.InRange(shape.Max(v => Math.Abs(shape.Positions[v].Z - Height(shape.Positions[v].X))), 0, 0.005);
            Assert.InRange(shape.Max(v => shape.Positions[v].X > 1 ? Math.Abs(shape.Displacements[v].X - 0.075) : 0), 0, 0.001);
            Assert.InRange(shape.Misses(last).Max(), 0, 0.002);
            last = shape;
        }
    }

    [Fact]
    public void Frames_may_be_empty_before_and_after()
    {
        var surface = new MeshSurface(new MadeFrames(6, frame => frame is 2 or 3 ? Globe(8 + frame) : Nothing), 1);
        Assert.Equal([false, false, true, true, false, false],
            Enumerable.Range(0, 6).Select(frame => Snapshot.Of(surface, frame).Area > 0));
        Assert.True(surface.BoundsAt(1).IsEmpty);
        Assert.Equal(2, surface.BoundsAt(1.5).Size.Z, 1e-9);
        Assert.Equal(["uv.x", "uv.y"], surface.Attributes);
    }

    [Fact]
    public void A_new_drop_is_not_drawn_out_of_an_old_one()
    {
        var surface =
            Remeshed((globe, frame) => frame == 0 ? globe : globe.And(globe.Moved(p => p * 0.3 + new Vector3d(2.5, 0, 0))));
        var shape = Snapshot.Of(surface, 0.2, 0.2);
        Assert.InRange(shape.Max(v => shape.Displacements[v].Length()), 0, 0.002);
    }

    /// <summary>Frames a second apart, each made from a globe with its own number of rows.</summary>
    private static MeshSurface Remeshed(Func<Mesh, int, Mesh> make) =>
        new(new MadeFrames(3, frame => make(Globe(20 + frame), frame)), 1);
}
