using System.Runtime.InteropServices;
using Crema.Vectors;

namespace Crema.Rasterising;

/// <summary>The foot points of a packet's voxels: where the interpolated normal through each meets its nearest facet.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct FootPoints
{
    /// <summary>The number of each voxel's nearest facet, as an integer's bits.</summary>
    public CacheLine Facets;

    /// <summary>The voxel, plus <see cref="NearestFacetSearch.Nudge"/>, in that facet's frame.</summary>
    public CacheLine3 Local;

    /// <summary>From the voxel to its foot point, in voxels.</summary>
    public CacheLine3 Offset;

    /// <summary>The foot point's barycentric weights.</summary>
    public CacheLine3 Weights;

    /// <summary>The flat facet's normal.</summary>
    public CacheLine3 Normal;

    /// <summary>The cache lines at which the records of the facet's vertices begin, as integers' bits.</summary>
    public CacheLine3 Records;

    /// <summary>How far the curved surface is above the foot point.</summary>
    public CacheLine Height;
}
