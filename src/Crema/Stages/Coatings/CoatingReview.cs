using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static System.FormattableString;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Tells a user where the grid, or the lack of drips, decides how a coating looks.</summary>
internal static class CoatingReview
{
    // Fingers are about 14 times (γη/g)^⅓ apart (Huppert 1982), and the ridge that forms them is a few times that length wide.
    private const double FingerSpacing = 14;

    public static void AddNotices(Film film, Coating coating, CoatingLoads loads)
    {
        var (name, voxel, tension) = (coating.Field.Name, film.Band.VoxelSize, coating.Field.Settings.SurfaceTension);
        var layer = film.Weights.Measure(coating.Thickness);
        var sums = film.Band.Grid.Reduce(new Means(film.Weights.Mass, coating.Thickness, loads.Along));
        double volume = layer.Sum / film.Weights.AreaPerMass;
        if (!(volume > 0))
            return;
        var (thickness, pull) = (sums.Sum / volume, sums.SecondSum / volume);
        double length = Math.Cbrt(tension * thickness / pull);
        if (Math.Round(FingerSpacing * length / voxel) < FingerSpacing && film.Notices.IsNew("fingers", name))
        {
            film.Notices.Add(Invariant($"The grid cannot resolve the fingers of the coating '{name}': they would be ")
                + Invariant($"{FingerSpacing * length / voxel:G2} voxels apart, and need {FingerSpacing}. ")
                + (tension < coating.Tension
                    ? Invariant($"Its surface tension is raised to {coating.Tension:G2} to keep it smooth. ") : "")
                + Invariant($"A surface_tension of {pull * Math.Pow(voxel, 3) / thickness:G2} or more resolves them")
                + (length > 0 ? Invariant($", as does a voxel size of {length:G2}.") : "."));
        }
        if (coating.Field.Settings.Drips)
            return;
        using var scratch = film.Band.Scratch.Open();
        if (Detachment.Measure(film, coating, loads, scratch.Scalar(film.Band.Grid)) > 1.5f
            && film.Notices.IsNew("hanging", name))
        {
            film.Notices.Add($"The coating '{name}' hangs thicker than its surface tension could hold, and is kept on the "
                + "surface. Set drip = true to let it fall.");
        }
    }

    /// <summary>Sums the thickness and the tangential pull, each weighted by volume.</summary>
    private readonly struct Means(ScalarField mass, ScalarField thickness, VectorField along) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var own = at[thickness] & at.IsActive;
            total.Sum = V.Fma(at[mass] * own, own, total.Sum);
            total.SecondSum = V.Fma(at[mass] * own, V.Sqrt(at[along].Square()), total.SecondSum);
        }
    }
}
