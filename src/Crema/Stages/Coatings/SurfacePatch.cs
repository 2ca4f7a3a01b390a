using Crema.Bands;
using Crema.Geometry;

namespace Crema.Stages;

/// <summary>A round patch of the surface from which a drop leaves, or on which it lands.</summary>
internal static class SurfacePatch
{
    /// <summary>The voxel of a slot, in its chart.</summary>
    public static Int3 VoxelOf(Band band, int slot) => band.Grid[slot / 16].Origin + Packet.OffsetOfLane(slot % 16);

    /// <summary>
    /// The slots whose closest points are within some voxels of one slot's, on its side of the sheet. Their weights fall smoothly
    /// from 1 to 0, as (1 - d²/R²)². Ghosts stand for their donors.
    /// </summary>
    public static List<(int Slot, float Weight)> Around(Band band, int centre, double radius)
    {
        var (patch, finder) = (new List<(int, float)>(), new SlotFinder(band.Grid));
        var (middle, offset, normal) = (VoxelOf(band, centre), band.Offset.Get(centre), band.Normal.Get(centre));
        int reach = (int)(radius + Band.Reach + 1);
        for (int x = -reach; x <= reach; x++)
        {
            for (int y = -reach; y <= reach; y++)
            {
                for (int z = -reach; z <= reach; z++)
                {
                    if (finder.SlotOf(middle + new Int3(x, y, z)) is not (not 0 and var slot))
                        continue;
                    float inside =
                        1 - (new Vector3(x, y, z) + band.Offset.Get(slot) - offset).LengthSquared() / (float)(radius * radius);
                    float facing = Math.Min(1, 2 * Vector3.Dot(normal, band.Normal.Get(slot)) + 1);
                    if (inside > 0 && facing > 0)
                        patch.Add((band.Ghosts.Holds(slot) ? band.Ghosts.DonorOf(slot) : slot, inside * inside * facing));
                }
            }
        }
        return band.Ghosts.Any ? [.. patch.DistinctBy(entry => entry.Item1)] : patch;
    }
}
