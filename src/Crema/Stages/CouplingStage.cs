using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Lets the surface drag the film: Dv/Dt = -friction · (v - u_t) + stretch · (v·∇)u_t.</summary>
internal sealed class CouplingStage : IStage, IPacedStage
{
    // The most that a step may stretch by, as stretch · |∇u_t| · dt. Up to here, three terms give the exponential within 2%.
    private const float MostStretch = 0.5f;

    // Stretch fades out as the normal's turn from voxel to voxel nears this many radians: there u_t has no derivative.
    private const float Crease = 0.6f;

    public string Name => "coupling";

    public Pace PaceOf(Film film, Substep frame)
    {
        float stretch = StretchOver(film, frame);
        if (stretch == 0 || film.Weights.TotalMass == 0)
            return default;
        // Twice the root mean square leaves out only the creases and necks of a splash.
        double meanSquare = film.Band.Grid.Reduce(new Strain(film.Band, film.Weights.Mass, stretch)).Sum / film.Weights.TotalMass;
        return new(2 * Math.Sqrt(meanSquare) / MostStretch, "The stretch");
    }

    public void Apply(Film film, Substep substep)
    {
        double friction = film.Settings.Flow.Friction, kept = Math.Exp(-friction * substep.Duration);
        // The slip that the surface's acceleration adds comes about during the step, so friction has less time for it.
        double spared = Decay.ImpulseTime(friction, substep.Duration) / substep.Duration - kept;
        VectorField? unchanged = film.History is { IsMeasuring: true } history && !film.Builder.IsStill ? history.Change : null;
        var limited = film.Band.Grid.Reduce(new Couple(
            film.Band, film.Weights.Mass, film.Velocity, StretchOver(film, substep), (float)kept, unchanged, (float)spared));
        if (film.IsNotable(limited.Sum) && film.Notices.IsNew("stretch"))
        {
            film.Notices.Add("On parts of the surface, flow.stretch is too strong for this substep, and acts more weakly. "
                + "Lower it, or raise grid.substeps.");
        }
    }

    /// <summary>What a gradient per voxel is multiplied by.</summary>
    private static float StretchOver(Film film, Substep step) =>
        film.Builder.IsStill ? 0 : (float)(film.Settings.Flow.Stretch * step.Duration / film.Band.VoxelSize);

    /// <summary>
    /// Finds ∇u_t per voxel, which within the tangent plane is ∇u - (u·n) ∇n. Returns the share of the stretch that acts: 1 up to
    /// |∇n|² = Crease²/2, and 0 from twice that.
    /// </summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private static V Shear<V>(Band band, int p, in Packet packet, int lane, ref Jacobian<V> shear) where V : unmanaged, ILanes<V>
    {
        var at = new Voxels<V>(p, packet, lane);
        Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
        ref var bend = ref room.Value;
        shear.Of(band.SurfaceVelocity, at);
        bend.Of(band.Normal, at);
        var sinking = -at[band.SurfaceVelocity].Dot(at[band.Normal]);
        shear.OfX = shear.OfX.Plus(bend.OfX, sinking);
        shear.OfY = shear.OfY.Plus(bend.OfY, sinking);
        shear.OfZ = shear.OfZ.Plus(bend.OfZ, sinking);
        return Saturate(V.Fma(bend.Square(), -2 / (Crease * Crease), 2));
    }

    private readonly struct Strain(Band band, ScalarField mass, float stretch) : IReductionKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            var amount = Shear(band, at.Index, at.Packet, at.Lane, ref room.Value) * stretch;
            total.Sum = V.Fma(at[mass], amount * amount * room.Value.Square() & at.IsActive, total.Sum);
        }
    }

    /// <summary>It sums the mass on which the stretch is limited.</summary>
    private readonly struct Couple(
        Band band, ScalarField mass, VectorField velocity, float stretch, float kept, VectorField? unchanged, float spared)
        : IReductionKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            Lanes3<V> normal = at[band.Normal], own = at[velocity];
            if (stretch != 0)
            {
                // With M = ∇u_t, v becomes exp(a M) v ≈ v + a (M v + a M² v / 2).
                Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
                ref var shear = ref room.Value;
                var amount = Shear(band, at.Index, at.Packet, at.Lane, ref shear) * stretch;
                var excess = V.Abs(amount) * V.Sqrt(shear.Square()) * (1 / MostStretch);
                if (V.Bits(excess > 1) != 0)
                {
                    total.Sum += at[mass] & excess > 1;
                    amount /= V.Max(excess, 1);
                }
                var first = shear.Along(own).Tangential(normal);
                own = own.Plus(first.Plus(shear.Along(first).Tangential(normal), amount * 0.5f), amount);
            }
            var surface = at[band.SurfaceVelocity].Tangential(normal);
            var dragged = surface.Plus(own - surface, kept);
            at[velocity] = unchanged is { } before ? dragged.Plus(at[velocity] - at[before], spared) : dragged;
        }
    }
}
