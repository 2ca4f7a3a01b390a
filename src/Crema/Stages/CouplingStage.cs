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

    private readonly struct Couple(Band band, VectorField velocity, float stretch, float kept) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (stretch != 0)
                Stretch<V>(at.Index, at.Packet, at.Lane);
            var surface = at[band.SurfaceVelocity].Tangential(at[band.Normal]);
            at[velocity] = surface.Plus(at[velocity] - surface, kept);
        }

        /// <summary>Within the tangent plane, ∇u_t = ∇u - (u·n) ∇n.</summary>
        [MethodImpl(Hot)]
        [SkipLocalsInit]
        private void Stretch<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            Unsafe.SkipInit(out Aligned<(Jacobian<V> OfVelocity, Jacobian<V> OfNormal)> room);
            ref var ofVelocity = ref room.Value.OfVelocity;
            ref var bend = ref room.Value.OfNormal;
            ofVelocity.Of(band.SurfaceVelocity, at);
            bend.Of(band.Normal, at);
            Lanes3<V> normal = at[band.Normal], own = at[velocity];
            var sinking = -at[band.SurfaceVelocity].Dot(normal);
            Lanes3<V> x = ofVelocity.OfX.Plus(bend.OfX, sinking), y = ofVelocity.OfY.Plus(bend.OfY, sinking);
            var z = ofVelocity.OfZ.Plus(bend.OfZ, sinking);
            var amount = Saturate(V.Fma(bend.Square(), -2 / (Crease * Crease), 2)) * stretch;
            amount /= V.Max(V.Abs(amount) * V.Sqrt(x.Square() + y.Square() + z.Square()) * (1 / MostStretch), 1);
            var first = new Lanes3<V>(x.Dot(own), y.Dot(own), z.Dot(own)).Tangential(normal);
            var second = new Lanes3<V>(x.Dot(first), y.Dot(first), z.Dot(first)).Tangential(normal);
            at[velocity] = own.Plus(first.Plus(second, amount * 0.5f), amount);
        }
    }
}
