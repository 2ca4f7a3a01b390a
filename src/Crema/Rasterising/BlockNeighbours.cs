using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>The 3³ blocks around a block, itself included, and which of them its samples reach.</summary>
internal static unsafe class BlockNeighbours
{
    public const int Count = 27;

    /// <summary>The block that a bit of <see cref="Reached"/> stands for.</summary>
    [MethodImpl(Inline)]
    public static Int3 At(Int3 home, int bit) => new(home.X + bit / 9 - 1, home.Y + bit / 3 % 3 - 1, home.Z + bit % 3 - 1);

    /// <summary>
    /// Bit 9x + 3y + z says whether a sample reaches the block at (x - 1, y - 1, z - 1) from its own: whether the squared gaps
    /// along the three axes sum to less than (r + margin)².
    /// </summary>
    [MethodImpl(Hot)]
    public static int Reached<V>(SampleLanes* group, nint lane, float margin) where V : unmanaged, ILanes<V>
    {
        var point = group->Point.Load<V>(lane);
        V reach = group->Radius.Part<V>(lane) + margin;
        V below = SquareGap(point.Z, 0), level = SquareGap(point.Z, 1), above = SquareGap(point.Z, 2);
        int bits = 0;
        for (int x = 0, first = 0; x < 3; x++)
        {
            V afterX = reach * reach - SquareGap(point.X, x);
            for (int y = 0; y < 3; y++, first += 3)
            {
                V room = afterX - SquareGap(point.Y, y);
                int column = Compaction.Any(below < room) | Compaction.Any(level < room) << 1 | Compaction.Any(above < room) << 2;
                bits |= column << first;
            }
        }
        return bits;
    }

    /// <summary>
    /// The squared distance along an axis to the voxels of the block before (0), the own (1) or the next (2). Those lie within
    /// 3.5 of 8 (side - 1) + 3.5.
    /// </summary>
    [MethodImpl(Inline)]
    private static V SquareGap<V>(V place, int side) where V : unmanaged, ILanes<V>
    {
        V gap = Interval.Distance(place, 8 * side - 4.5f, 3.5f);
        return gap * gap;
    }
}
