using Crema.Vectors;

namespace Crema.Surfaces;

/// <summary>Sixteen points, and what an object is to each. Lengths are in voxels, from <see cref="ObjectPose.Anchor"/>.</summary>
internal struct ObjectProbe
{
    public CacheLine3 Points;

    /// <summary>Negative inside.</summary>
    public CacheLine Distances;

    /// <summary>Of the distance: unit vectors out of the object.</summary>
    public CacheLine3 Gradients;

    /// <summary>Of the object's nearest point, in units a second.</summary>
    public CacheLine3 Velocities;
}
