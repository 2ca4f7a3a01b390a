using System.Runtime.CompilerServices;
using Crema.Formats.Export;
using Crema.Geometry;
using Crema.Settings;
using static Crema.Formats.Alembic.AlembicType;

namespace Crema.Formats.Alembic;

/// <summary>Turns each frame's mesh into the samples of a PolyMesh, of the transform above it and of any drops.</summary>
internal sealed class AlembicSurface
{
    private const string Schema = "schema=AbcGeom_PolyMesh_v1;schemaBaseType=AbcGeom_GeomBase_v1";
    private const byte TranslateOperation = 1 << 4;

    private static readonly AlembicNode Transform = new(null, ".xform", "schema=AbcGeom_Xform_v3");
    private static readonly AlembicNode Shape =
        new(null, "surface", Schema + ";schemaObjTitle=AbcGeom_PolyMesh_v1:.geom", IsObject: true);
    private static readonly AlembicNode Geometry = new(Shape, ".geom", Schema);
    private static readonly AlembicNode Parameters = new(Geometry, ".arbGeomParams");
    private static readonly AlembicNode UVs = new(Geometry, "uv", MetadataOf("fvr", "vector", 2));

    private IndexedUVs? lastUVs;

    /// <summary>What Houdini, Blender or Crema would take for something else.</summary>
    public static IReadOnlyList<string> Reserved { get; } = ["P", "N", "Cd", "uv", "st", "v", "velocity", "position", "Pref"];

    /// <summary>The parameter of each attribute.</summary>
    public static string[] NamesOf(IReadOnlyList<string> attributes) => Identifiers.Distinct(attributes, Reserved);

    /// <summary>They last as long as the mesh.</summary>
    public List<AlembicSample> SamplesOf(ExportMesh mesh)
    {
        var corners = mesh.Borrow<int>(mesh.Corners.Length, out var clockwise);
        TurnOver(mesh.FaceSizes.As<int>(), mesh.Corners, clockwise);
        return
        [
            .. Placement(mesh.Origin),
            BoundsOf(Geometry, mesh.PointCount > 0 ? mesh.Bounds : null),
            new(Geometry.Array("P", Float32, 3, "geoScope=vtx;interpretation=point"), mesh.Points),
            new(Geometry.Array(".faceIndices", AlembicType.Int32, 1), corners),
            new(Geometry.Array(".faceCounts", AlembicType.Int32, 1), mesh.FaceSizes),
            new(Geometry.Array(".velocities", Float32, 3, "interpretation=vector"), mesh.Velocities),
            new(Geometry.Array("N", Float32, 3, MetadataOf("vtx", "normal", 3)), mesh.Normals),
            .. UVsOf(mesh),
            .. ParametersOf(mesh, Parameters, NamesOf),
            .. mesh.Drops is null ? [] : AlembicDrops.SamplesOf(mesh.Drops),
        ];
    }

    /// <summary>The box of a shape, which is null for an empty one.</summary>
    public static AlembicSample BoundsOf(AlembicNode geometry, (Vector3 Min, Vector3 Max)? box) =>
        new(geometry.Scalar(".selfBnds", Float64, 6, "interpretation=box"), box is var (min, max)
            ? PackedArray.Of((Vector3d)min, (Vector3d)max)
            : PackedArray.Of(new Vector3d(1, 1, 1) * double.MaxValue, new Vector3d(1, 1, 1) * double.MinValue));

    private static List<AlembicSample> Placement(Vector3d origin)
    {
        AlembicSample Timeless(string name, AlembicType type, byte value) =>
            new(Transform.Scalar(name, type, 1) with { IsTimeless = true }, PackedArray.Of(value));
        return origin == default ? [Timeless(".inherits", Bool, 1)] :
        [
            Timeless("isNotConstantIdentity", Bool, 1),
            Timeless(".inherits", Bool, 1),
            new(Transform.Scalar(".vals", Float64, 3) with { IsTimeless = true }, PackedArray.Of(origin)),
            Timeless(".ops", UInt8, TranslateOperation),
        ];
    }

