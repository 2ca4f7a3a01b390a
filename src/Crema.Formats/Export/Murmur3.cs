using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Crema.Formats.Export;

/// <summary>Austin Appleby's MurmurHash3 in its x64 128-bit form, with seed 0: the key of a sample in Alembic.</summary>
internal static class Murmur3
{
    private const ulong C1 = 0x87c37b91114253d5, C2 = 0x4cf5ad432745937f;

    /// <summary>In little-endian order, the result's bytes are the digest's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static UInt128 Of(ReadOnlySpan<byte> bytes)
    {
        ulong low = 0, high = 0;
        foreach (var block in MemoryMarshal.Cast<byte, Block>(bytes))
        {
            low = (ulong.RotateLeft(low ^ MixLow(block.Low), 27) + high) * 5 + 0x52dce729;
            high = (ulong.RotateLeft(high ^ MixHigh(block.High), 31) + low) * 5 + 0x38495ab5;
        }
        // A word of zeros mixes to zero, so the tail needs no cases.
        Block tail = default;
        bytes[(bytes.Length & ~15)..].CopyTo(MemoryMarshal.AsBytes(new Span<Block>(ref tail)));
        low ^= MixLow(tail.Low) ^ (ulong)bytes.Length;
        high ^= MixHigh(tail.High) ^ (ulong)bytes.Length;

        low += high;
        high = Avalanche(high + low);
        low = Avalanche(low) + high;
        return new(high + low, low);
    }

    /// <summary>A hash of two others, in their order.</summary>
    public static UInt128 Of(UInt128 first, UInt128 second) => Of(MemoryMarshal.AsBytes([first, second]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong MixLow(ulong word) => ulong.RotateLeft(word * C1, 31) * C2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong MixHigh(ulong word) => ulong.RotateLeft(word * C2, 33) * C1;

    private static ulong Avalanche(ulong word)
    {
        word = (word ^ word >> 33) * 0xff51afd7ed558ccd;
        word = (word ^ word >> 33) * 0xc4ceb9fe1a85ec53;
        return word ^ word >> 33;
    }

    private readonly record struct Block(ulong Low, ulong High);
}
