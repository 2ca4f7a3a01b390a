using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

public class ParticleSurfaceTests
{
    private const double Spin = 0.2;
    private static readonly Vector3d Drift = new(3, -1, 0);
    private static readonly Vector3d[] Ball = Lattice(7, p => p.Length < 7);
    private static readonly SurfaceOptions UnitSpacing = new() { ParticleRadius = 0.5 };

    public enum Known { IdsAndVelocities, Ids, Velocities, RepeatedIds, RowNumbersAsIds, Order }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    public void The_radius_is_half_the_spacing(double jitter) =>
        Assert.Equal(0.02, ParticleSurface.EstimateRadius(new([.. Jittered(Ball, jitter).Select(p => p * 0.04)]))!.Value, 0.001);

    [Fact]
    public void A_rough_block_gets_a_flat_top_one_radius_above_its_particles()
    {
        var shape = Still(Jittered(Lattice(12, p => p.Z is <= 0 and > -5), 0.3));
        int[] top = [.. Enumerable.Range(0, shape.Positions.Length)
            .Where(v => shape.Positions[v] is { X: > -8 and < 8, Y: > -8 and < 8, Z: > -1 })];
        Assert.True(shape.IsWatertight);
        Assert.All(top, v => Assert.InRange(shape.Positions[v].Z, 0.42, 0.6));
        Assert.All(top, v => Assert.InRange(shape.Normals[v].Z, Math.Cos(double.DegreesToRadians(3)), 1));
    }

    [Fact]
    public void A_deep_body_has_no_surface_inside() => Assert.Equal(1, Still(Lattice(16, _ => true)).Pieces);

    [Fact]
    public void A_slanted_sheet_of_single_particles_has_no_holes()
    {
        var shape = Still([.. Lattice(10, p => p.Y == 0).Select(p => p.TurnedAboutZ(0.6))]);
        Assert.Equal(2, shape.Positions.Length - shape.Triangles.Length / 6);
        Assert.InRange(shape.Volume / (21 * 21), 0.9, 1.3);
    }

    [Fact]
    public void Lone_particles_are_round_drops_however_far_apart_and_can_be_left_out()
    {
        Vector3d[] spray = [.. Jittered(Lattice(1, _ => true), 0.1).Select(p => p * 1e5)];
        var shape = Still(spray);
        Assert.Equal(27, shape.Pieces);
        Assert.InRange(shape.Max(v => Math.Abs(spray.Min(p => (p - shape.Positions[v]).Length) - 0.575)), 0, 0.01);
        Assert.Equal(1, Still([.. spray, .. Ball], UnitSpacing with { MinPieceSize = 2 }).Pieces);
    }

    [Theory]
    [InlineData(Known.IdsAndVelocities)]
    [InlineData(Known.Ids)]
    [InlineData(Known.Velocities)]
    [InlineData(Known.RepeatedIds)]
    [InlineData(Known.RowNumbersAsIds)]
    [InlineData(Known.Order)]
    public void The_material_of_a_thrown_ball_goes_with_it(Known known)
    {
        var shape = Snapshot.Of(new ParticleSurface([new MadeFrames(3, frame => Thrown(frame, known))], 1), 1, 1);
        Vector3d Arm(int v) => shape.Positions[v] - Drift;
        Assert.InRange(
            shape.Rms(v => (shape.Positions[v] - shape.Displacements[v] - Arm(v).TurnedAboutZ(-Spin)).Length), 0, 0.03);
        Assert.InRange(shape.Rms(v => (Drift + Vector3d.Cross(new(0, 0, Spin), Arm(v)) - shape.Velocities[v]).Length), 0, 0.03);
        Assert.InRange(shape.Rms(v => shape.Growth[v]), 0, 0.01);
    }

    [Fact]
    public void Bare_shuffled_positions_are_followed_by_their_shape()
    {
        var frames = new MadeFrames(3, frame => new ParticleSet([.. Shuffled(frame).Select(i => Ball[i] + Drift * frame)]));
        var shape = Snapshot.Of(new ParticleSurface([frames], 1), 1, 1);
        Assert.InRange(shape.Rms(v => (Drift - shape.Displacements[v]).Length), 0, 0.1);
    }

    [Fact]
    public void Each_substep_leads_back_onto_the_last_while_particles_are_born_and_die()
    {
        var surface = new ParticleSurface([new MadeFrames(4, frame =>
        {
            var column = Lattice(12, p => p.X * p.X + p.Y * p.Y < 10 && p.Z >= -2 * frame && p.Z < 8 - frame);
            return new ParticleSet([.. column.Select(p => p + new Vector3d(0, 0, 2 * frame))])
            {
                Ids = [.. column.Select(p => (long)(p.X + 100 * p.Y + 10000 * p.Z))],
                Velocities = [.. column.Select(_ => new Vector3(0, 0, 2))],
            };
        })], 1, UnitSpacing);
        var last = Snapshot.Of(surface, 0);
        for (double time = 0.25; time <= 3; time += 0.25)
        {
            var shape = Snapshot.Of(surface, time, 0.25);
            Assert.InRange(shape.Misses(last).Max(), 0, 0.2);
            Assert.InRange(shape.Volume / last.Volume, 0.93, 1.1);
            last = shape;
        }
    }

