using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Restores the total of a density after a step that should not have changed it.</summary>
internal static class Conservation
{
    // A density of which less than this is left cannot tell where the rest belongs.
    private const double LargestShare = 1e6;

    /// <summary>Adds the same share of its magnitude to each value, so that zeros stay and no sign changes.</summary>
    public static void Restore(Film film, FilmField field, int component, double total)
    {
        var now = film.Measure(field.Name, field.Values[component]);
        if (now.Second == 0)
            return;
        double share = Math.Clamp((total - now.Sum) / now.Second, -1, LargestShare);
        film.Band.Grid.Run(new Rescale(field.Values[component], (float)share));
        field.Correction += share / field.Values.Length;
    }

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
        band.HasInflow ? band.Grid.Sum(new Product(band.Inflow, density)).Sum * band.VoxelSize * band.VoxelSize : 0;

    /// <summary>The share of the area that has no past.</summary>
    public static double OrphanShare(Film film, Buffer<ushort> orphans) =>
        film.Band.Grid.Sum(new Marked(film.Weights.Mass, orphans)).Sum / Math.Max(film.Weights.TotalMass, Tiny);

    private readonly struct Rescale(ScalarField field, float share) : IPacketKernel
    {
        [MethodImpl(Inline)] public void Run(int p, in Packet at) => field[p] = Fma(Abs(field[p]), All(share), field[p]);
    }

    private readonly struct Shift(ScalarField field, float amount) : IPacketKernel
    {
        [MethodImpl(Inline)] public void Run(int p, in Packet at) => field[p] += All(amount);
    }

    private readonly struct Product(ScalarField a, ScalarField b) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally) => tally.Sum += a[p] * b[p] & Mask(at.Active);
    }

    private readonly struct Marked(ScalarField mass, Buffer<ushort> lanes) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            if (lanes[p] != 0)
                tally.Sum += mass[p] & Mask(lanes[p]);
        }
    }
}
