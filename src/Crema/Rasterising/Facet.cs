using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A triangle in a frame of its own, in voxels: A is (0, 0), B is (<see cref="Base"/>, 0) and C is (<see cref="ApexX"/>,
/// <see cref="ApexY"/>). AB is its longest edge. It is one vector long, and <see cref="FacetLanes"/> is its transpose.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct Facet
{
    public Vector3 AxisX, AxisY, Normal;
    public float Base, ApexX, ApexY, InverseSquareAC, InverseSquareBC;
}

/// <summary>How a facet is curved to fit its vertex normals. It is one vector long, and <see cref="BulgeLanes"/> is its transpose.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct Bulge
{
    /// <summary>At barycentric (a, b, c) the surface is ab·X + bc·Y + ca·Z above the facet.</summary>
    public Vector3 Heights;

    /// <summary>For A, B and C: how far the normal leans along the facet's axes for each unit that it rises.</summary>
    public Vector3 LeanX, LeanY;

    public int A, B, C;
}

/// <summary>Where the voxels of a packet stand on a mesh.</summary>
internal struct Footing
{
#pragma warning disable CS0649 // Filled by transposing.
    public FacetLanes Facet;
    public BulgeLanes Bulge;
#pragma warning restore CS0649

    /// <summary>The number of each voxel's nearest facet, as an integer's bits.</summary>
    public Lanes Winners;

    /// <summary>The voxel in that facet's frame, and the barycentric coordinates of its closest point.</summary>
    public Lanes3 Local, Weights;
}

/// <summary>A facet for each lane.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64 * Width)]
internal struct FacetLanes
{
#pragma warning disable CS0649 // Filled by transposing.
    public Lanes3 AxisX, AxisY, Normal;
    public Lanes Base, ApexX, ApexY, InverseSquareAC, InverseSquareBC;
#pragma warning restore CS0649

    /// <summary>The barycentric coordinates of a point in the plane, moved inside by the shortest way.</summary>
    [MethodImpl(Inline)]
    public readonly Lanes3 Closest(Lanes x, Lanes y)
    {
        Lanes fromB = x - Base, toApex = ApexX - Base;
        Lanes onAB = Saturate(x / Base), onAC = Saturate(Fma(x, ApexX, y * ApexY) * InverseSquareAC);
        var onBC = Saturate(Fma(fromB, toApex, y * ApexY) * InverseSquareBC);
        Lanes toAB = Square(x - onAB * Base, y), toAC = Square(x - onAC * ApexX, y - onAC * ApexY);
        Lanes toBC = Square(fromB - onBC * toApex, y - onBC * ApexY), isAC = Less(toAC, toAB), isBC = Less(toBC, Min(toAB, toAC));
        Lanes b = Select(isBC, Lanes.One - onBC, onAB & ~isAC), c = Select(isBC, onBC, onAC & isAC);
        var free = Barycentric(x, y);
        return Lanes3.Choose(Less(Min(Min(free.X, free.Y), free.Z), Lanes.Zero), new(Lanes.One - b - c, b, c), free);
    }

    [MethodImpl(Inline)]
    public readonly Lanes3 Barycentric(Lanes x, Lanes y)
    {
        Lanes c = y / ApexY, b = (x - c * ApexX) / Base;
        return new(Lanes.One - b - c, b, c);
    }

    [MethodImpl(Inline)] private static Lanes Square(Lanes x, Lanes y) => Fma(x, x, y * y);
}

/// <summary>A bulge for each lane.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64 * Width)]
internal struct BulgeLanes
{
#pragma warning disable CS0649 // Filled by transposing.
    public Lanes3 Heights, LeanX, LeanY;
    public Vector512<int> A, B, C;
#pragma warning restore CS0649
}
