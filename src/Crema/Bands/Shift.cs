using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Reads the values one voxel further along an axis. Voxel (x, y, z) of a packet is lane 8x + 4y + z, so a vector is a row along
/// z (128 bits), a slab of two rows (256) or the whole packet (512). Along an axis that the vector does not span, its neighbours
/// are another vector, of this packet or the next. Along the others it slides by one voxel, and takes what it lacks from the
/// next packet.
/// </summary>
/// <remarks>
/// These are for a constant lane, which lets the JIT decide each condition. <see cref="Voxels{V}"/> serves any.
/// </remarks>
internal static unsafe class Shift
{
    [MethodImpl(Inline)]
    public static V XMinus<V>(float* own, float* previous, int lane) where V : unmanaged, ILanes<V> =>
        V.Count > 8 ? SlideX<V>(previous, own) : *(V*)((lane < 8 ? previous : own) + (lane ^ 8));

    [MethodImpl(Inline)]
    public static V XPlus<V>(float* own, float* next, int lane) where V : unmanaged, ILanes<V> =>
        V.Count > 8 ? SlideX<V>(own, next) : *(V*)((lane < 8 ? own : next) + (lane ^ 8));

    [MethodImpl(Inline)]
    public static V YMinus<V>(float* own, float* previous, int lane) where V : unmanaged, ILanes<V> =>
        V.Count > 4 ? SlideY<V>(previous + lane, own + lane) : *(V*)(((lane & 4) == 0 ? previous : own) + (lane ^ 4));

    [MethodImpl(Inline)]
    public static V YPlus<V>(float* own, float* next, int lane) where V : unmanaged, ILanes<V> =>
        V.Count > 4 ? SlideY<V>(own + lane, next + lane) : *(V*)(((lane & 4) == 0 ? own : next) + (lane ^ 4));

    /// <summary>The upper slab of one packet, and the lower of the next.</summary>
    [MethodImpl(Inline)]
    public static V SlideX<V>(float* low, float* high) where V : unmanaged, ILanes<V> => Avx512F.IsSupported
        ? Unsafe.BitCast<Vector512<float>, V>(Avx512F.Shuffle4x128(Vector512.Load(low), Vector512.Load(high), 0x4E))
        : V.LoadQuads(low + 8, low + 12, high, high + 4);

    /// <summary>In each slab, the upper row of one packet, and the lower of the next.</summary>
    [MethodImpl(Inline)]
    public static V SlideY<V>(float* low, float* high) where V : unmanaged, ILanes<V> => V.Count == 16 && Avx512F.IsSupported
        ? Unsafe.BitCast<Vector512<float>, V>(Avx512F.PermuteVar16x32x2(Vector512.Load(low),
            Vector512.Create(4, 5, 6, 7, 16, 17, 18, 19, 12, 13, 14, 15, 24, 25, 26, 27), Vector512.Load(high)))
        : V.LoadQuads(low + 4, high, low + 12, high + 8);

    /// <summary>The same for a bit on each lane of a packet.</summary>
    [MethodImpl(Inline)] public static int XPlus(int own, int next) => own >> 8 | (next & Packet.LowX) << 8;

    [MethodImpl(Inline)] public static int XMinus(int own, int previous) => XPlus(previous, own);

    [MethodImpl(Inline)] public static int YPlus(int own, int next) => (own & Packet.HighY) >> 4 | (next & Packet.LowY) << 4;

    [MethodImpl(Inline)] public static int YMinus(int own, int previous) => YPlus(previous, own);

    [MethodImpl(Inline)] public static int ZPlus(int own, int next) => (own & ~Packet.LowZ) >> 1 | (next & Packet.LowZ) << 3;

    [MethodImpl(Inline)]
    public static int ZMinus(int own, int previous) => (own & ~Packet.HighZ) << 1 | (previous & Packet.HighZ) >> 3;
}
