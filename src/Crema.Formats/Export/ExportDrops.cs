using Crema.Geometry;

namespace Crema.Formats.Export;

/// <summary>A frame's drops in the arrays that Alembic and USD share.</summary>
internal sealed class ExportDrops : IDisposable
{
    /// <param name="drops">The drops.</param>
    /// <param name="colors">Three sRGB bytes for each.</param>
    /// <param name="origin">That of the surface.</param>
    public ExportDrops(DropSet drops, byte[] colors, Vector3d origin)
    {
        Centers = new(drops.Points, colors, origin);
        Ids = PackedArray.Of(drops.Ids);
        Widths = PackedArray.Of(Array.ConvertAll(drops.Radii, radius => 2 * radius));
        var (min, max) = (Vector3.PositiveInfinity, Vector3.NegativeInfinity);
        var points = Centers.Points.As<Vector3>();
        for (int i = 0; i < points.Length; i++)
        {
            min = Vector3.Min(min, points[i] - new Vector3(drops.Radii[i]));
            max = Vector3.Max(max, points[i] + new Vector3(drops.Radii[i]));
        }
        Bounds = (min, max);
    }

    /// <summary>The points, with their velocities, colours and fields.</summary>
    public ExportMesh Centers { get; }

    /// <summary>Of 64 bits each.</summary>
    public PackedArray Ids { get; }

    /// <summary>The diameters.</summary>
    public PackedArray Widths { get; }

    /// <summary>Around the whole drops, if there are any.</summary>
    public (Vector3 Min, Vector3 Max) Bounds { get; }

    public void Dispose() => Centers.Dispose();
}
