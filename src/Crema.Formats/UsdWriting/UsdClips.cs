using Crema.Formats.Export;
using Crema.Formats.Usd.Crate;

namespace Crema.Formats.UsdWriting;

/// <summary>
/// Writes the crates of a <see cref="UsdStage"/>: a topology layer with the first frame's faces and UVs, and a value clip for
/// each frame. A clip has faces or UVs only where they differ from that layer's, so no frame needs to know of a later one.
/// </summary>
internal static class UsdClips
{
    /// <summary>The prims in the crates. The stage has a name of its own for the first, so that a run can be renamed.</summary>
    public const string Root = "Crema", Surface = "surface";

    private const int Uniform = 1;

    public static void WriteTopology(Stream stream, ExportMesh mesh, double fps)
    {
        var crate = new CrateWriter(stream);
        var summary = new ClipSummary(mesh.PointCount, TopologyKey.Of(mesh), HasFaces: true, mesh.CornerUVs is not null, []);
        Finish(crate, summary, fps,
            [.. TopologyOf(crate, mesh, summary).Select(part => part.Attribute.SpecIn(crate, "default", part.Value))]);
    }

    /// <param name="stream">Where to write.</param>
    /// <param name="mesh">The frame.</param>
    /// <param name="frame">Its number, which is its time code.</param>
    /// <param name="fps">The time codes in a second.</param>
    /// <param name="shared">What the topology layer has; null for a clip that is to be whole in any case.</param>
    public static void WriteClip(Stream stream, ExportMesh mesh, int frame, double fps, TopologyKey? shared)
    {
        var crate = new CrateWriter(stream);
        var key = TopologyKey.Of(mesh);
        string[] names = ClipAttribute.NamesOf([.. mesh.Attributes.Select(attribute => attribute.Name)]);
        var summary = new ClipSummary(mesh.PointCount, key, key.Faces != shared?.Faces, key.UVs != (shared?.UVs ?? 0),
            [.. names.Zip(mesh.Attributes, (name, attribute) => new ClipPrimvar(name, attribute.Components))]);

        // USD blends extents, so an empty frame cannot have the usual one that runs from the largest float to the smallest.
        var (min, max) = mesh.PointCount > 0 ? mesh.Bounds : default;
        (ClipAttribute Attribute, PackedArray Values)[] arrays =
        [
            (ClipAttribute.Extent, PackedArray.Of(min, max)),
            (ClipAttribute.Points, mesh.Points),
            (ClipAttribute.Normals, mesh.Normals),
            (ClipAttribute.Velocities, mesh.Velocities),
            (ClipAttribute.Color, mesh.Colors),
            .. summary.Primvars.Zip(mesh.Attributes, (primvar, own) => (ClipAttribute.Of(primvar), PackedArray.Of(own.Values))),
        ];
        var values = TopologyOf(crate, mesh, summary);
        values.AddRange(arrays.Select(array => (array.Attribute, crate.Array(array.Attribute.Type, array.Values))));
        Finish(crate, summary, fps,
            values.ConvertAll(part => part.Attribute.SpecIn(crate, "timeSamples", crate.Samples([frame], [part.Value]))));
    }

    private static List<(ClipAttribute Attribute, ulong Value)> TopologyOf(
        CrateWriter crate, ExportMesh mesh, ClipSummary summary)
    {
        List<(ClipAttribute, ulong)> values = [];
        if (summary.HasFaces)
        {
            values.Add((ClipAttribute.FaceSizes, crate.Array(CrateType.Int, mesh.FaceSizes)));
            values.Add((ClipAttribute.Corners, crate.Array(CrateType.Int, PackedArray.Of(mesh.Corners))));
        }
        if (summary.HasUVs)
        {
            values.Add((ClipAttribute.UVs,
                mesh.CornerUVs is { } uvs ? crate.Array(CrateType.Vec2f, PackedArray.Of(uvs)) : CrateWriter.Block));
        }
        return values;
    }

    private static void Finish(CrateWriter crate, ClipSummary summary, double fps, List<CrateSpec> attributes)
    {
        var scheme = new CrateSpec("subdivisionScheme",
        [
            ("typeName", crate.Token("token")),
            ("variability", CrateWriter.Inline(CrateType.Variability, Uniform)),
            ("default", crate.Token("none")),
        ]);
        List<(string, ulong)> metadata =
        [
            ("comment", crate.String(summary.ToComment())),
            ("defaultPrim", crate.Token(Root)),
            ("timeCodesPerSecond", crate.Double(fps)),
        ];
        var surface = crate.Prim(Surface, "Mesh") with { Attributes = [scheme, .. attributes] };
        crate.Finish(new("", metadata) { Children = [crate.Prim(Root, "Xform") with { Children = [surface] }] });
    }
}
