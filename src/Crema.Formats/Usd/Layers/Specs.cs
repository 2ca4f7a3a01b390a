using System.Buffers;

namespace Crema.Formats.Usd.Layers;

/// <summary>How a layer speaks of a prim. The numbers are those of a crate.</summary>
internal enum Specifier { Def, Over, Class }

/// <summary>What one layer says of a prim, of one of its variants, or of the whole layer (the pseudo-root).</summary>
internal sealed class PrimSpec
{
    private static readonly SearchValues<char> PathSigns = SearchValues.Create("/.{}[]");

    public Specifier Specifier { get; set; } = Specifier.Over;

    /// <summary>Null if it leaves the type to weaker layers, which old files say with <c>__AnyType__</c>.</summary>
    public string? TypeName { get; set => field = value == "__AnyType__" ? null : value; }

    /// <summary>Plain metadata, such as <c>active</c>, <c>clips</c> and <c>upAxis</c>.</summary>
    public Fields Metadata { get; } = [];

    public OrderedDictionary<string, PrimSpec> Children { get; } = [];

    public OrderedDictionary<string, PropertySpec> Properties { get; } = [];

    /// <summary>By the name of the set, then of the variant.</summary>
    public Dictionary<string, Dictionary<string, PrimSpec>> Variants { get; } = [];

    /// <summary>The variant that is chosen in each set.</summary>
    public Dictionary<string, string> VariantSelections { get; } = [];

    public ListOp<string>? VariantSetNames { get; set; }

    public ListOp<Reference>? References { get; set; }

    public ListOp<Reference>? Payloads { get; set; }

    /// <summary>Absolute prim paths.</summary>
    public ListOp<string>? Inherits { get; set; }

    /// <summary>Absolute prim paths.</summary>
    public ListOp<string>? Specializes { get; set; }

    /// <summary>Metadata that is a list op of names or numbers, as text: <c>apiSchemas</c>, <c>inactiveIds</c>.</summary>
    public Dictionary<string, ListOp<string>> Lists { get; } = [];

    /// <summary>The names of a <c>reorder nameChildren</c> statement.</summary>
    public string[]? ChildOrder { get; set; }

    /// <summary>Whether a name is free of the signs that paths are built with.</summary>
    public static bool IsValidName(string name) => name.Length > 0 && !name.AsSpan().ContainsAny(PathSigns);
}

/// <summary>What one layer says of an attribute or a relationship.</summary>
internal sealed class PropertySpec
{
    /// <summary>Such as <c>texCoord2f[]</c>; null for a relationship.</summary>
    public string? TypeName { get; set; }

    /// <summary>Such as <c>interpolation</c> and <c>elementSize</c>.</summary>
    public Fields Metadata { get; } = [];

    /// <summary>Whether it is declared to have no samples.</summary>
    public bool IsUniform { get; set; }

    /// <summary>Reads the default from the file.</summary>
    public Func<Value>? Default { get; set; }

    public TimeSamples? Samples { get; set; }

    public ISpline? Spline { get; set; }

    /// <summary>The absolute paths that a relationship names, without variant selections.</summary>
    public ListOp<string>? Targets { get; set; }
}

/// <summary>Samples in rising order of their time codes. Each stays in the file until it is read, which is thread-safe.</summary>
internal sealed record TimeSamples(double[] Times, Func<int, Value> Read)
{
    /// <summary>Whether two samples are known to be equal without reading them; false where that is not known.</summary>
    public Func<int, int, bool> AreSame { get; init; } = (first, second) => first == second;
}

/// <summary>An animation curve of one number.</summary>
internal interface ISpline
{
    /// <summary>The time codes of its knots, rising, with those that its inner loops repeat.</summary>
    IReadOnlyList<double> KnotTimes { get; }

    /// <summary>The value at a time code; null where it is blocked.</summary>
    double? Evaluate(double time);
}

/// <summary>The time t of a layer is the time <c>Offset + Scale · t</c> of the one that brings it in.</summary>
internal readonly record struct LayerOffset(double Offset, double Scale)
{
    public static LayerOffset Identity => new(0, 1);

    public double Apply(double time) => Offset + Scale * time;

    public double Undo(double time) => (time - Offset) / Scale;

    public LayerOffset Then(LayerOffset outer) => new(outer.Apply(Offset), outer.Scale * Scale);
}

/// <summary>A reference, a payload or a sublayer.</summary>
/// <param name="Asset">The file as it is written; empty for the same layer stack.</param>
/// <param name="Prim">An absolute path; empty for the target's default prim.</param>
/// <param name="Offset">Its times.</param>
internal readonly record struct Reference(string Asset, string Prim, LayerOffset Offset);
