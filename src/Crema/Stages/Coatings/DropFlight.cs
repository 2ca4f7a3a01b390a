using Crema.Bands;
using Crema.Geometry;

namespace Crema.Stages;

/// <summary>Lets drops fall freely, and join the layer where they meet the surface.</summary>
internal static class DropFlight
{
    // A drop that falls away from the surface is no longer followed once it is this many times the surface's size from it.
    private const double OutOfSight = 4;

    // A drop spreads over this many of its radii, and then is about as thick as one.
    private const double SpreadOverRadius = 2, LeastSpread = 3, LargestSpread = 24;

    public static void Advance(Film film, Coating coating, Substep substep)
    {
        if (coating.Drops.Count == 0)
            return;
        var (band, gravity, step) = (film.Band, film.Settings.Flow.Gravity, substep.Duration);
        var bounds = film.Builder.Surface.BoundsAt(substep.End);
        int[] charts = ChartsOf(band);
        int kept = 0;
        for (int i = 0; i < coating.Drops.Count; i++)
        {
            var before = coating.Drops[i];
            var drop = before with
            {
                Position = before.Position + (before.Velocity + gravity * (step / 2)) * step,
                Velocity = before.Velocity + gravity * step,
            };
            var away = drop.Position - bounds.Center;
            bool isGone = away.Length > OutOfSight * Math.Max(bounds.LongestSide, film.Builder.FirstSize)
                && Vector3d.Dot(away, drop.Velocity) > 0 && Vector3d.Dot(away, gravity) >= 0;
            if (!isGone && !(FindLanding(band, charts, before.Position, drop) is not 0 and var slot
                && Land(film, coating, drop, slot)))
                coating.Drops[kept++] = drop;
        }
        coating.Drops.RemoveRange(kept, coating.Drops.Count - kept);
        band.Ghosts.Share([coating.Thickness, .. coating.Riders]);
    }

    private static int[] ChartsOf(Band band) => !band.HasCharts ? [0]
        : [.. Enumerable.Range(0, band.Grid.Blocks.Length).Select(block => Charts.OfBlock(band.Grid.Table[block])).Distinct()];

    /// <summary>
    /// The first slot along a step's path at which the drop moves toward the surface, from either side; or 0. The band is at
    /// least four voxels thick, so a look in each voxel cannot miss it.
    /// </summary>
    private static int FindLanding(Band band, int[] charts, Vector3d start, in Drop drop)
    {
        const int MostLooks = 4096;
        var finder = new SlotFinder(band.Grid);
        Vector3d from = (start - band.Origin) / band.VoxelSize, to = (drop.Position - band.Origin) / band.VoxelSize;
        int looks = (int)Math.Clamp(Math.Ceiling((to - from).Length), 1, MostLooks);
        for (int look = 1; look <= looks; look++)
        {
            var place = from + (to - from) * ((double)look / looks);
            if (!(place.Length < 1 << 22))
                return 0;
            var voxel = new Int3((int)Math.Round(place.X), (int)Math.Round(place.Y), (int)Math.Round(place.Z));
            foreach (int chart in charts)
            {
                int slot = finder.SlotOf(voxel + Charts.OffsetOf(chart));
                if (slot == 0 || band.Ghosts.Holds(slot) || (band.HasEdges && band.EdgeDistance.Values[slot] < 0))
                    continue;
                var normal = band.Normal.Get(slot);
                var toSurface = new Vector3d(voxel.X, voxel.Y, voxel.Z) + band.Offset.Get(slot) - place;
                double approach = Vector3d.Dot(drop.Velocity - band.SurfaceVelocity.Get(slot), normal);
                if (approach < 0 || approach * Vector3d.Dot(toSurface, normal) > 0)
                    return slot;
            }
        }
        return 0;
    }

    /// <summary>Adds the drop's volume as a smooth mound, and mixes in what rides in it.</summary>
    private static bool Land(Film film, Coating coating, in Drop drop, int centre)
    {
        var band = film.Band;
        var patch = SurfacePatch.Around(band, centre,
            Math.Clamp(SpreadOverRadius * drop.Radius / band.VoxelSize, LeastSpread, LargestSpread));
        double area = patch.Sum(entry => (double)entry.Weight * film.Weights.Mass.Values[entry.Slot]) * film.Weights.AreaPerMass;

        // A speck of less than a voxel's face would get a spike.
        if (area < band.VoxelSize * band.VoxelSize)
            return false;
        var riders =
            film.AllFields.SelectMany(field => field.Values).Zip(drop.Values).Where(pair => coating.Riders.Contains(pair.First))
            .ToList();
        foreach (var (slot, weight) in patch)
        {
            float added = (float)(drop.Volume / area) * weight, thickness = coating.Thickness.Values[slot] += added;
            foreach (var (rider, value) in riders)
                rider.Values[slot] += (value - rider.Values[slot]) * (thickness > 0 ? added / thickness : 0);
        }
        coating.Dripped -= drop.Volume;
        return true;
    }
}
