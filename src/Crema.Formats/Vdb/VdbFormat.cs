using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>How a grid's values are stored.</summary>
[Flags]
internal enum VdbCompression
{
    None = 0,
    Zip = 1,
    ActiveMask = 2,
    Blosc = 4,
}

/// <summary>The byte before a node's values, which says what its inactive slots hold.</summary>
internal enum InactiveValues : byte
{
    Background,
    MinusBackground,
    OneValue,
    MinusBackgroundOrBackground,
    OneValueOrBackground,
    TwoValues,
    Stored,
}

/// <summary>
/// What reader and writer share. A tree has three levels below its root: upper nodes, lower nodes and leaves. Slot
/// (x·n + y)·n + z of a node with n slots along a side is bit s % 64 of word s / 64 in each of its masks.
/// </summary>
internal static class VdbFormat
{
    public const int LeafLevel = 0, LowerLevel = 1, UpperLevel = 2;
    public const int LeafSlots = 512, LeafWords = LeafSlots / 64;
    public const string LevelSetClass = "level set", FogClass = "fog volume", StaggeredClass = "staggered";

    /// <summary>Ends the type of a grid whose values are stored in 16 bits.</summary>
    public const string HalfSuffix = "_HalfFloat";

    /// <summary>Comes between a name that repeats and its number.</summary>
    public const char NameSeparator = '\x1e';

    public static ReadOnlySpan<byte> Magic => " BDV\0\0\0\0"u8;

    /// <summary>The binary logarithm of the slots along a node's side.</summary>
    public static int SideBits(int level) => 3 + level;

    /// <summary>The binary logarithm of the voxels along the side of one slot; level 3 is the root.</summary>
    public static int SlotBits(int level) => level * (level + 5) / 2;

    public static int Slots(int level) => 1 << 3 * SideBits(level);

    public static bool IsSet(ReadOnlySpan<ulong> mask, int slot) => (mask[slot >> 6] >> slot & 1) != 0;

    public static void Set(Span<ulong> mask, int slot) => mask[slot >> 6] |= 1UL << slot;

    public static int CountSet(ReadOnlySpan<ulong> mask)
    {
        int count = 0;
        foreach (ulong word in mask)
            count += BitOperations.PopCount(word);
        return count;
    }

    /// <summary>The lowest voxel of a slot, from the lowest voxel of its node.</summary>
    public static Int3 SlotOffset(int level, int slot)
    {
        int bits = SideBits(level), last = (1 << bits) - 1, shift = SlotBits(level);
        return new(slot >> 2 * bits << shift, (slot >> bits & last) << shift, (slot & last) << shift);
    }

    /// <summary>The slot of a node that holds a voxel.</summary>
    public static int SlotOf(int level, Int3 voxel)
    {
        int bits = SideBits(level), last = (1 << bits) - 1, shift = SlotBits(level);
        return (voxel.X >> shift & last) << 2 * bits | (voxel.Y >> shift & last) << bits | voxel.Z >> shift & last;
    }
}
