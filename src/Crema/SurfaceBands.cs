using Crema.Bands;
using Crema.Rasterising;
using Crema.Surfaces;

namespace Crema;

/// <summary>Makes a band without a simulation, for use with <see cref="Operators.SurfaceOperators"/>.</summary>
public static class SurfaceBands
{
    /// <summary>The band around a surface at a time in seconds.</summary>
    public static Band BandAt(this ISurface surface, double time, double voxelSize)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(voxelSize);
        var band = new Band(voxelSize, []);
        var builder = new BandBuilder(surface, band, null);
        builder.Build(builder.ShapeAt(time, 0), time, 0);
        return band;
    }
}
