using System.Runtime.InteropServices;
using System.Text;
using Crema.Formats.Export;
using Crema.Formats.Usd.Crate;
using K4os.Compression.LZ4;

namespace Crema.Formats.UsdWriting;

/// <summary>A prim, an attribute or the layer itself, with its fields as a name and a value rep each.</summary>
internal sealed record CrateSpec(string Name, List<(string Name, ulong Value)> Fields)
{
    public List<CrateSpec> Attributes { get; init; } = [];

    public List<CrateSpec> Children { get; init; } = [];
}

/// <summary>
/// Writes a USD crate of version 0.8, as OpenUSD itself does by default. Arrays go to the stream as they are given, plain and
/// aligned so that a reader can map them; the small tables that describe them follow at the end.
/// </summary>
internal sealed class CrateWriter
{
    private const int Def = 0;

    private readonly Stream stream;

    // A property's path has the negative of its token, so token 0 is left unused.
    private readonly List<string> tokens = [""];
    private readonly List<int> strings = [];
    private readonly List<(int Name, ulong Value)> fields = [];
    private readonly List<int> fieldSets = [];
    private readonly List<Row> rows = [];
    private readonly List<(string Name, long Start)> sections = [];

    public CrateWriter(Stream stream)
    {
        this.stream = stream;
        stream.Write(new byte[CrateFormat.HeaderLength]);
    }

    /// <summary>The value that says that there is none.</summary>
    public static ulong Block => Inline(CrateType.ValueBlock, 0);

    public static ulong Inline(CrateType type, int payload) => ValueRep.InlineBit | Rep(type, (uint)payload);

    public ulong Token(string text) => Inline(CrateType.Token, NumberOf(text));

    public ulong String(string text)
    {
        strings.Add(NumberOf(text));
        return Inline(CrateType.String, strings.Count - 1);
    }

    public ulong Double(double value) => Rep(CrateType.Double, Put(value));

    /// <summary>An array of 32-bit numbers, or of vectors of those.</summary>
    public ulong Array(CrateType type, PackedArray values)
    {
        if (values.Length == 0)
            return ValueRep.ArrayBit | Rep(type, 0);
        int elementSize = type == CrateType.Int64 ? sizeof(long) : sizeof(float) * CrateFormat.ElementOf(type)!.Components;
        stream.Write(new byte[-stream.Position & 7]);
        long offset = Put<long>(values.Length / elementSize);
        stream.Write(values.Bytes);
        return ValueRep.ArrayBit | Rep(type, offset);
    }

    /// <summary>Time samples, with a value for each time.</summary>
    public ulong Samples(ReadOnlySpan<double> times, ReadOnlySpan<ulong> values)
    {
        // Each jump is counted from its own place, and leads to the word after it.
        const ulong Jump = sizeof(long);
        ulong list = Rep(CrateType.DoubleVector, Put<long>(times.Length));
        Put(times);
        return Rep(CrateType.TimeSamples, Put<ulong>([Jump, list, Jump, (ulong)values.Length, .. values]));
    }

    /// <summary>A prim that is defined, with a type.</summary>
    public CrateSpec Prim(string name, string type) =>
        new(name, [("specifier", Inline(CrateType.Specifier, Def)), ("typeName", Token(type))]);

    /// <summary>Writes the tables, and the header that leads to them.</summary>
    public void Finish(CrateSpec layer)
    {
        Flatten(layer, SpecKind.PseudoRoot, hasSibling: false);
        WriteSections();
        long contents = Put<long>(sections.Count);
        for (int i = 0; i < sections.Count; i++)
        {
            stream.Write(Encoding.ASCII.GetBytes(sections[i].Name.PadRight(CrateFormat.SectionNameLength, '\0')));
            Put(sections[i].Start, (i + 1 < sections.Count ? sections[i + 1].Start : contents) - sections[i].Start);
        }
        stream.Position = 0;
        stream.Write([.. CrateFormat.Signature, 0, 8, 0, 0, 0, 0, 0, 0, .. BitConverter.GetBytes(contents)]);
    }

    private static ulong Rep(CrateType type, long payload) => (ulong)type << ValueRep.TypeShift | (ulong)payload;

