using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A triangle in a frame of its own, in voxels: C is (0, 0), A is (-<see cref="Left"/>, <see cref="Height"/>) and B is
/// (<see cref="Right"/>, <see cref="Height"/>). AB is its longest edge, so the y axis cuts it into two right triangles.
/// It is one vector long, and <see cref="FacetLanes"/> is its transpose.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct Facet
{
#pragma warning disable CS0649 // Filled by transposing.
    public Vector3 AxisX, AxisY, Normal;
    public float Left, Right, Height, InverseSquareAC, InverseSquareBC, InverseBase, InverseHeight;
#pragma warning restore CS0649
}

/// <summary>
/// How a facet is curved to fit its vertex normals. It is one vector long, and <see cref="BulgeLanes"/> is its transpose.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct Bulge
{
#pragma warning disable CS0649 // Filled by transposing.
    /// <summary>At barycentric (a, b, c) the surface is ab·X + bc·Y + ca·Z above the facet.</summary>
    public Vector3 Heights;

    /// <summary>For A, B and C: how far the normal leans along the facet's axes for each unit that it rises.</summary>
    public Vector3 LeanX, LeanY;

    public int A, B, C;

    /// <summary>A bound on how far the surface is from the facet.</summary>
    public float Most;
#pragma warning restore CS0649
}

/// <summary>A facet for each lane.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64 * Width)]
internal struct FacetLanes
{
    public Lanes3 AxisX, AxisY, Normal;
    public Lanes Left, Right, Height, InverseSquareAC, InverseSquareBC, InverseBase, InverseHeight;

    /// <summary>Moves points in the plane inside by the shortest way.</summary>
    [MethodImpl(Inline)]
    public readonly void MoveInside(ref Lanes x, ref Lanes y)
    {
        var side = Select(Less(x, Lanes.Zero), -Left, Right);
        var along = Saturate(Fma(x, side, y * Height) * Select(Less(x, Lanes.Zero), InverseSquareAC, InverseSquareBC));
        x = Min(Max(x, -Left * along), Right * along);
        y = Min(Max(y, along * Height), Height);
    }

    [MethodImpl(Inline)]
    public readonly Lanes3 Barycentric(Lanes x, Lanes y)
    {
        Lanes down = y * InverseHeight, b = Fma(down, Left, x) * InverseBase;
        return new(down - b, b, Lanes.One - down);
    }
}

/// <summary>A bulge for each lane.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64 * Width)]
internal struct BulgeLanes
{
    public Lanes3 Heights, LeanX, LeanY;
    public Vector512<int> A, B, C;
    public Lanes Most;
}
