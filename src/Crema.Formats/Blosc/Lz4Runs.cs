using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Crema.Formats.Blosc;

/// <summary>
/// Writes LZ4 blocks whose only matches are runs. In the byte planes of a smooth field, a search for other matches finds little,
/// and would be most of the cost of writing a VDB file.
/// </summary>
internal static class Lz4Runs
{
    // Bytes this far apart belong to the same component, in scalars and in vectors of three.
    private const int Distance = 3;

    // The format's rules for the shortest match, and for how near to the end one may start and stop.
    private const int MinMatch = 4, StartMargin = 12, EndMargin = 5;

    private const int Width = 16, LongestInToken = 15;

    /// <summary>Returns the block's length, or 0 if it would not fit in <paramref name="target"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Encode(ReadOnlySpan<byte> source, Span<byte> target)
    {
        int done = 0, end = 0;
        for (int at = Distance; at + Width + StartMargin <= source.Length;)
        {
            uint repeats = Repeats(source, at), starts = repeats & repeats >> 1 & repeats >> 2 & repeats >> 3;
            if (starts == 0)
            {
                at += Width - MinMatch + 1;
                continue;
            }
            int start = at + BitOperations.TrailingZeroCount(starts);
            int length = source[start..^EndMargin].CommonPrefixLength(source[(start - Distance)..]);
            if (!TryWrite(source[done..start], length - MinMatch, target, ref end))
                return 0;
            at = done = start + length;
        }
        return done > 0 && TryWrite(source[done..], null, target, ref end) ? end : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Repeats(ReadOnlySpan<byte> bytes, int at) =>
        Vector128.Equals(Vector128.Create(bytes[at..]), Vector128.Create(bytes[(at - Distance)..])).ExtractMostSignificantBits();

    /// <summary>
    /// Writes some bytes as they are, and then a match of so many bytes beyond the shortest. The last has none.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryWrite(ReadOnlySpan<byte> literals, int? beyond, Span<byte> target, ref int end)
    {
        int extra = beyond ?? 0;
        if (end + literals.Length + (literals.Length + extra) / byte.MaxValue + 5 > target.Length)
            return false;
        target[end++] = (byte)(Math.Min(literals.Length, LongestInToken) << 4 | Math.Min(extra, LongestInToken));
        WriteRestOfLength(literals.Length, target, ref end);
        literals.CopyTo(target[end..]);
        end += literals.Length;
        if (beyond is null)
            return true;
        BinaryPrimitives.WriteUInt16LittleEndian(target[end..], Distance);
        end += sizeof(ushort);
        WriteRestOfLength(extra, target, ref end);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WriteRestOfLength(int length, Span<byte> target, ref int end)
    {
        for (int rest = length - LongestInToken; rest >= 0; rest -= byte.MaxValue)
            target[end++] = (byte)Math.Min(rest, byte.MaxValue);
    }
}