    private int NumberOf(string token)
    {
        if (!tokens.Contains(token))
            tokens.Add(token);
        return tokens.IndexOf(token);
    }

    private long Put<T>(params ReadOnlySpan<T> values) where T : unmanaged
    {
        long offset = stream.Position;
        stream.Write(MemoryMarshal.AsBytes(values));
        return offset;
    }

    /// <summary>Lists a spec and all below it, depth first.</summary>
    private void Flatten(CrateSpec spec, SpecKind kind, bool hasSibling)
    {
        int own = rows.Count, token = kind == SpecKind.Attribute ? -NumberOf(spec.Name) : NumberOf(spec.Name);
        rows.Add(new(token, kind, fieldSets.Count));
        foreach (var (name, value) in spec.Fields.Concat(NameList("primChildren", spec.Children))
            .Concat(NameList("properties", spec.Attributes)))
        {
            fieldSets.Add(fields.Count);
            fields.Add((NumberOf(name), value));
        }
        fieldSets.Add(-1);

        List<CrateSpec> below = [.. spec.Attributes, .. spec.Children];
        for (int i = 0; i < below.Count; i++)
            Flatten(below[i], i < spec.Attributes.Count ? SpecKind.Attribute : SpecKind.Prim, i + 1 < below.Count);
        // What follows: a child and later a sibling at this distance, only a child, only a sibling, or neither.
        rows[own].Jump = below.Count > 0 ? (hasSibling ? rows.Count - own : -1) : hasSibling ? 0 : -2;
    }

    private List<(string Name, ulong Value)> NameList(string field, List<CrateSpec> specs)
    {
        if (specs.Count == 0)
            return [];
        long offset = Put<long>(specs.Count);
        Put<int>([.. specs.Select(spec => NumberOf(spec.Name))]);
        return [(field, Rep(CrateType.TokenVector, offset))];
    }

    private void WriteSections()
    {
        byte[] text = Encoding.UTF8.GetBytes(string.Join('\0', tokens) + '\0');
        Begin("TOKENS", tokens.Count, text.Length);
        PutCompressed(text);

        Begin("STRINGS", strings.Count);
        Put<int>([.. strings]);

        Begin("FIELDS", fields.Count);
        PutIntegers(fields.Select(field => field.Name));
        PutCompressed(MemoryMarshal.AsBytes<ulong>([.. fields.Select(field => field.Value)]));

        Begin("FIELDSETS", fieldSets.Count);
        PutIntegers(fieldSets);

        Begin("PATHS", rows.Count, rows.Count);
        PutIntegers(Enumerable.Range(0, rows.Count));
        PutIntegers(rows.Select(row => row.Token));
        PutIntegers(rows.Select(row => row.Jump));

        Begin("SPECS", rows.Count);
        PutIntegers(Enumerable.Range(0, rows.Count));
        PutIntegers(rows.Select(row => row.FieldSet));
        PutIntegers(rows.Select(row => (int)row.Kind));
    }

    private void Begin(string section, params ReadOnlySpan<long> counts) => sections.Add((section, Put(counts)));

    /// <summary>As differences, all with the two-bit code for 32 bits, after an unused commonest one.</summary>
    private void PutIntegers(IEnumerable<int> integers)
    {
        int[] differences = [.. integers.Zip(integers.Prepend(0), (value, before) => value - before)];
        PutCompressed([0, 0, 0, 0, .. Enumerable.Repeat(byte.MaxValue, (differences.Length + 3) / 4),
            .. MemoryMarshal.AsBytes(differences.AsSpan())]);
    }

    /// <summary>The size, a zero for "one chunk", and an LZ4 block.</summary>
    private void PutCompressed(ReadOnlySpan<byte> bytes)
    {
        byte[] packed = new byte[1 + LZ4Codec.MaximumOutputSize(bytes.Length)];
        int size = 1 + LZ4Codec.Encode(bytes, packed.AsSpan(1));
        Put<long>(size);
        stream.Write(packed, 0, size);
    }

    /// <summary>A path and its spec.</summary>
    private sealed record Row(int Token, SpecKind Kind, int FieldSet)
    {
        public int Jump { get; set; }
    }
}
