using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>
/// The shuffles for <see cref="ILanes{V}.Compress"/> where the processor has no such instruction. They are constant data,
/// because an optimised kernel would test at each use whether a static array has been filled.
/// </summary>
internal static unsafe partial class Compaction
{
    // For each set of four bits, the places of those that are set, a byte each from the lowest.
    private static ReadOnlySpan<uint> Places =>
    [
        0x00, 0x0000, 0x0001, 0x000100, 0x0002, 0x000200, 0x000201, 0x00020100,
        0x03, 0x0300, 0x0301, 0x030100, 0x0302, 0x030200, 0x030201, 0x03020100,
    ];

    /// <summary>1 if any lane of a mask is set and else 0, without a branch.</summary>
    [MethodImpl(Inline)] public static int Any<V>(V mask) where V : unmanaged, ILanes<V> => V.Bits(mask) + 0xFFFF >> 16;

    /// <summary>For eight bits, the lanes that are set, a byte each.</summary>
    [MethodImpl(Inline)]
    public static Vector128<byte> LaneOrder(int bits)
    {
        ulong upper = Places[bits >> 4 & 15] + 0x04040404;
        return Vector128.CreateScalar(Places[bits & 15] | upper << 8 * BitOperations.PopCount((uint)bits & 15)).AsByte();
    }

    /// <summary>For four bits, the bytes of the lanes that are set: lane k is bytes 4k to 4k + 3.</summary>
    [MethodImpl(Inline)]
    public static Vector128<byte> ByteOrder(int bits) =>
        Vector128.Shuffle(Vector128.CreateScalar(Places[bits & 15] * 4).AsByte(),
            Vector128.Create((byte)0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3)) + Vector128.Create(0x03020100).AsByte();
}
