using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Crema.Formats.Blosc;

/// <summary>Blosc's filters, which gather like bytes or bits of all elements into planes, where they compress better.</summary>
internal static class ByteShuffle
{
    /// <summary>Puts byte j of four-byte element i at j · elements + i.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(ReadOnlySpan<byte> source, Span<byte> planes)
    {
        var words = MemoryMarshal.Cast<byte, uint>(source);
        int count = words.Length, i = 0;
        for (; Vector128.IsHardwareAccelerated && i + 16 <= count; i += 16)
        {
            var four = MemoryMarshal.Cast<uint, Vector128<uint>>(words.Slice(i, 16));
            var (low0, low1) = (Vector128.Narrow(four[0], four[1]), Vector128.Narrow(four[2], four[3]));
            var (high0, high1) = (Vector128.Narrow(four[0] >> 16, four[1] >> 16), Vector128.Narrow(four[2] >> 16, four[3] >> 16));
            Vector128.Narrow(low0, low1).CopyTo(planes[i..]);
            Vector128.Narrow(low0 >> 8, low1 >> 8).CopyTo(planes[(count + i)..]);
            Vector128.Narrow(high0, high1).CopyTo(planes[(2 * count + i)..]);
            Vector128.Narrow(high0 >> 8, high1 >> 8).CopyTo(planes[(3 * count + i)..]);
        }
        for (; i < count; i++)
            for (int j = 0; j < 4; j++)
                planes[j * count + i] = source[4 * i + j];
    }

    /// <summary>The same for elements of two bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ApplyToHalves(ReadOnlySpan<byte> source, Span<byte> planes)
    {
        int count = source.Length / 2;
        for (int i = 0; i < count; i++)
        {
            planes[i] = source[2 * i];
            planes[count + i] = source[2 * i + 1];
        }
    }

    /// <summary>Joins byte planes into elements. Bytes after the last whole element stay in place.</summary>
    public static void Undo(ReadOnlySpan<byte> planes, Span<byte> target, int elementSize)
    {
        int count = planes.Length / elementSize, done = elementSize == 4 ? UndoWords(planes, target, count) : 0;
        for (int j = 0; j < elementSize; j++)
        {
            var plane = planes.Slice(j * count, count);
            for (int i = done; i < plane.Length; i++)
                target[i * elementSize + j] = plane[i];
        }
        planes[(count * elementSize)..].CopyTo(target[(count * elementSize)..]);
    }

    // Joins four-byte elements 16 at a time, and returns how many that covers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int UndoWords(ReadOnlySpan<byte> planes, Span<byte> target, int count)
    {
        var words = MemoryMarshal.Cast<byte, Vector128<uint>>(target);
        int i = 0;
        for (; Vector128.IsHardwareAccelerated && i + 16 <= count; i += 16)
        {
            var (a, b) = (Vector128.Create(planes[i..]), Vector128.Create(planes[(count + i)..]));
            var (c, d) = (Vector128.Create(planes[(2 * count + i)..]), Vector128.Create(planes[(3 * count + i)..]));
            var low0 = Vector128.WidenLower(a) | Vector128.WidenLower(b) << 8;
            var low1 = Vector128.WidenUpper(a) | Vector128.WidenUpper(b) << 8;
            var high0 = Vector128.WidenLower(c) | Vector128.WidenLower(d) << 8;
            var high1 = Vector128.WidenUpper(c) | Vector128.WidenUpper(d) << 8;
            words[i / 4] = Vector128.WidenLower(low0) | Vector128.WidenLower(high0) << 16;
            words[i / 4 + 1] = Vector128.WidenUpper(low0) | Vector128.WidenUpper(high0) << 16;
            words[i / 4 + 2] = Vector128.WidenLower(low1) | Vector128.WidenLower(high1) << 16;
            words[i / 4 + 3] = Vector128.WidenUpper(low1) | Vector128.WidenUpper(high1) << 16;
        }
        return i;
    }

    /// <summary>Joins bit planes into elements. Blosc leaves a block as it is unless its elements come in eights.</summary>
    public static void UndoBits(ReadOnlySpan<byte> planes, Span<byte> target, int elementSize)
    {
        int count = planes.Length / elementSize;
        planes.CopyTo(target);
        if (count % 8 != 0)
            return;
        target[..(count * elementSize)].Clear();
        for (int bit = 0; bit < 8 * elementSize; bit++)
            for (int i = 0; i < count; i++)
                target[i * elementSize + bit / 8] |= (byte)((planes[bit * (count / 8) + i / 8] >> (i % 8) & 1) << (bit % 8));
    }
}
