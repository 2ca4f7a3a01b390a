using System.Globalization;
using System.Text;
using Crema.Formats.Export;
using Crema.Geometry;
using static System.FormattableString;

namespace Crema.Formats.UsdWriting;

/// <summary>A frame's file by its path from the stage, and what it holds.</summary>
internal sealed record Clip(int Frame, string Path, ClipSummary Summary);

/// <summary>The text layers that make a stage of <see cref="UsdClips"/>: the root, and the manifest of the clips.</summary>
/// <param name="Name">Becomes the default prim's.</param>
/// <param name="Clips">Of consecutive frames.</param>
/// <param name="Fps">The frames in a second.</param>
internal sealed record UsdStage(string Name, List<Clip> Clips, double Fps)
{
    public bool IsZUp { get; init; }

    public double MetersPerUnit { get; init; } = 1;

    /// <summary>Where the clips' points are measured from.</summary>
    public Vector3d Origin { get; init; }

    public required string ManifestPath { get; init; }

    /// <summary>The topology layer, and what it has; null if the clips do not rely on one.</summary>
    public (string Path, TopologyKey Key)? Shared { get; init; }

    /// <summary>How both layers begin.</summary>
    public static ReadOnlySpan<byte> Opening => "#usda 1.0\n(\n    \"Written by Crema\"\n"u8;

    private bool AreClipsWhole => Clips.TrueForAll(clip => clip.Summary.Fits(null));

    private bool IsTopologyConstant => Clips.TrueForAll(clip => clip.Summary.Topology == Shared?.Key);

    /// <summary>What the manifest declares. USD counts these as changing, whatever the clips hold.</summary>
    private List<ClipAttribute> Sampled =>
    [
        .. AreClipsWhole && !IsTopologyConstant ? Topology : [],
        ClipAttribute.Extent, ClipAttribute.Points, ClipAttribute.Normals, ClipAttribute.Velocities, ClipAttribute.Color,
        .. Clips.SelectMany(clip => clip.Summary.Primvars).DistinctBy(primvar => primvar.Name).Select(ClipAttribute.Of),
        // UVs that appear after the first frame are not in the topology layer.
        .. !AreClipsWhole && Shared?.Key.UVs == 0 ? Topology.Skip(2) : [],
    ];

    private List<ClipAttribute> Topology => Clips.Exists(clip => clip.Summary.Topology.UVs != 0)
        ? [ClipAttribute.FaceSizes, ClipAttribute.Corners, ClipAttribute.UVs]
        : [ClipAttribute.FaceSizes, ClipAttribute.Corners];

    /// <summary>The attributes of the drops; none if no clip has any.</summary>
    private List<ClipAttribute> OfDrops => Clips.TrueForAll(clip => clip.Summary.Drops is null) ? [] :
    [
        ClipAttribute.Extent, ClipAttribute.Points, ClipAttribute.Ids, ClipAttribute.Velocities, ClipAttribute.Widths,
        ClipAttribute.Color,
        .. Clips.SelectMany(clip => clip.Summary.Drops?.Primvars ?? []).DistinctBy(one => one.Name).Select(ClipAttribute.Of),
    ];

    public void WriteManifest(Stream stream) => Write(stream, $$"""
        )

        over "{{UsdClips.Root}}"
        {
        {{Lines(4, [.. Declared(UsdClips.Surface, Sampled), .. Declared(UsdClips.Drops, OfDrops)])}}
        }
        """);

    public void WriteRoot(Stream stream)
    {
        string prim = Identifiers.Of(Name);
        List<string> arcs = [], sets = [.. ClipSet("default", ManifestPath)], placement = [];
        if (Shared is var (topology, _) && IsTopologyConstant)
            arcs.Add($"prepend references = {Asset(topology)}</{UsdClips.Root}>");
        // A clip that lacks an attribute gives the default that its manifest has.
        else if (Shared is var (manifest, _) && !AreClipsWhole)
            sets.AddRange(ClipSet("topology", manifest));
        if (Origin != default)
        {
            placement.Add(Invariant($"double3 xformOp:translate = ({Origin.X}, {Origin.Y}, {Origin.Z})"));
            placement.AddRange("uniform token[] xformOpOrder = [\"xformOp:translate\"]", "");
        }
        Write(stream, string.Create(CultureInfo.InvariantCulture, $$"""
                defaultPrim = "{{prim}}"
                upAxis = "{{(IsZUp ? "Z" : "Y")}}"
                metersPerUnit = {{MetersPerUnit}}
                startTimeCode = {{Clips[0].Frame}}
                endTimeCode = {{Clips[^1].Frame}}
                timeCodesPerSecond = {{Fps}}
                framesPerSecond = {{Fps}}
            )

            def Xform "{{prim}}" (
            {{Lines(4, ["kind = \"component\"", .. arcs])}}
                clips = {
            {{Lines(8, sets)}}
                }
            )
            {
            {{Lines(4, [.. placement, .. SurfacePrim(prim), "", .. DropPrim(prim), .. MaterialPrim(prim)])}}
            }
            """));
    }

