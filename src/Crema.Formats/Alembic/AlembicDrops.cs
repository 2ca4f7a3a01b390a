using Crema.Formats.Export;
using static Crema.Formats.Alembic.AlembicType;

namespace Crema.Formats.Alembic;

/// <summary>Turns each frame's drops into the samples of a Points object beside the surface.</summary>
internal static class AlembicDrops
{
    private const string Schema = "schema=AbcGeom_Points_v1;schemaBaseType=AbcGeom_GeomBase_v1";

    // What Houdini makes of the ids and the widths.
    private static readonly string[] Reserved = [.. AlembicSurface.Reserved, "id", "width", "pscale"];

    private static readonly AlembicNode Shape =
        new(null, "drops", Schema + ";schemaObjTitle=AbcGeom_Points_v1:.geom", IsObject: true);
    private static readonly AlembicNode Geometry = new(Shape, ".geom", Schema);
    private static readonly AlembicNode Parameters = new(Geometry, ".arbGeomParams");

    /// <summary>The parameter of each field.</summary>
    public static string[] NamesOf(IReadOnlyList<string> fields) => Identifiers.Distinct(fields, Reserved);

    /// <summary>They last as long as the drops.</summary>
    public static List<AlembicSample> SamplesOf(ExportDrops drops) =>
    [
        AlembicSurface.BoundsOf(Geometry, drops.Centers.PointCount > 0 ? drops.Bounds : null),
        new(Geometry.Array("P", Float32, 3, "geoScope=var;interpretation=point"), drops.Centers.Points),
        new(Geometry.Array(".pointIds", AlembicType.UInt64, 1, "geoScope=var"), drops.Ids),
        new(Geometry.Array(".velocities", Float32, 3, "interpretation=vector"), drops.Centers.Velocities),
        new(Geometry.Array(".widths", Float32, 1, AlembicSurface.MetadataOf("vtx", null, 1)), drops.Widths),
        .. AlembicSurface.ParametersOf(drops.Centers, Parameters, NamesOf),
    ];
}
