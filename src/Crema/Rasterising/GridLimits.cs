using Crema.Bands;
using Crema.Geometry;

namespace Crema.Rasterising;

/// <summary>Refuses a surface that a band cannot hold, before anything is allocated for it.</summary>
internal static class GridLimits
{
    /// <summary>The slots of a band for each voxel face of surface area, as measured on spheres.</summary>
    public const double SlotsPerArea = 8.8;

    private static readonly double Memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <param name="band">The band to be filled.</param>
    /// <param name="bounds">The surface's box, in voxels.</param>
    public static void Check(Band band, Box bounds)
    {
        var farthest = Vector3d.Max(-bounds.Min, bounds.Max);
        if (!bounds.IsEmpty && !(Math.Max(farthest.X, Math.Max(farthest.Y, farthest.Z)) < BlockTable.VoxelLimit))
        {
            throw new InputException(FormattableString.Invariant(
                $"The surface reaches more than {BlockTable.VoxelLimit:N0} voxels of size {band.VoxelSize:G4} ")
                + "from where it began. Use a larger voxel size, or remove the stray parts.");
        }
    }

    /// <param name="band">The band to be filled.</param>
    /// <param name="area">The surface's area, in voxel faces.</param>
    public static void CheckArea(Band band, double area) => CheckSlots(band, area * SlotsPerArea);

    /// <summary>The most slots that an array can index, and whose geometry takes at most half of the memory.</summary>
    public static double MostSlots(Band band) =>
        Math.Min(Array.MaxLength * 0.75, Memory / (band.Geometry.Length * 2 * sizeof(float)));

    public static void CheckSlots(Band band, double slots)
    {
        double most = MostSlots(band);
        if (slots > most)
        {
            throw new InputException(FormattableString.Invariant(
                $"At voxel size {band.VoxelSize:G4} the surface needs {slots:G2} voxels, which do not fit in memory. ")
                + FormattableString.Invariant($"Use a voxel size above {band.VoxelSize * Math.Sqrt(2 * slots / most):G2}."));
        }
    }

    /// <summary>Refuses long triangles or edges that would be cut into more pieces than memory holds.</summary>
    /// <param name="band">The band to be filled.</param>
    /// <param name="facets">The least number of facets that cutting adds.</param>
    /// <param name="samples">The least number of samples that it adds.</param>
    public static void CheckPieces(Band band, double facets, double samples)
    {
        // A facet has a cache line, and so has its patch. A sample has eight floats, unsorted and sorted, and five of indices.
        const int FacetBytes = 128;
        const int SampleBytes = 84;
        if (facets * FacetBytes + samples * SampleBytes > Memory
            || facets > Array.MaxLength / 16 || samples > Array.MaxLength / 8)
        {
            throw new InputException(FormattableString.Invariant(
                $"At voxel size {band.VoxelSize:G4} the surface's long triangles make {facets + samples:G2} pieces, ")
                + "which do not fit in memory. Use a larger voxel size, or remove the stray vertices.");
        }
    }
}
