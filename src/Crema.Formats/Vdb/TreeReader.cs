using Crema.Formats.Parsing;
using Crema.Geometry;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats.Vdb;

/// <summary>Reads a tree: its topology and tiles at once, and the values of its leaves on request.</summary>
internal sealed class TreeReader
{
    private const int MaskBytes = LeafSlots / 8, CoordinateBytes = 3 * sizeof(int), BytesPerTile = 96;

    private readonly VdbValueType type;
    private readonly ValueBlockReader blocks;
    private readonly float[] nodeValues;

    public TreeReader(StoredTree tree)
    {
        type = tree.Type!;
        Cursor = new(tree.File);
        Cursor.Seek(tree.Start);
        if (Cursor.Read<int>() != 1)
            throw Cursor.Damaged("a grid does not start as it should");
        blocks = new(Cursor, tree);
        int tiles = Cursor.CheckCount(Cursor.Read<uint>(), CoordinateBytes, "tiles");
        int children = Cursor.CheckCount(Cursor.Read<uint>(), Slots(UpperLevel) / 4, "nodes");
        nodeValues = new float[children == 0 ? 0 : Slots(UpperLevel) * type.Components];
        for (; tiles > 0; tiles--)
        {
            var (origin, value, isActive) = (ReadRootOrigin(), blocks.ReadValue(), Cursor.Read<byte>() != 0);
            if (isActive || !IsBackground(value))
                AddTile(origin, UpperLevel + 1, value, isActive);
        }
        for (; children > 0; children--)
            ReadNode(UpperLevel, ReadRootOrigin());
    }

    /// <summary>Stands after what has been read so far.</summary>
    public ByteCursor Cursor { get; }

    public float[] Background => blocks.Background;

    /// <summary>Those that are active or differ from the background.</summary>
    public List<GridTile> Tiles { get; } = [];

    public List<Int3> LeafOrigins { get; } = [];

    public long ActiveVoxels { get; private set; }

    public GridLeaf[] ReadLeaves()
    {
        Cursor.CheckCount(LeafOrigins.Count, MaskBytes, "leaves");
        Cursor.File.CheckLoadSize((long)LeafOrigins.Count * LeafSlots * type.Components * sizeof(float));
        var leaves = new GridLeaf[LeafOrigins.Count];
        for (int leaf = 0; leaf < leaves.Length; leaf++)
        {
            leaves[leaf] = new(LeafOrigins[leaf], new ulong[LeafWords], new float[LeafSlots * type.Components]);
            ReadLeaf(leaves[leaf].Active, leaves[leaf].Values);
        }
        return leaves;
    }

    /// <summary>Returns the offset at which the tree ends.</summary>
    public int SkipLeaves()
    {
        if (type.Name == VdbValueType.Points)
            return new PointReader(this).End;
        ulong[] active = new ulong[LeafWords];
        for (int leaf = 0; leaf < LeafOrigins.Count; leaf++)
            ReadLeaf(active, nodeValues.AsSpan(0, LeafSlots * type.Components));
        return Cursor.Position;
    }

    private Int3 ReadRootOrigin()
    {
        var origin = Cursor.Read<Int3>();
        return (origin.X | origin.Y | origin.Z) % (1 << SlotBits(UpperLevel + 1)) == 0
            ? origin
            : throw Cursor.Damaged("a node is out of place");
    }

    private bool IsBackground(ReadOnlySpan<float> value)
    {
        for (int component = 0; component < value.Length; component++)
        {
            if (value[component] != Background[component])
                return false;
        }
        return true;
    }

    private void AddTile(Int3 origin, int level, ReadOnlySpan<float> value, bool isActive)
    {
        ActiveVoxels += isActive ? 1L << 3 * SlotBits(level) : 0;
        float[] shared = Tiles.Count > 0 && value.SequenceEqual(Tiles[^1].Value) ? Tiles[^1].Value : value.ToArray();
        Tiles.Add(new(origin, 1 << SlotBits(level), isActive, shared));
    }

    private void ReadNode(int level, Int3 origin)
    {
        int slots = Slots(level), components = type.Components;
        var children = Cursor.ReadWords(slots / 64);
        if (level == LeafLevel)
        {
            LeafOrigins.Add(origin);
            ActiveVoxels += CountSet(children);
            return;
        }

        var active = Cursor.ReadWords(slots / 64);
        blocks.Read(active, nodeValues.AsSpan(0, slots * components));
        for (int slot = 0; slot < slots; slot++)
        {
            var value = nodeValues.AsSpan(slot * components, components);
            if (!IsSet(children, slot) && (IsSet(active, slot) || !IsBackground(value)))
                AddTile(origin + SlotOffset(level, slot), level, value, IsSet(active, slot));
        }
        Cursor.File.CheckLoadSize((long)Tiles.Count * BytesPerTile);
        for (int word = 0; word < children.Length; word++)
            for (ulong rest = children[word]; rest != 0; rest &= rest - 1)
                ReadNode(level - 1, origin + SlotOffset(level, 64 * word + BitOperations.TrailingZeroCount(rest)));
    }

    private void ReadLeaf(Span<ulong> active, Span<float> values)
    {
        Cursor.ReadWords(LeafWords).CopyTo(active);
        if (!type.IsBit)
        {
            blocks.Read(active, values);
            return;
        }
        Cursor.Skip(CoordinateBytes);
        var bits = type.Name == VdbValueType.Mask ? active : Cursor.ReadWords(LeafWords);
        for (int slot = 0; slot < LeafSlots; slot++)
            values[slot] = IsSet(bits, slot) ? 1 : 0;
    }
}
