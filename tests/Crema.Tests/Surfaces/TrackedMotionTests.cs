using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

public class TrackedMotionTests
{
    private const double Fps = 24, Step = 1 / (5 * Fps);

    [Fact]
    public void A_growing_sphere_has_the_exact_growth_from_its_first_frame_to_its_last()
    {
        static double Radius(double time) => 1 + time + 2 * time * time;
        var surface = Animate((p, time) => p * Radius(time));
        var start = Snapshot.Of(surface, 0);
        Assert.InRange(start.Max(v => Math.Abs(start.Growth[v] / 2 - 1)), 0, 1e-3);
        for (double time = Step; time < 5.01 / Fps; time += Step)
        {
            var (shape, exact) = (Snapshot.Of(surface, time, Step), 2 * Math.Log(Radius(time) / Radius(time - Step)) / Step);
            Assert.InRange(shape.Max(v => Math.Abs(shape.Growth[v] / exact - 1)), 0, 1e-3);
        }
    }

    [Fact]
    public void A_spinning_sphere_keeps_its_size_between_frames_and_leads_back_to_the_last_step()
    {
        var surface = Animate((p, time) => p.TurnedAboutZ(1.5 * time));
        var last = Snapshot.Of(surface, 0);
        for (int step = 1; step <= 25; step++)
        {
            var shape = Snapshot.Of(surface, step * Step, Step);
            Assert.InRange(shape.Max(v => Math.Abs(shape.Positions[v].Length - 1)), 0, 2e-6);
            Assert.InRange(
                shape.Max(v => (Vector3d.Cross(new(0, 0, 1.5), shape.Positions[v]) - shape.Velocities[v]).Length), 0, 3e-3);
            Assert.InRange(shape.Max(v => (shape.Positions[v] - shape.Displacements[v] - last.Positions[v]).Length), 0, 1e-7);
            last = shape;
        }
    }

    [Fact]
    public void Velocities_do_not_jump_at_a_frame()
    {
        var surface = Animate((p, time) => p * (2 + Math.Sin(30 * time)));
        var (before, after) = (Snapshot.Of(surface, 1.9999 / Fps), Snapshot.Of(surface, 2.0001 / Fps));
        Assert.InRange(before.Max(v => (before.Velocities[v] - after.Velocities[v]).Length()), 0, 0.02);
    }

    [Fact]
    public void A_shot_100_km_away_is_the_same()
    {
        var far = new Vector3d(1e5, 0, -1e5);
        var near = Snapshot.Of(Animate(Wobble), 7 * Step, Step);
        var shape = Snapshot.Of(Animate((p, time) => Wobble(p, time) + far), 7 * Step, Step);
        Assert.InRange(shape.Max(v => (shape.Positions[v] - far - near.Positions[v]).Length), 0, 1e-7);
        Assert.InRange(shape.Max(v => Math.Abs(shape.Growth[v] - near.Growth[v])), 0, 1e-3);
    }

