namespace Crema.Formats.Usd.Layers;

/// <summary>The value of an attribute or of metadata.</summary>
internal abstract record Value
{
    /// <summary><c>None</c>: no value, whatever weaker layers say.</summary>
    public static Value Block { get; } = new Opaque();

    /// <summary><c>AnimationBlock</c>: weaker samples and splines do not count, but weaker defaults do.</summary>
    public static Value AnimationBlock { get; } = new Opaque();

    /// <summary>A value of a type that has no bearing on geometry.</summary>
    public static Value Other { get; } = new Opaque();

    private sealed record Opaque : Value
    {
        public bool Equals(Opaque? other) => ReferenceEquals(this, other);

        public override int GetHashCode() => 0;
    }
}

/// <summary>Numbers, vectors, quaternions (x, y, z, w) or matrices (row after row): one, or an array of them.</summary>
/// <param name="Data">
/// A <c>float[]</c> for halves and floats, a <c>double[]</c> for doubles and time codes, an <c>int[]</c> for bools, bytes and
/// 32-bit integers, or a <c>long[]</c> for unsigned 32-bit and all 64-bit integers.
/// </param>
/// <param name="Components">The numbers in each element.</param>
internal sealed record Numbers(Array Data, int Components) : Value
{
    public int Count => Data.Length / Components;

    /// <summary>The data in another type, or itself. Do not write to it.</summary>
    public T[] As<T>() where T : INumberBase<T> => Data switch
    {
        T[] same => same,
        float[] floats => Array.ConvertAll(floats, T.CreateSaturating),
        double[] doubles => Array.ConvertAll(doubles, T.CreateSaturating),
        int[] integers => Array.ConvertAll(integers, T.CreateSaturating),
        _ => Array.ConvertAll((long[])Data, T.CreateSaturating),
    };
}

/// <summary>Strings, tokens or asset paths: one, or an array of them.</summary>
internal sealed record Texts(string[] Items) : Value;

/// <summary>A dictionary in metadata.</summary>
internal sealed record Table(Fields Entries) : Value;

/// <summary>Changes to the array that weaker layers give, which is null if they give none.</summary>
internal sealed record ArrayEdit(Func<Value?, Value> Apply) : Value;

/// <summary>Values by name. One of the wrong type counts as absent.</summary>
internal sealed class Fields : Dictionary<string, Value>
{
    /// <summary>Whether metadata only holds notes for people and pipelines. It can be large, and is not kept.</summary>
    public static bool IsNote(string name) =>
        name is "doc" or "documentation" or "comment" or "customData" or "assetInfo" or "sdrMetadata";

    public double? Number(string name) =>
        this.GetValueOrDefault(name) is Numbers { Data.Length: 1 } numbers ? numbers.As<double>()[0] : null;

    public string? Text(string name) => this.GetValueOrDefault(name) is Texts { Items: [var text] } ? text : null;

    public Fields? Table(string name) => (this.GetValueOrDefault(name) as Table)?.Entries;
}