    /// <summary>The attributes and the colours of some points, as properties of a compound.</summary>
    public static List<AlembicSample> ParametersOf(
        ExportMesh mesh, AlembicNode parent, Func<IReadOnlyList<string>, string[]> namesOf)
    {
        string[] names = namesOf([.. mesh.Attributes.Select(attribute => attribute.Name)]);
        List<AlembicSample> samples = [.. mesh.Attributes.Zip(names, (attribute, name) =>
            new AlembicSample(ChannelOf(parent, attribute, name), PackedArray.Of(attribute.Values)))];
        // Readers take the first colour for the main one, and Crema's calls it "color", which would hide a field of that name.
        samples.Insert(Array.IndexOf(names, "color") + 1, new(Parameter(parent, "Cd", "rgb", 3), mesh.Colors));

        // Blender takes only colours from a mesh, so each scalar is there as a grey too.
        int[] scalars = [.. Enumerable.Range(0, names.Length).Where(i => mesh.Attributes[i].Components == 1)];
        string[] greys = Identifiers.Distinct(Array.ConvertAll(scalars, i => names[i] + "_rgb"), names);
        foreach (var (i, name) in scalars.Zip(greys))
        {
            samples.Add(new(Parameter(parent, name, "rgb", 3), mesh.Borrow<Vector3>(mesh.PointCount, out var grey)));
            Spread(mesh.Attributes[i].Values, grey);
        }
        return samples;
    }

    // Only the flow is a direction. Other triples must not turn with the object, so they pass as colours.
    private static AlembicChannel ChannelOf(AlembicNode parent, PointValues attribute, string name) => attribute.Components switch
    {
        2 => Parameter(parent, name, "vector", 2),
        3 => Parameter(parent, name, attribute.Name == SettingsCheck.FlowName ? "vector" : "rgb", 3),
        4 => Parameter(parent, name, "rgba", 4),
        var count => parent.Array(name, Float32, 1, MetadataOf("vtx", null, 1, arrayExtent: count)),
    };

    private static AlembicChannel Parameter(AlembicNode parent, string name, string interpretation, int extent) =>
        parent.Array(name, Float32, extent, MetadataOf("vtx", interpretation, extent));

    public static string MetadataOf(string scope, string? interpretation, int extent, int arrayExtent = 1) =>
        $"arrayExtent={arrayExtent};geoScope={scope};{(interpretation is null ? "" : $"interpretation={interpretation};")}"
        + $"isGeomParam=true;podExtent={extent};podName=float32_t";

    /// <summary>Alembic's faces run clockwise. Each keeps its first corner.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TurnOver(ReadOnlySpan<int> sizes, ReadOnlySpan<int> corners, Span<int> turned)
    {
        int first = 0;
        foreach (int size in sizes)
        {
            for (int i = 0; i < size; i++)
                turned[first + i] = corners[i == 0 ? first : first + size - i];
            first += size;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(float[] values, Span<Vector3> greys)
    {
        for (int i = 0; i < greys.Length; i++)
            greys[i] = new(values[i]);
    }

    private List<AlembicSample> UVsOf(ExportMesh mesh)
    {
        if (mesh.CornerUVs is null)
            return [];
        if (lastUVs?.Fits(mesh) != true)
            lastUVs = new(mesh);
        var indices = mesh.Borrow<int>(mesh.Corners.Length, out var clockwise);
        TurnOver(mesh.FaceSizes.As<int>(), lastUVs.Indices, clockwise);
        return
        [
            new(UVs.Array(".vals", Float32, 2, UVs.Metadata), PackedArray.Of(lastUVs.Values)),
            new(UVs.Array(".indices", AlembicType.UInt32, 1), indices),
        ];
    }
}