    [Fact]
    public void Phases_and_attributes_are_smooth_local_means()
    {
        MadeFrames Half(int sign) => new(2, frame => Ball.Where(p => (p.X + 0.5) * sign > 0).ToArray() is var half && frame == 1
            ? new ParticleSet(half) { Attributes = [new("heat", 1, [.. half.Select(p => (float)p.Y)])] } : new ParticleSet([]));
        var surface = new ParticleSurface([Half(-1), Half(1)], 1);
        var shape = Snapshot.Of(surface, 1, 1, "phase", "heat");
        Assert.Equal(["phase", "heat"], surface.Attributes);
        Assert.Empty(Snapshot.Of(surface, 0).Positions);
        Assert.InRange(
            shape.Max(v => Math.Abs(shape.Attributes[v] - Math.Clamp(0.5 + (shape.Positions[v].X + 0.5) / 1.8, 0, 1))), 0, 0.25);
        Assert.InRange(shape.Max(v => Math.Abs(shape.Attributes[shape.Positions.Length + v] - shape.Positions[v].Y)), 0, 1);
    }

    [Theory]
    [InlineData(1, 1e5)]
    [InlineData(100, 0)]
    public void A_shot_far_away_or_in_centimetres_is_the_same(double scale, double shift)
    {
        Snapshot Shot(double unit, Vector3d place) => Snapshot.Of(new ParticleSurface([new MadeFrames(3, frame =>
            new ParticleSet([.. Jittered(Thrown(frame, Known.Order).Positions, 0.2).Select(p => p * (0.04 * unit) + place)]))],
                24), 0.06, 0.01);
        var (near, far) = (Shot(1, default), Shot(scale, new(shift, 0, shift)));
        Assert.Equal(near.Triangles, far.Triangles);
        Assert.InRange(
            far.Max(v => ((far.Positions[v] - new Vector3d(shift, 0, shift)) / scale - near.Positions[v]).Length), 0, 1e-5);
        Assert.InRange(far.Max(v => Math.Abs(far.Growth[v] - near.Growth[v])), 0, 0.01);
    }

    [Fact]
    public void A_shape_depends_neither_on_threads_nor_on_earlier_queries()
    {
        static Snapshot Last(int threads, params double[] times)
        {
            using var scope = Workers.Use(threads);
            var surface = new ParticleSurface([new MadeFrames(4, frame => Thrown(frame, Known.Ids))], 1);
            return times.Select(time => Snapshot.Of(surface, time, 0.5)).ToList()[^1];
        }
        Last(1, 2.5).AssertSame(Last(4, 0.5, 3, 1.5, 2.5));
    }

    [Fact]
    public void Substeps_allocate_nothing()
    {
        using var scope = Workers.Use(1);
        var (surface, attributes) =
            (new ParticleSurface([new MadeFrames(2, frame => Thrown(frame, Known.Ids))], 1), new[] { "phase" });
        surface.ShapeAt(new(0.2, 0.2, 0.01, attributes));
        long before = GC.GetAllocatedBytesForCurrentThread();
        surface.ShapeAt(new(0.4, 0.2, 0.01, attributes));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Input_that_gives_no_surface_is_refused()
    {
        Assert.Contains("particle_radius", Assert.Throws<InputException>(() => Still([default], new())).Message);
        Assert.Throws<InputException>(() => Still(Ball, new() { ParticleRadius = 0 }));
        Assert.Throws<InputException>(() => new ParticleSurface([new MadeFrames(1, _ => Cube)], 1));
    }

    private static Snapshot Still(Vector3d[] positions, SurfaceOptions? options = null) =>
        Snapshot.Of(new ParticleSurface([new MadeFrames(1, _ => new ParticleSet(positions))], 1, options ?? UnitSpacing), 0);

    private static Vector3d[] Jittered(Vector3d[] points, double width)
    {
        var random = new Random(3);
        return [.. points.Select(p =>
            p + new Vector3d(random.NextDouble() - 0.5, random.NextDouble() - 0.5, random.NextDouble() - 0.5) * width)];
    }

    private static int[] Shuffled(int seed)
    {
        int[] order = [.. Enumerable.Range(0, Ball.Length)];
        new Random(seed).Shuffle(order);
        return order;
    }

    private static ParticleSet Thrown(int frame, Known known)
    {
        var order = Shuffled(known == Known.Order ? 0 : frame);
        Vector3d[] arms = [.. order.Select(i => Ball[i].TurnedAboutZ(Spin * frame))];
        return new([.. arms.Select(arm => arm + Drift * frame)])
        {
            Ids = known is Known.Velocities or Known.Order ? null
                : [.. order.Select((i, row) =>
                    (long)(known == Known.RepeatedIds ? i % 1000 : known == Known.RowNumbersAsIds ? row : i))],
            Velocities = known is Known.Ids or Known.Order
                ? null : [.. arms.Select(arm => (Vector3)(Drift + Vector3d.Cross(new(0, 0, Spin), arm)))],
        };
    }
}
