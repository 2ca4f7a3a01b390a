using Crema.Formats.Blosc;
using Crema.Formats.Parsing;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats.Vdb;

/// <summary>Reads the values of a tree's nodes as floats, and restores the inactive ones that the file leaves out.</summary>
internal sealed class ValueBlockReader
{
    private readonly ByteCursor cursor;
    private readonly StoredTree tree;
    private readonly VdbValueType type;
    private readonly float[] minusBackground;
    private byte[] decompressed = [];

    /// <summary>The cursor stands at the tree's background value.</summary>
    public ValueBlockReader(ByteCursor cursor, StoredTree tree)
    {
        (this.cursor, this.tree, type) = (cursor, tree, tree.Type!);
        Background = ReadValue();
        minusBackground = Array.ConvertAll(Background, value => type.IsBit ? 1 - value : -value);
    }

    public float[] Background { get; }

    /// <summary>Reads a single value, which has its full width in half grids too.</summary>
    public float[] ReadValue()
    {
        float[] value = new float[type.Components];
        type.Number.Convert(cursor.ReadBytes(value.Length * type.Number.Size()), value.AsSpan());
        return value;
    }

    /// <summary>Fills <paramref name="values"/> with the components of every slot of a node.</summary>
    public void Read(ReadOnlySpan<ulong> active, Span<float> values)
    {
        var inactive = (InactiveValues)cursor.Read<byte>();
        var (unselected, selected) = inactive switch
        {
            InactiveValues.Background or InactiveValues.Stored => (Background, Background),
            InactiveValues.MinusBackground or InactiveValues.MinusBackgroundOrBackground => (minusBackground, Background),
            InactiveValues.OneValue or InactiveValues.OneValueOrBackground => (ReadValue(), Background),
            InactiveValues.TwoValues => (ReadValue(), ReadValue()),
            _ => throw cursor.Damaged("a node's values do not start as they should"),
        };
        bool hasSelection = inactive is >= InactiveValues.MinusBackgroundOrBackground and <= InactiveValues.TwoValues;
        var selection = hasSelection ? cursor.ReadWords(active.Length) : [];
        bool onlyActive = (tree.Compression & VdbCompression.ActiveMask) != 0 && inactive != InactiveValues.Stored;
        int components = type.Components, next = onlyActive ? CountSet(active) * components : values.Length;
        ReadNumbers(values[..next]);

        // Spreading from the back overwrites no value before it has moved.
        for (int slot = 64 * active.Length - 1; next < (slot + 1) * components; slot--)
        {
            bool isActive = IsSet(active, slot);
            float[] filler = hasSelection && IsSet(selection, slot) ? selected : unselected;
            for (int component = components - 1; component >= 0; component--)
                values[slot * components + component] = isActive ? values[--next] : filler[component];
        }
    }

    private void ReadNumbers(Span<float> values)
    {
        bool isHalf = tree.IsSavedAsHalf && type.IsReal && type.Number != NumberType.Float16;
        var number = isHalf ? NumberType.Float16 : type.Number;
        // A grid narrowed to halves stores nothing at all for an empty list. Others, true half grids too, store its length.
        if (!(isHalf && values.IsEmpty))
            number.Convert(ReadBytes(values.Length * number.Size()), values);
    }

    private ReadOnlySpan<byte> ReadBytes(int length)
    {
        if ((tree.Compression & (VdbCompression.Zip | VdbCompression.Blosc)) == 0)
            return cursor.ReadBytes(length);
        long stored = cursor.Read<long>();
        if (stored <= 0)
            return stored == -length ? cursor.ReadBytes(length) : throw cursor.Damaged("a node has the wrong number of values");
        if (decompressed.Length < length)
            decompressed = new byte[Math.Max(length, 2 * decompressed.Length)];
        var target = decompressed.AsSpan(0, length);
        if ((tree.Compression & VdbCompression.Blosc) != 0)
            BloscDecoder.Decode(cursor.File, cursor.ReadBytes(stored), target);
        else if (!BloscDecoder.TryInflate(cursor.ReadBytes(stored), target))
            throw cursor.Damaged("a node's zip data cannot be decompressed");
        return target;
    }
}
