using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Tests.Surfaces.Specimens;

namespace Crema.Tests.Surfaces;

/// <summary>Particles that are parked, and particles that wrap. Their spacing is 1, and a frame lasts a second.</summary>
public class ParticleHabitTests
{
    private static readonly Vector3d[] Ball = Lattice(4, p => p.Length < 4);
    private static readonly Vector3d Drift = new(1.25, 0.5, 0);

    public enum Known { Order, Ids, IdsAndVelocities }

    [Theory]
    [InlineData(Known.Order, 0)]
    [InlineData(Known.Ids, 0.3)]
    [InlineData(Known.Ids, -1e4)]
    [InlineData(Known.IdsAndVelocities, 0)]
    public void Particles_that_are_parked_before_and_after_their_life_change_nothing(Known known, double place)
    {
        // A slice is emitted in each frame, and one dies. The rows after the ball's are never used.
        var spot = new Vector3d(0, place, 0);
        bool Lives(int row, int frame) => row < Ball.Length && Ball[row].Z >= frame - 3 && Ball[row].Z <= frame;
        ParticleSurface Surface(Known by, int rows, bool parks) => new([new MadeFrames(4, frame => Set(by,
            [.. Enumerable.Range(0, rows).Where(row => parks || Lives(row, frame))],
            row => Lives(row, frame) ? Ball[row] + new Vector3d(0.1, 0, 0) + Drift * frame : spot, Drift))], 1);
        var parked = Surface(known, 4 * Ball.Length, parks: true);
        var clean = Surface(known == Known.Order ? Known.Ids : known, Ball.Length, parks: false);
        Assert.Equal((clean.Radius, clean.BoundsAt(1.5)), (parked.Radius, parked.BoundsAt(1.5)));
        Snapshot.Of(clean, 1.5, 0.5).AssertSame(Snapshot.Of(parked, 1.5, 0.5));
        Assert.Contains("parked at (0, ", Assert.Single(FlawsOf(parked, 1)).Message);
    }

    [Fact]
    public void The_last_of_a_pool_is_parked_but_points_that_merely_repeat_are_not()
    {
        var spot = new Vector3d(0, -50, 0);
        var pool = new ParticleSurface(
            [new MadeFrames(2, frame => new ParticleSet([.. Ball, .. Enumerable.Repeat(spot, frame == 0 ? 3 : 1)]))], 1);
        Assert.InRange(pool.BoundsAt(1).Min.Y, -4, -3);
        Assert.Empty(ParkedParticles.SpotsIn([.. Ball, Ball[0], Ball[0], Ball[0]]));
        Assert.Equal([spot],
            ParkedParticles.SpotsIn([.. Ball.SelectMany(p => Enumerable.Repeat(p, 9)), .. Enumerable.Repeat(spot, 100)]));
    }

    [Theory]
    [InlineData(Known.Order, 4)]
    [InlineData(Known.Ids, 4)]
    [InlineData(Known.Ids, 2)]
    [InlineData(Known.IdsAndVelocities, 4)]
    public void A_wrap_is_no_motion(Known known, int frames)
    {
        // So small a box that most particles have a neighbour across a wall.
        var (block, flow) = (Lattice(4, _ => true), new Vector3d(2.25, -2.25, 1.25));
        static double Wrap(double x) => Math.IEEERemainder(x, 9);
        var source = new MadeFrames(frames, frame => Set(known, [.. Enumerable.Range(0, block.Length)],
            row => block[row] + flow * frame is var p ? new(Wrap(p.X), Wrap(p.Y), Wrap(p.Z)) : default, flow));
        for (int frame = 0; frame < frames; frame++)
        {
            var cloud = CloudAt(source, frame);
            // With two frames there is no other step to take a jump's place.
            Assert.All(cloud.Velocities.Concat(cloud.Displacements),
                step => Assert.True(step == new Vector4((Vector3)flow, 1) || (frames == 2 && step == default)));
            Assert.True(frame == 0 || known == Known.IdsAndVelocities || cloud.HasDisplacements);
            Assert.Equal(frame > 0, cloud.Flaws.Contains(SurfaceFlaw.ParticleJumps));
        }
    }

    [Theory]
    [InlineData(2, 0, 2, -26, -24)] // All of a drop wraps at once.
    [InlineData(20, 0, 20, 40, 60)] // It flies several times its size in a frame,
    [InlineData(20, 0, 20, 40, 40)] // stops dead,
    [InlineData(20, 0, 0, 20, 20)] // or moves just once.
    public void A_fast_drop_is_told_from_one_that_wraps(float step, params int[] places)
    {
        var source = new MadeFrames(4, frame => new ParticleSet([.. Ball.Select(p => p + new Vector3d(places[frame], 0, 0))]));
        Assert.All(CloudAt(source, 2).Displacements, found => Assert.Equal(new(step, 0, 0, 1), found));
    }

    private static ParticleSet Set(Known known, int[] rows, Func<int, Vector3d> place, Vector3d velocity) =>
        new(Array.ConvertAll(rows, row => place(row)))
        {
            Ids = known == Known.Order ? null : Array.ConvertAll(rows, row => (long)row),
            Velocities = known == Known.IdsAndVelocities ? Array.ConvertAll(rows, _ => (Vector3)velocity) : null,
        };

    private static IEnumerable<SurfaceFlaw> FlawsOf(ParticleSurface surface, double time) =>
        ((MeshShape)surface.ShapeAt(new(time, 0, 0.1, []))).Flaws;

    private static ParticleCloud CloudAt(MadeFrames source, int frame)
    {
        ParticleFrame? Later(int later) =>
            frame + later >= 0 && frame + later < source.Count ? ParticleFrame.Of((ParticleSet)source.Read(frame + later)) : null;
        return new([Later(0)!], (_, later) => Later(later), [], 0.5, 1);
    }
}
