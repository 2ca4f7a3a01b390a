using System.Buffers;
using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Finds particles by their ids, in a hash table with open addressing. It borrows its memory, which a dictionary of a million ids
/// would take anew each frame.
/// </summary>
internal readonly ref struct IdTable : IDisposable
{
    private readonly long[] ids;

    // Each holds a particle's number plus one, or 0. It is negated if other particles have the same id.
    private readonly int[] slots;
    private readonly int mask;

    [MethodImpl(Hot)]
    private IdTable(long[] ids)
    {
        this.ids = ids;
        mask = (int)BitOperations.RoundUpToPowerOf2((uint)ids.Length * 2 + 16) - 1;
        slots = ArrayPool<int>.Shared.Rent(mask + 1);
        Array.Clear(slots, 0, mask + 1);
        for (int particle = 0; particle < ids.Length; particle++)
        {
            ref int slot = ref SlotOf(ids[particle]);
            slot = slot == 0 ? particle + 1 : -Math.Abs(slot);
        }
    }

    /// <summary>For each id, its place among the others; or -1 if it is not there, or is repeated in either list.</summary>
    [MethodImpl(Hot)]
    public static int[] Match(long[] ids, long[] otherIds)
    {
        using IdTable own = new(ids), others = new(otherIds);
        var matches = new int[ids.Length];
        for (int particle = 0; particle < ids.Length; particle++)
            matches[particle] = own.SlotOf(ids[particle]) < 0 ? -1 : Math.Max(others.SlotOf(ids[particle]), 0) - 1;
        return matches;
    }

    public void Dispose() => ArrayPool<int>.Shared.Return(slots);

    /// <summary>
    /// Ids mostly come in runs, so sixteen in a row stay together in the cache. The multiplier is 2⁶⁴ over the golden ratio. The
    /// table is under half full and the step is odd, so the search ends.
    /// </summary>
    [MethodImpl(Inline)]
    private ref int SlotOf(long id)
    {
        for (int index = (int)((ulong)(id >> 4) * 0x9E3779B97F4A7C15 >> 32) ^ (int)id & 15; ; index += 17)
        {
            ref int slot = ref slots[index & mask];
            if (slot == 0 || ids[Math.Abs(slot) - 1] == id)
                return ref slot;
        }
    }
}
