using System.Runtime.InteropServices;
using Crema.Vectors;

namespace Crema.Rasterising;

/// <summary>
/// The curved surface over a <see cref="Facet"/>, which fits its vertex normals. It is one cache line long, and
/// <see cref="PhongPatchLanes"/> is its transpose.
/// </summary>
/// <remarks>
/// This is Phong tessellation (Boubekeur and Alexa 2008) with a shape factor of ½, displaced along the interpolated normal.
/// Over an edge e from P to Q, the parabola k t (1 - t) leaves its ends with the slopes ±k/|e|. The normals ask for the slopes
/// -n_P·e/|e| and -n_Q·e/|e|, and the closest fit is k = (n_Q - n_P)·e / 2. Where they are 90° or more apart, k is 0.
/// </remarks>
[StructLayout(LayoutKind.Sequential, Size = 64)]
internal struct PhongPatch
{
#pragma warning disable CS0649 // Filled by transposing.
    /// <summary>k of AB, BC and CA. At the barycentric weights (a, b, c) the height is ab·X + bc·Y + ca·Z, in voxels.</summary>
    public Vector3 EdgeHeights;

    /// <summary>For A, B and C: how far the normal leans along the facet's axes for each unit that it rises.</summary>
    public Vector3 LeanX, LeanY;

    /// <summary>The numbers of the vertices.</summary>
    public int A, B, C;

    /// <summary>A bound on the height: max |k| / 3, since ab + bc + ca ≤ 1/3.</summary>
    public float MaxHeight;
#pragma warning restore CS0649
}

/// <summary>Sixteen patches, one in each lane.</summary>
[StructLayout(LayoutKind.Sequential, Size = 64 * Simd.Width)]
internal struct PhongPatchLanes
{
    public CacheLine3 EdgeHeights, LeanX, LeanY;

    /// <summary>A, B and C, as integers' bits.</summary>
    public CacheLine3 Vertices;

    public CacheLine MaxHeight;
}
