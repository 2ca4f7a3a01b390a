using Crema.Formats.Export;
using Crema.Formats.Usd.Crate;
using Crema.Settings;

namespace Crema.Formats.UsdWriting;

/// <summary>An array attribute, as the clips, their manifest and the stage all declare it.</summary>
/// <param name="Name">With its namespace.</param>
/// <param name="TypeName">As text spells it.</param>
/// <param name="Type">That of an element in a crate.</param>
/// <param name="Interpolation">Null where the schema decides.</param>
/// <param name="ElementSize">The elements for each point.</param>
internal sealed record ClipAttribute(
    string Name, string TypeName, CrateType Type, string? Interpolation = null, int ElementSize = 1)
{
    // Primvars that renderers give a meaning, or that would override an attribute of the mesh.
    private static readonly string[] Reserved =
        ["displayColor", "displayOpacity", "st", "points", "normals", "velocities", "accelerations"];

    public static ClipAttribute Points { get; } = new("points", "point3f[]", CrateType.Vec3f);

    public static ClipAttribute Extent { get; } = new("extent", "float3[]", CrateType.Vec3f);

    public static ClipAttribute Normals { get; } = new("normals", "normal3f[]", CrateType.Vec3f, "vertex");

    public static ClipAttribute Velocities { get; } = new("velocities", "vector3f[]", CrateType.Vec3f);

    public static ClipAttribute Color { get; } = new("primvars:displayColor", "color3f[]", CrateType.Vec3f, "vertex");

    public static ClipAttribute FaceSizes { get; } = new("faceVertexCounts", "int[]", CrateType.Int);

    public static ClipAttribute Corners { get; } = new("faceVertexIndices", "int[]", CrateType.Int);

    public static ClipAttribute UVs { get; } = new("primvars:st", "texCoord2f[]", CrateType.Vec2f, "faceVarying");

    public static ClipAttribute Ids { get; } = new("ids", "int64[]", CrateType.Int64);

    public static ClipAttribute Widths { get; } = new("widths", "float[]", CrateType.Float, "vertex");

    /// <summary>The primvar of each field of the drops.</summary>
    public static string[] DropNamesOf(IReadOnlyList<string> fields) =>
        Identifiers.Distinct(fields, [.. Reserved, Ids.Name, Widths.Name]);

    /// <summary>The primvar of each attribute of a mesh.</summary>
    public static string[] NamesOf(IReadOnlyList<string> attributes) => Identifiers.Distinct(attributes, Reserved);

    public static ClipAttribute Of(ClipPrimvar primvar)
    {
        string name = $"primvars:{primvar.Name}";
        return primvar.Components switch
        {
            2 => new(name, "float2[]", CrateType.Vec2f, "vertex"),
            3 => new(name, primvar.Name == SettingsCheck.FlowName ? "vector3f[]" : "float3[]", CrateType.Vec3f, "vertex"),
            4 => new(name, "float4[]", CrateType.Vec4f, "vertex"),
            var count => new(name, "float[]", CrateType.Float, "vertex", count),
        };
    }

    /// <param name="crate">The file.</param>
    /// <param name="field"><c>default</c> or <c>timeSamples</c>.</param>
    /// <param name="value">That field's.</param>
    public CrateSpec SpecIn(CrateWriter crate, string field, ulong value)
    {
        var spec = new CrateSpec(Name, [("typeName", crate.Token(TypeName)), (field, value)]);
        if (Interpolation is not null)
            spec.Fields.Add(("interpolation", crate.Token(Interpolation)));
        if (ElementSize > 1)
            spec.Fields.Add(("elementSize", CrateWriter.Inline(CrateType.Int, ElementSize)));
        return spec;
    }

    public string ToText() => $"{TypeName} {Name}" + (Interpolation is null ? ""
        : $" (interpolation = \"{Interpolation}\"{(ElementSize > 1 ? $"; elementSize = {ElementSize}" : "")})");
}
