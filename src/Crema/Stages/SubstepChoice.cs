using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Chooses a frame's substeps from the speeds at its start.</summary>
internal static class SubstepChoice
{
    // Voxels a substep. The surface's own motion is traced exactly, so it may be faster than the film's slip over it.
    private const double Slip = 2, Travel = 4;

    // A few fast droplets, beyond this many times the root mean square speed, do not set the pace.
    private const double Outlier = 4;

    private const int Most = 24;

    public static int For(Film film)
    {
        var settings = film.Settings;
        if (settings.Substeps is { } given)
            return given;
        double perSpeed = 1 / (settings.Fps * settings.VoxelSize);
        double needed = Math.Max(Fast(film, isRelative: true) / Slip, Fast(film, isRelative: false) / Travel) * perSpeed;
        // Forces can bring a resting fluid up to speed within the frame.
        return (int)Math.Clamp(Math.Ceiling(needed), settings.Flow.Model == FlowModel.Fluid ? 2 : 1, Most);
    }

    private static double Fast(Film film, bool isRelative)
    {
        var squares = film.Band.Grid.Reduce(new Speeds(film.Band, film.Weights.Mass, isRelative ? film.Velocity : null));
        return film.Weights.TotalMass > 0
            ? Math.Min(Math.Sqrt(squares.Max), Outlier * Math.Sqrt(squares.Sum / film.Weights.TotalMass))
            : 0;
    }

    private readonly struct Speeds(Band band, ScalarField mass, VectorField? velocity) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var surface = at[band.SurfaceVelocity];
            var motion = velocity is { } own ? (at[own] - surface).Tangential(at[band.Normal]) : surface;
            var square = motion.Square() & at.IsActive;
            total.Sum = V.Fma(at[mass], square, total.Sum);
            total.Max = V.Max(total.Max, square);
        }
    }
}