    [Fact]
    public void Substeps_allocate_nothing()
    {
        using var scope = Workers.Use(1);
        var (surface, attributes) = (Animate(Wobble), new[] { "uv.x" });
        surface.ShapeAt(new(Step, Step, 0.01, attributes));
        long before = GC.GetAllocatedBytesForCurrentThread();
        surface.ShapeAt(new(2 * Step, Step, 0.01, attributes));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Parts_that_start_welded_may_come_apart()
    {
        var half = Sheet(2, 2, (u, v) => new(u, v, 0));
        var surface = new MeshSurface(
            new MadeFrames(4, frame => half.And(half.Moved(p => p + new Vector3d(1, 0, frame < 2 ? 0 : frame - 1)))), 1);
        Assert.Equal(15, Snapshot.Of(surface, 1, 1).Positions.Length);
        var apart = Snapshot.Of(surface, 2, 1);
        Assert.Equal(9, apart.Displacements.Count(moved => moved == Vector3.UnitZ));
    }

    [Fact]
    public void The_input_mesh_comes_back_vertex_for_vertex_with_velocities()
    {
        var mesh = Animate((p, time) => p + new Vector3d(0, 5 * time * time, 0)).MeshAt(2 / Fps);
        Assert.Equal(Globe().Triangles, mesh.Triangles);
        Assert.Equal(Globe().CornerUVs, mesh.CornerUVs);
        Assert.All(mesh.Velocities!, velocity => Assert.Equal(10 * 2 / Fps, velocity.Y, 1e-5));
    }

    [Fact]
    public void Colours_are_blended_between_frames()
    {
        var surface = new MeshSurface(new MadeFrames(2, frame => Cube with
        {
            Attributes = [new("color", 3, [.. Cube.Positions.SelectMany(p => new[] { 0, (float)p.X * frame, float.NaN })])],
        }), 1);
        var shape = Snapshot.Of(surface, 0.25, 0.25, "color.z", "color.y");
        Assert.Equal(["color.x", "color.y", "color.z"], surface.Attributes);
        Assert.Equal(0, shape.Max(v => Math.Abs(shape.Attributes[24 + v] - shape.Positions[v].X / 4)));
    }

    [Fact]
    public void Keys_scale_then_turn_then_move_a_mesh()
    {
        var surface = new KeyframedSurface(Globe(),
            [new(0), new(2) { Translation = new(4, 0, 0), Rotation = new(0, 0, 720), Scale = new(3, 3, 3) }]);
        var (rest, shape) = (Snapshot.Of(surface, 0), Snapshot.Of(surface, 0.25, 0.05));
        var arms = rest.Positions.Select(p => p.TurnedAboutZ(Math.PI / 2) * 1.25).ToArray();
        Assert.InRange(shape.Max(v => (arms[v] + new Vector3d(0.5, 0, 0) - shape.Positions[v]).Length), 0, 1e-9);
        Assert.InRange(shape.Max(v =>
            (Vector3d.Cross(new(0, 0, 2 * Math.PI), arms[v]) + arms[v] / 1.25 + new Vector3d(2, 0, 0) - shape.Velocities[v])
                .Length), 0, 1e-5);
        Assert.InRange(shape.Max(v => Math.Abs(shape.Growth[v] - 2 * Math.Log(1.25 / 1.2) / 0.05)), 0, 1e-3);
        Assert.Equal(new(4, 0, -3), surface.MeshAt(9).Positions[0] with { Y = 0 });
    }

    [Fact]
    public void A_hold_between_keys_does_not_overshoot()
    {
        var surface =
            new KeyframedSurface(Cube, [new(0), new(1) { Translation = new(1, 0, 0) }, new(2) { Translation = new(1, 0, 0) }]);
        Assert.All(Enumerable.Range(0, 30), tenth => Assert.InRange(surface.BoundsAt(tenth / 10.0).Min.X, 0, 1));
        Assert.Throws<InputException>(() => new KeyframedSurface(Cube, [new(1), new(1)]));
    }

    [Fact]
    public void A_user_s_mesh_grows_by_its_past_or_by_its_velocities()
    {
        var (globe, query) = (Globe(), new SurfaceQuery(1, 0.1, 0.01, []));
        var traced = Snapshot.Of(SurfaceShape.FromMesh(globe, query, globe.Moved(p => p / 2).Positions));
        var moving = Snapshot.Of(
            SurfaceShape.FromMesh(globe with { Velocities = [.. globe.Positions.Select(p => (Vector3)p * 3)] }, query));
        Assert.InRange(traced.Max(v => Math.Abs(traced.Growth[v] - Math.Log(4) / 0.1)), 0, 1e-3);
        Assert.InRange(moving.Max(v => Math.Abs(moving.Growth[v] - 6)), 0, 1e-3);
    }

    private static Vector3d Wobble(Vector3d p, double time) => p.TurnedAboutZ(time) * (1 + time * Math.Sin(3 * p.X));

    private static MeshSurface Animate(Func<Vector3d, double, Vector3d> move) =>
        new(new MadeFrames(6, frame => Globe().Moved(p => move(p, frame / Fps))), Fps);
}
