using Crema.Formats.Export;
using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>Drops, and three sRGB bytes for each.</summary>
internal sealed record ColoredDrops(DropSet Drops, byte[] Colors)
{
    /// <summary>The look is fitted to the surface, so that a value has one colour on both.</summary>
    public static ColoredDrops Of(DropSet drops, Mesh surface, SceneLook look) =>
        new(drops, drops.Count == 0 ? [] : look.For(surface).VertexColors(drops.PointsBeside(surface)));

    public ExportDrops ForExport(Vector3d origin) => new(Drops, Colors, origin);
}
