using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>
/// An aligned array of cache lines, read without bounds checks. One line before and after it is readable.
/// </summary>
internal sealed unsafe class LaneArray
{
    private const int LineBytes = 64;

    private static int allocations;
    private float[] storage = [];

    public LaneArray(int capacity = 1) => Reserve(capacity);

    public CacheLine* Lines { get; private set; }

    public int Capacity { get; private set; }

    /// <summary>The first lines as floats. The span keeps their memory alive.</summary>
    public Span<float> Floats(int lines) =>
        storage.AsSpan((int)((float*)Lines - (float*)Unsafe.AsPointer(ref storage[0])), lines * Width);

    /// <summary>
    /// Makes room, with headroom. If the array has to grow, it loses its contents and its first line is zero.
    /// </summary>
    public void Reserve(int capacity)
    {
        if (capacity <= Capacity)
            return;
        int lines = (int)Math.Min(capacity + capacity / 4L, Array.MaxLength / Width - 65536);
        // Arrays that a loop reads side by side start at different places in a page, or they would share cache sets.
        int stagger = lines > 1024 ? Interlocked.Increment(ref allocations) * 5 & 63 : 0;
        // The padding before the first huge page is never touched.
        int boundary = HugePages.AreOffered && lines >= HugePages.Bytes / LineBytes ? HugePages.Bytes : LineBytes;
        storage = GC.AllocateUninitializedArray<float>((lines + stagger + 2) * Width + boundary / sizeof(float), pinned: true);
        // Only now: if memory has run out, other work may still come here before the error stops it.
        Capacity = lines;
        nint start = (nint)Unsafe.AsPointer(ref storage[0]) + boundary - 1 & -boundary;
        Lines = (CacheLine*)start + stagger + 1;
        HugePages.Advise(start, (nint)Capacity * LineBytes);
        Lines[0] = default;
    }

    /// <summary>Makes room, and keeps the contents.</summary>
    public void Grow(int capacity)
    {
        if (capacity <= Capacity)
            return;
        var old = Floats(Capacity);
        Reserve(Math.Max(capacity, Capacity * 3 / 2));
        old.CopyTo(Floats(Capacity));
    }
}
