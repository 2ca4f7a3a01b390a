using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Reads the value one voxel further along an axis, for all lanes of a packet.</summary>
internal static unsafe class Shift
{
    [MethodImpl(Inline)]
    public static Lanes XPlus(Lanes* own, Lanes* next) => Avx512F.IsSupported
        ? Avx512F.Shuffle4x128(*own, *next, 0x4E)
        : Vector512.Create(Vector256.Load((float*)own + 8), Vector256.Load((float*)next));

    [MethodImpl(Inline)] public static Lanes XMinus(Lanes* own, Lanes* previous) => XPlus(previous, own);

    [MethodImpl(Inline)]
    public static Lanes YPlus(Lanes* own, Lanes* next) => Avx512F.IsSupported
        ? Avx512F.PermuteVar16x32x2(*own, Vector512.Create(4, 5, 6, 7, 16, 17, 18, 19, 12, 13, 14, 15, 24, 25, 26, 27), *next)
        : Select(Vector512.Create(0, 0, 0, 0, -1, -1, -1, -1, 0, 0, 0, 0, -1, -1, -1, -1).AsSingle(), At(next, -4), At(own, 4));

    [MethodImpl(Inline)] public static Lanes YMinus(Lanes* own, Lanes* previous) => YPlus(previous, own);

    [MethodImpl(Inline)]
    public static Lanes ZPlus(Lanes* own, Lanes* next) => Avx512F.IsSupported
        ? Avx512F.PermuteVar16x32x2(*own, Vector512.Create(1, 2, 3, 16, 5, 6, 7, 20, 9, 10, 11, 24, 13, 14, 15, 28), *next)
        : Select(Vector512.Create(0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0, -1).AsSingle(), At(next, -3), At(own, 1));

    [MethodImpl(Inline)]
    public static Lanes ZMinus(Lanes* own, Lanes* previous) => Avx512F.IsSupported
        ? Avx512F.PermuteVar16x32x2(*own, Vector512.Create(19, 0, 1, 2, 23, 4, 5, 6, 27, 8, 9, 10, 31, 12, 13, 14), *previous)
        : Select(Vector512.Create(-1, 0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0).AsSingle(), At(previous, 3), At(own, -1));

    /// <summary>The same for a bit a lane.</summary>
    [MethodImpl(Inline)] public static int XPlus(int own, int next) => own >> 8 | (next & Packet.LowX) << 8;

    [MethodImpl(Inline)] public static int XMinus(int own, int previous) => XPlus(previous, own);

    [MethodImpl(Inline)] public static int YPlus(int own, int next) => (own & Packet.HighY) >> 4 | (next & Packet.LowY) << 4;

    [MethodImpl(Inline)] public static int YMinus(int own, int previous) => YPlus(previous, own);

    [MethodImpl(Inline)] public static int ZPlus(int own, int next) => (own & ~Packet.LowZ) >> 1 | (next & Packet.LowZ) << 3;

    [MethodImpl(Inline)]
    public static int ZMinus(int own, int previous) => (own & ~Packet.HighZ) << 1 | (previous & Packet.HighZ) >> 3;

    [MethodImpl(Inline)] private static Lanes At(Lanes* packet, int lanes) => Vector512.Load((float*)packet + lanes);
}
