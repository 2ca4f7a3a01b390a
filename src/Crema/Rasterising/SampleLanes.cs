using System.Runtime.InteropServices;
using Crema.Vectors;

namespace Crema.Rasterising;

/// <summary>
/// A group of sixteen samples. A sample is a point on an item, a facet or a segment, and stands for the part of it within a
/// radius: it is that part's bounding sphere. Points count from the corner of a block, in voxels.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct SampleLanes
{
    /// <summary>The cache lines of a group.</summary>
    public const int Rows = 8;

    public CacheLine3 Point;
    public CacheLine Radius;

    /// <summary>The origin of the item's own frame: a facet's corner C, or a segment's start.</summary>
    public CacheLine3 Origin;

    /// <summary>The item's number, as an integer's bits; negative for none.</summary>
    public CacheLine Item;
}
