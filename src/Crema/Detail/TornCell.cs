using System.Runtime.CompilerServices;
using static Crema.Bands.TileCache;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>A map's value at a point that may lie between two sides of a tear.</summary>
/// <param name="Major">The displacement of the side that has most of the weight.</param>
/// <param name="Minor">That of the other side.</param>
/// <param name="MinorShare">The other side's share of the weight, up to ½.</param>
internal readonly record struct TornValue(Vector3 Major, Vector3 Minor, float MinorShare);

/// <summary>
/// Edge-aware interpolation of a <see cref="FlowMap"/>. Where two parts of the film have merged, the map jumps, and a blend of
/// the two sides would lead to film that has nothing to do with either.
/// </summary>
/// <remarks>
/// Two corners of a cell are on the same side if a path of edges without a jump joins them. Each side gets the trilinear mean of
/// its own corners.
/// </remarks>
internal static unsafe class TornCell
{
    /// <summary>Returns false if the band has no voxel near.</summary>
    /// <param name="stencil">The lowest of the 4³ voxels around the cell, in a tile.</param>
    /// <param name="t">The place in the cell.</param>
    /// <param name="value">The first three channels.</param>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public static bool TryInterpolate(float* stencil, Vector3 t, out TornValue value)
    {
        float* weights = stackalloc float[8];
        int left = 0;
        for (int corner = 0; corner < 8; corner++)
        {
            int x = corner >> 2, y = corner >> 1 & 1, z = corner & 1;
            weights[corner] = (x == 0 ? 1 - t.X : t.X) * (y == 0 ? 1 - t.Y : t.Y) * (z == 0 ? 1 - t.Z : t.Z) + 1e-9f;
            left |= float.IsNaN(*Corner(stencil, corner)) ? 0 : 1 << corner;
        }
        if (left == 0)
            return TryNearest(stencil, t, out value);
        // A side's weighted sum, with its weight last.
        Vector4 major = default, minor = default;
        while (left != 0)
        {
            var side = TakeSide(stencil, weights, ref left);
            if (side.W > major.W)
                (major, minor) = (side, major);
            else if (side.W > minor.W)
                minor = side;
        }
        var other = minor.W > 0 ? minor.AsVector3() / minor.W : default;
        value = new(major.AsVector3() / major.W, other, minor.W / (major.W + minor.W));
        return true;
    }

    /// <summary>Removes the first of some corners from them, with all that are joined to it.</summary>
    [MethodImpl(Inline)]
    private static Vector4 TakeSide(float* stencil, float* weights, ref int left)
    {
        Vector4 sum = default;
        int open = left & -left;
        for (left &= ~open; open != 0;)
        {
            int corner = BitOperations.TrailingZeroCount(open);
            open &= open - 1;
            sum += new Vector4(*(Vector3*)Corner(stencil, corner), 1) * weights[corner];
            for (int axis = 1; axis < 8; axis <<= 1)
            {
                int next = 1 << (corner ^ axis);
                int stride = axis == 1 ? StrideZ : axis == 2 ? StrideY : StrideX;
                if ((left & next) != 0 && !IsTorn(Corner(stencil, corner & ~axis), stride))
                {
                    open |= next;
                    left &= ~next;
                }
            }
        }
        return sum;
    }

    /// <summary>Whether the map jumps along an edge, far more than before and after it. A missing voxel is NaN.</summary>
    [MethodImpl(Inline)]
    private static bool IsTorn(float* start, int stride)
    {
        Vector3 low = *(Vector3*)start, high = *(Vector3*)(start + stride), jump = high - low;
        return jump.LengthSquared() > FlowMap.TearSquare
            && !((jump - (low - *(Vector3*)(start - stride))).LengthSquared() < FlowMap.TearSquare)
            && !((jump - (*(Vector3*)(start + 2 * stride) - high)).LengthSquared() < FlowMap.TearSquare);
    }

    [MethodImpl(Inline)]
    private static float* Corner(float* stencil, int corner) =>
        stencil + (1 + (corner >> 2)) * StrideX + (1 + (corner >> 1 & 1)) * StrideY + (1 + (corner & 1)) * StrideZ;

    [MethodImpl(Hot)]
    private static bool TryNearest(float* stencil, Vector3 t, out TornValue value)
    {
        value = default;
        float least = float.MaxValue;
        for (int i = 0; i < 64; i++)
        {
            var voxel = At(stencil, i >> 4, i >> 2 & 3, i & 3);
            float square = Vector3.DistanceSquared(new(i >> 4, i >> 2 & 3, i & 3), t + Vector3.One);
            if (float.IsNaN(voxel.X) || square >= least)
                continue;
            least = square;
            value = new(voxel, default, 0);
        }
        return least < float.MaxValue;
    }

    [MethodImpl(Inline)]
    private static Vector3 At(float* start, int x, int y, int z) => *(Vector3*)(start + x * StrideX + y * StrideY + z * StrideZ);
}
