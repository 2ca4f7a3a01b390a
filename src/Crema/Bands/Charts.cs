using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// A voxel has one closest point, so sheets that touch need a voxel each at the same place. Each chart of the surface therefore
/// has its own copy of the grid. The copies lie 2²⁴ voxels apart along x and y, beyond the reach of any surface, so that
/// stencils, interpolation and multigrid need not know of them. Chart 0 is the grid itself.
/// </summary>
/// <remarks>Sixteen copies fit along an axis, even when the detail multiplies all coordinates by 8.</remarks>
internal static class Charts
{
    public const int Most = 256;

    private const int Bits = 24, Half = 1 << Bits - 1, Mask = (1 << Bits) - 1;

    /// <summary>From a voxel of chart 0 to the same place in another.</summary>
    [MethodImpl(Inline)] public static Int3 OffsetOf(int chart) => new((chart & 15) << Bits, chart >> 4 << Bits, 0);

    /// <summary>The same in blocks, on a grid that is some times finer.</summary>
    [MethodImpl(Inline)]
    public static Int3 BlockOffsetOf(int chart, int detail = 1) =>
        new(((chart & 15) << Bits - 3) * detail, (chart >> 4 << Bits - 3) * detail, 0);

    [MethodImpl(Inline)] public static int Of(Int3 voxel) => voxel.X + Half >> Bits & 15 | (voxel.Y + Half >> Bits & 15) << 4;

    /// <summary>The chart of a block, on a grid that is some times finer.</summary>
    [MethodImpl(Inline)]
    public static int OfBlock(Int3 block, int detail = 1) => Of(new(block.X * 8 / detail, block.Y * 8 / detail, 0));

    /// <summary>The block at the same place in chart 0.</summary>
    [MethodImpl(Inline)]
    public static Int3 BlockInWorld(Int3 block, int detail = 1)
    {
        var offset = BlockOffsetOf(OfBlock(block, detail), detail);
        return new(block.X - offset.X, block.Y - offset.Y, block.Z);
    }

    /// <summary>The voxel at the same place in chart 0.</summary>
    [MethodImpl(Inline)]
    public static Int3 InWorld(Int3 voxel) => new((voxel.X + Half & Mask) - Half, (voxel.Y + Half & Mask) - Half, voxel.Z);

    /// <summary>The same for coordinates along any one axis.</summary>
    [MethodImpl(Inline)]
    public static Vector<int> InWorld(Vector<int> coordinates) =>
        (coordinates + new Vector<int>(Half) & new Vector<int>(Mask)) - new Vector<int>(Half);

    /// <summary>The voxel at the same place in another chart.</summary>
    [MethodImpl(Inline)] public static Int3 Move(Int3 voxel, int chart) => InWorld(voxel) + OffsetOf(chart);

    /// <summary>The same for each lane. Voxels are the bits of integers, and charts are whole floats.</summary>
    [MethodImpl(Inline)]
    public static Lanes3<V> Move<V>(Lanes3<V> voxels, V charts) where V : unmanaged, ILanes<V>
    {
        V numbers = V.ToInt32(charts), half = V.Int32(Half), mask = V.Int32(Mask), back = V.Int32(-Half);
        V x = V.AddInt32(voxels.X, half) & mask | V.ShiftLeftInt32(numbers & V.Int32(15), Bits);
        V y = V.AddInt32(voxels.Y, half) & mask | V.ShiftLeftInt32(numbers & V.Int32(15 << 4), Bits - 4);
        return new(V.AddInt32(x, back), V.AddInt32(y, back), voxels.Z);
    }
}