    private static void Write(Stream stream, string text)
    {
        stream.Write(Opening);
        stream.Write(Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\n") + "\n"));
    }

    private static string Lines(int indent, IEnumerable<string> lines) =>
        string.Join('\n', lines.Select(line => line == "" ? "" : new string(' ', indent) + line));

    private static string[] Declared(string prim, List<ClipAttribute> attributes) => attributes.Count == 0 ? []
        : [$"over \"{prim}\"", "{", .. attributes.Select(attribute => $"    {attribute.TypeName} {attribute.Name}"), "}"];

    private static string Asset(string path) =>
        path.Contains('@') ? $"@@@./{path.Replace("@@@", "\\@@@", StringComparison.Ordinal)}@@@" : $"@./{path}@";

    private static string[] MaterialPrim(string prim) => $$"""
        def Material "look"
        {
            token outputs:surface.connect = </{{prim}}/look/preview.outputs:surface>

            def Shader "preview"
            {
                uniform token info:id = "UsdPreviewSurface"
                color3f inputs:diffuseColor.connect = </{{prim}}/look/color.outputs:result>
                float inputs:roughness = 0.35
                token outputs:surface
            }

            def Shader "color"
            {
                uniform token info:id = "UsdPrimvarReader_float3"
                string inputs:varname = "displayColor"
                float3 outputs:result
            }
        }
        """.ReplaceLineEndings("\n").Split('\n');

    private string[] SurfacePrim(string prim) => $$"""
        def Mesh "{{UsdClips.Surface}}" (
            prepend apiSchemas = ["MaterialBindingAPI"]
        )
        {
            uniform token subdivisionScheme = "none"
            uniform token orientation = "rightHanded"
            uniform bool doubleSided = 1
            rel material:binding = </{{prim}}/look>
        {{Lines(4, Topology.Union(Sampled).Select(attribute => attribute.ToText()))}}
        }
        """.ReplaceLineEndings("\n").Split('\n');

    private string[] DropPrim(string prim) => OfDrops.Count == 0 ? [] : $$"""
        def Points "{{UsdClips.Drops}}" (
            prepend apiSchemas = ["MaterialBindingAPI"]
        )
        {
            rel material:binding = </{{prim}}/look>
        {{Lines(4, OfDrops.Select(attribute => attribute.ToText()))}}
        }

        """.ReplaceLineEndings("\n").Split('\n');

    private List<string> ClipSet(string name, string manifest) =>
    [
        $"dictionary {name} = {{",
        $"    string primPath = \"/{UsdClips.Root}\"",
        $"    asset manifestAssetPath = {Asset(manifest)}",
        "    asset[] assetPaths = [",
        .. Clips.Select(clip => $"        {Asset(clip.Path)},"),
        "    ]",
        $"    double2[] active = [{string.Join(", ", Clips.Select((clip, index) => Invariant($"({clip.Frame}, {index})")))}]",
        $"    double2[] times = [{string.Join(", ", Times().Select(pair => Invariant($"({pair.Stage}, {pair.Clip})")))}]",
        "}",
    ];

    /// <summary>
    /// Between two frames USD blends any arrays of equal length, also the points of unrelated meshes or drops. There the earlier
    /// frame is held, by a jump in the clips' time.
    /// </summary>
    private IEnumerable<(int Stage, int Clip)> Times()
    {
        for (int i = 0; i < Clips.Count; i++)
        {
            var (frame, _, own) = Clips[i];
            if (i > 0 && own.IsMistakenFor(Clips[i - 1].Summary))
                yield return (frame, frame - 1);
            yield return (frame, frame);
        }
    }
}
