using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Numbers blocks of 8³ voxels in the order in which they are added, and finds them by their coordinates.</summary>
internal sealed class BlockTable
{
    /// <summary>Block coordinates have 21 bits, so voxels reach this far from the grid's origin.</summary>
    public const int VoxelLimit = (1 << 23) - 64;

    private const int Bias = 1 << 20;

    private Int3[] blocks = new Int3[64];

    // Each holds a block's number plus one, or 0. They are small, so that the table stays in the processor's cache.
    private int[] slots = new int[256];
    private long[] sortKeys = [];

    public int Count { get; private set; }

    public Int3 this[int number] => blocks[number];

    public void Clear()
    {
        Array.Clear(slots);
        Count = 0;
    }

    public void CopyFrom(BlockTable other)
    {
        if (blocks.Length != other.blocks.Length)
        {
            blocks = new Int3[other.blocks.Length];
            slots = new int[other.slots.Length];
        }
        other.blocks.CopyTo(blocks, 0);
        other.slots.CopyTo(slots, 0);
        Count = other.Count;
    }

    /// <summary>The block's number, or -1.</summary>
    [MethodImpl(Inline)] public int Find(Int3 block) => SlotOf(block) - 1;

    /// <summary>The block's number, which is new if the block is.</summary>
    [MethodImpl(Hot)]
    public int Add(Int3 block)
    {
        ref int slot = ref SlotOf(block);
        if (slot > 0)
            return slot - 1;
        blocks[Count++] = block;
        slot = Count;
        if (Count == blocks.Length)
        {
            Array.Resize(ref blocks, Count * 2);
            slots = new int[Count * 8];
            Renumber();
        }
        return Count - 1;
    }

    /// <summary>
    /// Renumbers the blocks along a Z-order curve, so that neighbours in space are mostly neighbours in memory.
    /// </summary>
    [MethodImpl(Hot)]
    public void Sort()
    {
        if (sortKeys.Length < Count)
            sortKeys = new long[blocks.Length];
        int farBits = 0;
        for (int i = 0; i < Count; i++)
            farBits |= Beyond(blocks[i]);
        // The curve has 21 bits for each axis, and the charts beyond the first take their turns on it.
        if (farBits != 0)
        {
            for (int i = 0; i < Count; i++)
                sortKeys[i] = Beyond(blocks[i]);
            sortKeys.AsSpan(0, Count).Sort(blocks.AsSpan(0, Count));
        }
        for (int first = 0, end; first < Count; first = end)
        {
            for (end = farBits == 0 ? Count : first; end < Count && Beyond(blocks[end]) == Beyond(blocks[first]);)
                end++;
            SortAlongCurve(blocks.AsSpan(first..end));
        }
        Array.Clear(slots);
        Renumber();
    }

    /// <summary>The bits of x and y above those of the curve.</summary>
    [MethodImpl(Inline)] private static int Beyond(Int3 block) => block.X + Bias >> 21 | block.Y + Bias >> 21 << 16;

    [MethodImpl(Hot)]
    private void SortAlongCurve(Span<Int3> some)
    {
        var far = new Int3((Beyond(some[0]) & 0xFFFF) << 21, Beyond(some[0]) >> 16 << 21, 0);
        var keys = sortKeys.AsSpan(0, some.Length);
        for (int i = 0; i < some.Length; i++)
            keys[i] = Spread(some[i].X - far.X) << 2 | Spread(some[i].Y - far.Y) << 1 | Spread(some[i].Z);
        keys.Sort();
        for (int i = 0; i < some.Length; i++)
            some[i] = far + new Int3(Gather(keys[i] >> 2), Gather(keys[i] >> 1), Gather(keys[i]));
    }

    [MethodImpl(Hot)]
    private void Renumber()
    {
        for (int i = 0; i < Count; i++)
            SlotOf(blocks[i]) = i + 1;
    }

    /// <summary>Each cube of 2³ blocks shares a cache line.</summary>
    [MethodImpl(Inline)]
    private ref int SlotOf(Int3 block)
    {
        // Fibonacci hashing, with the multipliers of the R₃ sequence (Roberts 2018).
        ulong cube = (ulong)(block.X >> 1) * 0xD1B54A32D192ED03 + (ulong)(block.Y >> 1) * 0xABC98388FB8FAC03
            + (ulong)(block.Z >> 1) * 0x8CB92BA72F3D8DD7;
        int mask = slots.Length - 1, corner = (block.X & 1) << 2 | (block.Y & 1) << 1 | block.Z & 1;
        for (int index = (int)(cube >> BitOperations.LeadingZeroCount((ulong)mask)) ^ corner; ; index += 9)
        {
            ref int slot = ref slots[index & mask];
            if (slot == 0)
                return ref slot;
            ref var held = ref blocks[slot - 1];
            if (((held.X ^ block.X) | (held.Y ^ block.Y) | (held.Z ^ block.Z)) == 0)
                return ref slot;
        }
    }

    [MethodImpl(Inline)]
    private static long Spread(int coordinate)
    {
        long bits = coordinate + Bias;
        bits = (bits | bits << 32) & 0x1F00000000FFFF;
        bits = (bits | bits << 16) & 0x1F0000FF0000FF;
        bits = (bits | bits << 8) & 0x100F00F00F00F00F;
        bits = (bits | bits << 4) & 0x10C30C30C30C30C3;
        return (bits | bits << 2) & 0x1249249249249249;
    }

    [MethodImpl(Inline)]
    private static int Gather(long bits)
    {
        bits &= 0x1249249249249249;
        bits = (bits | bits >> 2) & 0x10C30C30C30C30C3;
        bits = (bits | bits >> 4) & 0x100F00F00F00F00F;
        bits = (bits | bits >> 8) & 0x1F0000FF0000FF;
        bits = (bits | bits >> 16) & 0x1F00000000FFFF;
        return (int)((bits | bits >> 32) & 0x1FFFFF) - Bias;
    }
}
