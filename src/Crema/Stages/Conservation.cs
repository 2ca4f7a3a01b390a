using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Restores the total of a density after a step that should not have changed it.</summary>
internal static class Conservation
{
    // A density of which less than this is left cannot tell where the rest belongs.
    private const double LargestShare = 1e6;

    // A coating's error beyond this share comes from the surface, and not from its own flow.
    private const double SmallShare = 0.03;

    /// <summary>Adds the same share of its magnitude to each value, so that zeros stay and no sign changes.</summary>
    public static void Restore(Film film, FilmField field, int component, double total)
    {
        var now = film.Measure(field.Name, field.Values[component]);
        if (now.SecondSum == 0)
            return;
        double share = Math.Max((total - now.Sum) / now.SecondSum, -1);
        if (share > LargestShare && film.Notices.IsNew("total", field.Name))
            film.Notices.Add($"Nearly all of '{field.Name}' vanished in one step, so its total could not be kept.");
        share = Math.Min(share, LargestShare);
        if (field.IsCoating && Math.Abs(share) < SmallShare)
            RescaleThickest(film, field.Values[component], total - now.Sum);
        else
            Rescale(film.Band.Grid, field.Values[component], share);
        field.Correction += share / field.Values.Length;
        if (film.Pins?.IndexOf(field, component) is >= 0 and var pinned)
            film.Pins.Components[pinned].Scale *= 1 + share;
    }

    /// <summary>
    /// Each bound of an envelope is a density too, and keeps its own total. The field's share would not do: much of it makes up
    /// for the blurring of its pattern, which the detail does not suffer.
    /// </summary>
    public static void RestoreEnvelope(Film film, DetailedComponent component, bool withInflow = true)
    {
        foreach (var (i, bound) in component.Envelope().Index())
        {
            if (film.Weights.Measure(bound) is not { SecondSum: > 0 } now)
                continue;
            double missing = component.EnvelopeTotals[i] + (withInflow ? Inflow(film.Band, bound) : 0) - now.Sum;
            Rescale(film.Band.Grid, bound, Math.Clamp(missing / now.SecondSum, -1, LargestShare));
        }
    }

    /// <summary>Adds a share of its magnitude to each value.</summary>
    public static void Rescale(PacketGrid grid, ScalarField values, double share) => grid.Run(new AddShare(values, (float)share));

    /// <summary>The mean over the area; 0 if there is none.</summary>
    public static double Mean(Film film, FilmField field, ScalarField values) =>
        film.Measure(field.Name, values).Sum / Math.Max(film.Operators.Area, double.Epsilon);

    /// <summary>Shifts a wave's rate back to a mean. A small error in that would lift the whole surface for ever after.</summary>
    public static void RestoreMean(Film film, FilmField field, ScalarField rate, double mean) =>
        film.Band.Grid.Run(new Shift(rate, (float)(mean - Mean(film, field, rate))));

    /// <summary>
    /// The amount that the surface brought in across the region's border in the last step, less what it took out.
    /// </summary>
    public static double Inflow(Band band, ScalarField density) =>
        band.HasInflow ? band.Grid.Reduce(new Product(band.Inflow, density)).Sum * band.VoxelSize * band.VoxelSize : 0;

    /// <summary>The share of the area that has no past.</summary>
    public static double OrphanShare(Film film, Buffer<ushort> orphans) =>
        film.Band.Grid.Reduce(new Marked(film.Weights.Mass, orphans)).Sum / Math.Max(film.Weights.TotalMass, Tiny);

    /// <summary>
    /// A coating's errors arise in its ridges and drops, so they are made up in proportion to the thickness squared.
    /// </summary>
    private static void RescaleThickest(Film film, ScalarField thickness, double missing)
    {
        // Above the mean by volume it is in proportion to the thickness, or the thickest droplet would feed on all errors.
        var (grid, mass) = (film.Band.Grid, film.Weights.Mass);
        var moments = grid.Reduce(new Squares(mass, thickness, float.MaxValue));
        float mean = (float)(moments.Sum / moments.SecondSum);
        double squares = grid.Reduce(new Squares(mass, thickness, mean)).Sum * film.Weights.AreaPerMass;
        if (squares > 0)
            grid.Run(new AddSquare(thickness, mean, (float)(missing / squares)));
    }

    private readonly struct Squares(ScalarField mass, ScalarField field, float most) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            V own = at[field] & at.IsActive, volume = at[mass] * own;
            total.Sum = V.Fma(volume, V.Min(own, most), total.Sum);
            total.SecondSum += volume;
        }
    }

    private readonly struct AddSquare(ScalarField field, float most, float factor) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[field] *= V.Max(V.Fma(V.Min(at[field], most), factor, 1), 0.5f) & at.IsActive;
    }

    private readonly struct AddShare(ScalarField field, float share) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[field] = V.Fma(V.Abs(at[field]), share, at[field]);
    }

    private readonly struct Shift(ScalarField field, float amount) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[field] += amount;
    }

    private readonly struct Product(ScalarField a, ScalarField b) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            total.Sum += at[a] * at[b] & at.IsActive;
    }

    private readonly struct Marked(ScalarField mass, Buffer<ushort> lanes) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            if (lanes[at.Index] != 0)
                total.Sum += at[mass] & at.Mask(lanes[at.Index]);
        }
    }
}
