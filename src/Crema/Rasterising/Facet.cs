using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A flat triangle in a frame of its own, in voxels: C is (0, 0), A is (-<see cref="Left"/>, <see cref="Height"/>) and B is
/// (<see cref="Right"/>, <see cref="Height"/>). It is one cache line long, and <see cref="FacetLanes"/> is its transpose.
/// </summary>
/// <remarks>
/// The frame makes the closest point a problem in the plane (Jones 1995, "3D Distance from a Point to a Triangle"), which needs
/// no branches here. AB is the longest edge, so the y axis cuts the facet into two right triangles, and a point's closest point
/// is in the one on its side. With w = Left or Right, the point (|x|, y) projects onto that one's hypotenuse at t · (w, Height),
/// where t = clamp((|x| w + y Height) / (w² + Height²), 0, 1). Its closest point is (min(|x|, t w), clamp(y, t Height, Height)).
/// </remarks>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct Facet
{
#pragma warning disable CS0649 // Filled by transposing.
    public Vector3 AxisX, AxisY, Normal;
    public float Left, Right, Height;

    /// <summary>1/|AC|², 1/|BC|², 1/|AB| and 1/Height.</summary>
    public float InverseSquareAC, InverseSquareBC, InverseBase, InverseHeight;
#pragma warning restore CS0649

    /// <summary>The squared distance to the facet from points in its plane.</summary>
    [MethodImpl(Inline)]
    public readonly V SquareInPlane<V>(V x, V y) where V : unmanaged, ILanes<V>
    {
        V isLeft = x < default(V);
        V width = V.Select(isLeft, Left, Right);
        V height = Height;
        V aside = V.Abs(x);
        V t = Saturate(V.Fma(aside, width, y * height) * V.Select(isLeft, InverseSquareAC, InverseSquareBC));
        V gapX = V.Max(V.Fma(-t, width, aside), default);
        V gapY = y - V.Min(V.Max(y, t * height), height);
        return V.Fma(gapX, gapX, gapY * gapY);
    }
}

/// <summary>Sixteen facets, one in each lane.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct FacetLanes
{
    public CacheLine3 AxisX, AxisY, Normal;
    public CacheLine Left, Right, Height, InverseSquareAC, InverseSquareBC, InverseBase, InverseHeight;

    /// <summary>Moves points in the facets' planes to their closest points, as <see cref="Facet"/> derives.</summary>
    [MethodImpl(Inline)]
    public void MoveInside<V>(nint lane, ref V x, ref V y) where V : unmanaged, ILanes<V>
    {
        V isLeft = x < default(V);
        V leftEnd = -Left.Part<V>(lane);
        V rightEnd = Right.Part<V>(lane);
        V height = Height.Part<V>(lane);
        V inverseSquare = V.Select(isLeft, InverseSquareAC.Part<V>(lane), InverseSquareBC.Part<V>(lane));
        V t = Saturate(V.Fma(x, V.Select(isLeft, leftEnd, rightEnd), y * height) * inverseSquare);
        x = V.Min(V.Max(x, leftEnd * t), rightEnd * t);
        y = V.Min(V.Max(y, t * height), height);
    }

    /// <summary>
    /// The barycentric weights (a, b, c) of points in the planes, from y = (a + b) Height and x = b Right - a Left. Negative
    /// ones are raised to 0: even one from rounding would take an attribute of 0 and 1 below 0.
    /// </summary>
    [MethodImpl(Inline)]
    public Lanes3<V> Weights<V>(nint lane, V x, V y) where V : unmanaged, ILanes<V>
    {
        V aPlusB = y * InverseHeight.Part<V>(lane);
        V b = V.Fma(aPlusB, Left.Part<V>(lane), x) * InverseBase.Part<V>(lane);
        return new(V.Max(aPlusB - b, default), V.Max(b, default), V.Max(1 - aPlusB, default));
    }
}
