using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Settings.SettingsCheck;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Gives back the spin that the grid damps: the acceleration ε h ω (N × n), with N the direction in which |ω| rises (Fedkiw et
/// al. 2001).
/// </summary>
internal sealed class VorticityConfinement(double strength) : Force
{
    // Where |ω| changes by less than this share from voxel to voxel, it has no peak to push toward.
    private const float Flat = 0.01f;

    // h ω is the difference in speed from one voxel to the next. Above this ε dt, a step would add more than all of that.
    private const double MostAmount = 1;

    public static Force? From(SimulationSettings settings)
    {
        RequireNotNegative(settings.Flow.Vorticity, "vorticity");
        return settings.Flow.Vorticity > 0 ? new VorticityConfinement(settings.Flow.Vorticity) : null;
    }

    public override Pace PaceOf(Film film, Substep frame, double impulseTime) =>
        new(strength * impulseTime > MostAmount ? strength * frame.Duration / MostAmount : 0, "The vorticity confinement");

    public override void Apply(Film film, Substep substep, double impulseTime)
    {
        // The margin is for rounding, where the substeps were chosen to meet the bound exactly.
        if (strength * impulseTime > 1.001 * MostAmount && film.Notices.IsNew("vorticity"))
        {
            film.Notices.Add("flow.vorticity is too strong for this substep, and acts as "
                + FormattableString.Invariant($"{MostAmount / impulseTime:G3}. Lower it, or raise grid.substeps."));
        }
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        ScalarField curl = scratch.Scalar(band.Grid), magnitude = scratch.Scalar(band.Grid);
        band.Grid.Run(new Curl(band.Normal, film.Velocity, curl, magnitude));
        band.Grid.Run(new Confine(band.Normal, film.Velocity, curl, magnitude,
            (float)Math.Min(strength * impulseTime, MostAmount)));
    }

    /// <summary>h ω, and its magnitude.</summary>
    private readonly struct Curl(VectorField normal, VectorField velocity, ScalarField curl, ScalarField magnitude) : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            room.Value.Of(velocity, at);
            at[magnitude] = V.Abs(at[curl] = room.Value.Curl(at[normal]));
        }
    }

    private readonly struct Confine(
        VectorField normal, VectorField velocity, ScalarField curl, ScalarField magnitude, float amount) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var around = Rise<V>(at.Index, at.Packet, at.Lane).Cross(at[normal]);
            var length = V.Sqrt(around.Square()) + V.Fma(at[magnitude], Flat, Tiny);
            at[velocity] = at[velocity].Plus(around, at[curl] * amount / length);
        }

        [MethodImpl(Hot)]
        private Lanes3<V> Rise<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            return new Differences<V>(at, 1).Gradient(magnitude, at);
        }
    }
}
