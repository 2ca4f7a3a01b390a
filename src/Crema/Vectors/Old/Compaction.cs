using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Makes lists of chosen lanes, without the branches that a processor would mispredict.</summary>
internal static unsafe partial class Compaction
{
    // For each set of eight bits, the places of those that are set, a byte each.
    private static readonly ulong[] Orders = MakeOrders();

    /// <summary>Writes the lanes of a mask one after another. It may overwrite a whole vector's room.</summary>
    [MethodImpl(Inline)]
    public static void Store(Lanes mask, Lanes values, float* to)
    {
        if (Avx512F.IsSupported)
            Avx512F.Compress(Lanes.Zero, mask, values).Store(to);
        else
            StoreHalves(Bits(mask), values, to);
    }

    [MethodImpl(Hot)]
    private static void StoreHalves(int bits, Lanes values, float* to)
    {
        if (!Avx2.IsSupported)
        {
            for (; bits != 0; bits &= bits - 1)
                *to++ = values[BitOperations.TrailingZeroCount(bits)];
            return;
        }
        Avx2.PermuteVar8x32(values.GetLower(), Order(bits & 255)).Store(to);
        Avx2.PermuteVar8x32(values.GetUpper(), Order(bits >> 8)).Store(to + BitOperations.PopCount((byte)bits));
    }

    [MethodImpl(Inline)]
    private static Vector256<int> Order(int bits) => Avx2.ConvertToVector256Int32(Vector128.CreateScalar(Orders[bits]).AsByte());

    private static ulong[] MakeOrders()
    {
        var orders = new ulong[256];
        for (int bits = 1; bits < orders.Length; bits++)
            orders[bits] = orders[bits & bits - 1] << 8 | (uint)BitOperations.TrailingZeroCount(bits);
        return orders;
    }
}
