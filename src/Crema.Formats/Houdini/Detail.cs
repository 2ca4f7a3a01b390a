namespace Crema.Formats.Houdini;

/// <summary>The file that holds a detail, and the length of its unwrapped content.</summary>
internal sealed record DetailSource(string Path, int Length);

/// <summary>One geometry, a "detail" in Houdini's words: that of a file, or one that is embedded for packed primitives.</summary>
internal sealed class Detail
{
    private readonly Dictionary<string, Json> shared = [];
    private readonly Dictionary<string, Detail> embedded = [];
    private readonly Detail? parent;
    private readonly Reading reading;

    public Detail(Json document, DetailSource source, Detail? parent, Reading reading)
    {
        (Source, this.parent, this.reading) = (source, parent, reading);
        PointCount = document["pointcount"].Index;
        PointOfVertex = document["topology"]["pointref"]["indices"].ToArray<int>();
        int vertices = document["vertexcount"].Index, primitives = document["primitivecount"].Index;
        if (PointOfVertex.Length != vertices || PointOfVertex.AsSpan().ContainsAnyExceptInRange(0, PointCount - 1)
            || (PointCount == 0 && vertices > 0))
            throw new InvalidDataException($"its {vertices} vertices do not each have one of its {PointCount} points");
        if (primitives > (long)vertices + source.Length)
            throw new InvalidDataException($"it announces {primitives} primitives, but has {vertices} vertices");

        var attributes = document["attributes"];
        Points = new(attributes["pointattributes"], document["pointgroups"], PointCount, reading);
        if (PointCount > 0 && Points.At("P", 0, 3).IsEmpty)
            throw new InvalidDataException("its points have no positions");
        Vertices = new(attributes["vertexattributes"], default, vertices, reading);
        Primitives = new(attributes["primitiveattributes"], document["primitivegroups"], primitives, reading);
        Shapes = new(document["primitives"], primitives, vertices, reading);
        foreach (var entry in document["sharedprimitivedata"].Items)
        {
            if (entry.Count >= 3 && entry[0].Text == "gu:embeddedgeo" && entry[1].Text is { } name)
                shared[name] = entry[2];
        }
    }

    public DetailSource Source { get; }

    public int PointCount { get; }

    /// <summary>The point of each vertex, which is Houdini's word for a corner of a primitive.</summary>
    public int[] PointOfVertex { get; }

    public AttributeSet Points { get; }

    public AttributeSet Vertices { get; }

    public AttributeSet Primitives { get; }

    public PrimitiveList Shapes { get; }

    /// <summary>The geometry that is stored under a name, here or in a detail around this one.</summary>
    public Detail Embedded(string name) => embedded.TryGetValue(name, out var known) ? known
        : shared.TryGetValue(name, out var document) ? embedded[name] = new(document, Source, this, reading)
        : parent?.Embedded(name) ?? throw new InvalidDataException("the geometry of a packed primitive is missing");
}
