using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>Values on a shape: a primvar, or one of the schema's own arrays such as <c>widths</c>.</summary>
/// <param name="Name">Without <c>primvars:</c>.</param>
/// <param name="Values">Its values.</param>
/// <param name="Indices">Which value each element has, if they are shared.</param>
/// <param name="Scope">Its <c>interpolation</c>.</param>
internal sealed record Primvar(string Name, UsdAttribute Values, UsdAttribute? Indices, Scope Scope)
{
    private const string Prefix = "primvars:", IndicesSuffix = ":indices";

    /// <summary>The values that make one element.</summary>
    public int ElementSize => Values.NumberMetadata("elementSize") is >= 1 and < 1 << 16 and var size ? (int)size : 1;

    public static Primvar? Find(Prim prim, string attribute, Scope usual = Scope.Whole) => prim.Attribute(attribute) is { } values
        ? new(attribute.StartsWith(Prefix, StringComparison.Ordinal) ? attribute[Prefix.Length..] : attribute, values,
            prim.Attribute(attribute + IndicesSuffix), values.TextMetadata("interpolation") switch
            {
                "constant" => Scope.Whole,
                "uniform" => Scope.Face,
                "vertex" or "varying" => Scope.Point,
                "faceVarying" => Scope.Corner,
                _ => usual,
            })
        : null;

    /// <summary>Those that a prim has itself, but for its skinning's.</summary>
    public static List<Primvar> Of(Prim prim) =>
    [
        .. prim.PropertyNames
            .Where(name =>
                name.StartsWith(Prefix, StringComparison.Ordinal) && !name.EndsWith(IndicesSuffix, StringComparison.Ordinal)
                && !name.StartsWith("primvars:skel:", StringComparison.Ordinal))
            .Select(name => Find(prim, name)).OfType<Primvar>(),
    ];

    /// <summary>Null for text, where it is blocked, and where its number of values fits nothing, as renderers take it.</summary>
    public (PointValues Values, Scope Scope)? Read(double time, MeshElements elements)
    {
        if (Values.Numbers(time) is not { } numbers)
            return null;
        int size = numbers.Components * ElementSize;
        if (size > MeshElements.MostComponents || numbers.Data.Length % size != 0)
            return null;
        float[]? values = numbers.As<float>();
        if (Indices?.Read<int>(time, 1) is { Length: > 0 } indices)
            values = elements.Gather(values, size, indices);
        return values is not null && elements.Fit(values.Length / size, Scope) is { } scope
            ? (new(Name, size, values), scope) : null;
    }
}
