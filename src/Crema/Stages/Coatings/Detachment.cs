using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Turns what hangs too heavily into drops. Lubrication theory cannot pinch a neck off, so a drop leaves where the layer is
/// taller than a pendant drop can be: under the surface, or at an edge over which gravity pulls.
/// </summary>
internal static class Detachment
{
    // A pendant drop is 3.8 capillary lengths in radius, or 1.9 times its height. All but its foot leaves.
    private const double RadiusOverHeight = 1.9, ShareThatLeaves = 0.85;

    // Limits the work for one drop, where gravity is weak or the layer is very thick.
    private const double LargestRadius = 24;

    public static void Release(Film film, Coating coating, CoatingLoads loads)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        var excess = scratch.Scalar(band.Grid);
        if (!(Measure(film, coating, loads, excess) > 1))
            return;
        var values = excess.Values;
        var peaks = new List<(float Excess, int Slot)>();
        for (int slot = Width; slot < values.Length; slot++)
        {
            if (values[slot] > 1)
                peaks.Add((-values[slot], slot));
        }
        peaks.Sort();
        foreach (var (_, slot) in peaks)
        {
            if (values[slot] > 1)
                Detach(film, coating, loads, slot, values);
        }
        band.Ghosts.Share(FieldGroup.Of(coating.Thickness, coating.Trend));
    }

    /// <summary>
    /// Fills the thickness over the most that can hang, at the voxels nearest to the surface, and returns the largest.
    /// </summary>
    public static float Measure(Film film, Coating coating, CoatingLoads loads, ScalarField excess) => film.Band.Grid.Reduce(
        new Excess(film.Band, film.Weights.Mass, loads, coating.Thickness, (float)coating.Tension, excess)).Max;

    private static void Detach(Film film, Coating coating, CoatingLoads loads, int peak, Span<float> excess)
    {
        var band = film.Band;
        Span<float> thickness = coating.Thickness.Values, mass = film.Weights.Mass.Values;
        double height = thickness[peak], volume = 0;
        double radius = Math.Clamp(RadiusOverHeight * height / excess[peak] / band.VoxelSize, 3, LargestRadius);
        var (centre, velocity) = (default(Vector3d), default(Vector3d));
        foreach (var (slot, weight) in SurfacePatch.Around(band, peak, radius))
        {
            float taken = thickness[slot] * (float)ShareThatLeaves * weight;
            double share = mass[slot] * film.Weights.AreaPerMass * taken;
            volume += share;
            centre += (band.ClosestPoint(slot) + (Vector3d)band.Normal.Get(slot) * (thickness[slot] - taken / 2)) * share;
            velocity += (Vector3d)band.SurfaceVelocity.Get(slot) * share;
            thickness[slot] -= taken;
            coating.Trend.Values[slot] *= 1 - weight;
            excess[slot] = 0;
        }
        if (!(volume > 0))
            return;
        var drop = new Drop(coating.DropCount++, centre / volume, velocity / volume, volume,
            [.. film.AllFields.SelectMany(field => field.Values).Select(component => component.Values[peak])]);

        // At an edge it starts just beyond that, or it would land at once.
        if (loads.Hanging.Values[peak] > loads.Outward.Values[peak])
        {
            var felt = (Vector3d)(loads.Along.Get(peak) + band.Normal.Get(peak) * loads.Outward.Values[peak]);
            var beyond = felt * ((CoatingLoads.EdgeReach + 1) * band.VoxelSize / felt.Length);
            drop = drop with { Position = band.ClosestPoint(peak) + beyond + (Vector3d)band.Normal.Get(peak) * (height / 2) };
        }
        coating.Drops.Add(drop);
        coating.Dripped += volume;
    }

    private readonly struct Excess(Band band, ScalarField mass, CoatingLoads loads, ScalarField thickness, float tension,
        ScalarField to)
        : IReductionKernel
    {
        // The voxels within half a diagonal of the surface have more than this mass, also on an edge.
        private const float Near = 0.25f;

        private readonly float least = (float)(Coating.LeastCapillarySquare * band.VoxelSize * band.VoxelSize);

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var pull = at[loads.Hanging];
            var capillary = V.Sqrt(V.Max(tension / V.Max(pull, Tiny), least));
            var excess = at[to] = at[thickness] / (capillary * (float)Coating.TallestDrop) & pull > 0 & at[mass] > Near;
            total.Max = V.Max(total.Max, excess);
        }
    }
}
