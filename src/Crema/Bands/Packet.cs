using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// 2 × 2 × 4 voxels whose values share a cache line: voxel (x, y, z) is lane 8x + 4y + z. A block of 8³ voxels has
/// 32 places for packets, numbered 8x + 2y + z in packets.
/// </summary>
internal struct Packet
{
    /// <summary>The bits of the lanes on the lower face along each axis, and on the upper face.</summary>
    public const int LowX = 0x00FF, LowY = 0x0F0F, LowZ = 0x1111, HighX = 0xFF00, HighY = 0xF0F0, HighZ = 0x8888;

    /// <summary>How many packets ahead of a loop its memory is asked for.</summary>
    public const int Lead = 8;

    /// <summary>The neighbouring packets; 0, the empty packet, where there is none.</summary>
    public int XMinus, XPlus, YMinus, YPlus, ZMinus, ZPlus;

    /// <summary>The lowest voxel.</summary>
    public Int3 Origin;

    /// <summary>The bits of the lanes that are in the band.</summary>
    public ushort Active;

    /// <summary>The bits of the active lanes whose neighbour on that side is active too.</summary>
    public ushort HasXMinus, HasXPlus, HasYMinus, HasYPlus, HasZMinus, HasZPlus;

    /// <summary>The packet that a loop reaches soon, or padding. It is good only for hints.</summary>
    [UnscopedRef]
    public readonly ref readonly Packet Ahead { [MethodImpl(Inline)] get => ref Unsafe.Add(ref Unsafe.AsRef(in this), Lead); }

    /// <summary>The voxels of the vector that starts at a lane, counted from <see cref="Origin"/>.</summary>
    [MethodImpl(Inline)]
    public static Lanes3<V> OffsetsOfLanes<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        ref var offsets = ref Unsafe.As<float, CacheLine3>(ref MemoryMarshal.GetReference(
            (ReadOnlySpan<float>)[
                0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1,
                0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1,
                0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3]));
        return offsets.Load<V>(lane);
    }

    [MethodImpl(Inline)] public static Int3 OffsetOfLane(int lane) => new(lane >> 3, lane >> 2 & 1, lane & 3);

    [MethodImpl(Inline)] public static Int3 OffsetOfPlace(int place) => new(place >> 3 << 1, place & 6, (place & 1) << 2);

    [MethodImpl(Inline)] public static int LaneOf(Int3 voxel) => (voxel.X & 1) << 3 | (voxel.Y & 1) << 2 | voxel.Z & 3;

    [MethodImpl(Inline)] public static int PlaceOf(Int3 voxel) => (voxel.X & 6) << 2 | voxel.Y & 6 | voxel.Z >> 2 & 1;
}
