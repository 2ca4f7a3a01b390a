using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Lets the surface drag the film: Dv/Dt = -friction · (v - u_t) + stretch · (v·∇)u_t.</summary>
internal sealed class CouplingStage : IStage
{
    // The most that a step may stretch by: the series for the exponential holds up to here.
    private const float MostStretch = 0.5f;

    // Stretch fades out as the normal's turn from voxel to voxel nears this many radians: there u_t has no derivative.
    private const float Crease = 0.6f;

    public string Name => "coupling";

    public void Apply(Film film, Substep substep)
    {
        var flow = film.Settings.Flow;
        float stretch = film.Builder.IsStill ? 0 : (float)(flow.Stretch * substep.Duration / film.Band.VoxelSize);
        film.Band.Grid.Run(new Couple(film.Band, film.Velocity, stretch, (float)Math.Exp(-flow.Friction * substep.Duration)));
    }

    private readonly struct Couple(Band band, VectorField velocity, float stretch, float kept) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            if (stretch != 0)
                Stretch(p, at);
            var surface = band.SurfaceVelocity[p].Tangential(band.Normal[p]);
            velocity.Store(p, surface.Plus(velocity[p] - surface, All(kept)));
        }

        /// <summary>Within the tangent plane, ∇u_t = ∇u - (u·n) ∇n.</summary>
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        private void Stretch(int p, in Packet at)
        {
            Unsafe.SkipInit(out Aligned<(Jacobian, Jacobian)> room);
            ref var ofVelocity = ref Differences.Jacobian(band.SurfaceVelocity, p, at, ref room.Value.Item1);
            ref var bend = ref Differences.Jacobian(band.Normal, p, at, ref room.Value.Item2);
            Lanes3 normal = band.Normal[p], own = velocity[p];
            var sinking = -band.SurfaceVelocity[p].Dot(normal);
            Lanes3 x = ofVelocity.OfX.Plus(bend.OfX, sinking), y = ofVelocity.OfY.Plus(bend.OfY, sinking);
            var z = ofVelocity.OfZ.Plus(bend.OfZ, sinking);
            var amount = Saturate(Fma(bend.Square(), All(-2 / (Crease * Crease)), All(2))) * stretch;
            amount /= Max(Abs(amount) * Sqrt(x.Square() + y.Square() + z.Square()) * (1 / MostStretch), Lanes.One);
            var first = new Lanes3(x.Dot(own), y.Dot(own), z.Dot(own)).Tangential(normal);
            var second = new Lanes3(x.Dot(first), y.Dot(first), z.Dot(first)).Tangential(normal);
            velocity.Store(p, own.Plus(first.Plus(second, amount * 0.5f), amount));
        }
    }
}
