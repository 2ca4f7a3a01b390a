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
        [MethodImpl(Hot | MethodImplOptions.NoInlining)]
        private void Stretch(int p, in Packet at)
        {
            var differences = new Differences(at, 1);
            differences.Jacobian(band.SurfaceVelocity, p, at, out var shear);
            differences.Jacobian(band.Normal, p, at, out var bend);
            Lanes3 normal = band.Normal[p], own = velocity[p];
            var sinking = -band.SurfaceVelocity[p].Dot(normal);
            shear.OfX = shear.OfX.Plus(bend.OfX, sinking);
            shear.OfY = shear.OfY.Plus(bend.OfY, sinking);
            shear.OfZ = shear.OfZ.Plus(bend.OfZ, sinking);
            var amount = Saturate(Fma(bend.Square(), All(-2 / (Crease * Crease)), All(2))) * stretch;
            amount /= Max(Abs(amount) * Sqrt(shear.Square()) * (1 / MostStretch), Lanes.One);
            var halfway = own.Plus(shear.Along(own).Tangential(normal), amount * 0.5f);
            velocity.Store(p, own.Plus(shear.Along(halfway).Tangential(normal), amount));
        }
    }
}
