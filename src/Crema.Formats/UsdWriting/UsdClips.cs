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
    public const string Root = "Crema", Surface = "surface", Drops = "drops";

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
        var summary = new ClipSummary(mesh.PointCount, key, key.Faces != shared?.Faces, key.UVs != (shared?.UVs ?? 0),
            PrimvarsOf(mesh, ClipAttribute.NamesOf))
        {
            Drops = mesh.Drops is not { } drops ? null : new(drops.Centers.PointCount,
                Murmur3.Of(drops.Ids.Bytes), PrimvarsOf(drops.Centers, ClipAttribute.DropNamesOf)),
        };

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
        Finish(crate, summary, fps, values.ConvertAll(part => Sample(crate, part.Attribute, frame, part.Value)),
            mesh.Drops is null ? null : DropPrim(crate, mesh.Drops, summary.Drops!.Primvars, frame));
    }

    private static ClipPrimvar[] PrimvarsOf(ExportMesh mesh, Func<IReadOnlyList<string>, string[]> namesOf) =>
    [
        .. namesOf([.. mesh.Attributes.Select(attribute => attribute.Name)])
            .Zip(mesh.Attributes, (name, attribute) => new ClipPrimvar(name, attribute.Components)),
    ];

    private static CrateSpec Sample(CrateWriter crate, ClipAttribute attribute, int frame, ulong value) =>
        attribute.SpecIn(crate, "timeSamples", crate.Samples([frame], [value]));

    private static CrateSpec DropPrim(CrateWriter crate, ExportDrops drops, ClipPrimvar[] primvars, int frame)
    {
        var centers = drops.Centers;
        var (min, max) = centers.PointCount > 0 ? drops.Bounds : default;
        CrateSpec Spec(ClipAttribute attribute, PackedArray values) =>
            Sample(crate, attribute, frame, crate.Array(attribute.Type, values));
        return crate.Prim(Drops, "Points") with
        {
            Attributes =
            [
                Spec(ClipAttribute.Extent, PackedArray.Of(min, max)),
                Spec(ClipAttribute.Points, centers.Points),
                Spec(ClipAttribute.Ids, drops.Ids),
                Spec(ClipAttribute.Velocities, centers.Velocities),
                Spec(ClipAttribute.Widths, drops.Widths),
                Spec(ClipAttribute.Color, centers.Colors),
                .. primvars.Zip(centers.Attributes,
                    (primvar, own) => Spec(ClipAttribute.Of(primvar), PackedArray.Of(own.Values))),
            ],
        };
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

    private static void Finish(
        CrateWriter crate, ClipSummary summary, double fps, List<CrateSpec> attributes, CrateSpec? drops = null)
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
        var root = crate.Prim(Root, "Xform") with { Children = drops is null ? [surface] : [surface, drops] };
        crate.Finish(new("", metadata) { Children = [root] });
    }
}
