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

    /// <summary>During a search, the squared distance below which a box is worth a look.</summary>
    public CacheLine Limits;
}

/// <summary>
/// The share by which a search may overestimate a squared distance d², in voxels: least + growth · d², up to a most. Without
/// any it would visit every triangle from deep in a ball. The error is mostly far less, as boxes are nearer than their triangles.
/// </summary>
internal readonly record struct Slack(float Least, float Growth, float Most)
{
    public static Slack None => default;

    /// <summary>1% of a distance.</summary>
    public static Slack ForFormulas => new(0.02f, 0, 0.02f);

    /// <summary>Only the voxels at a rim need their distance.</summary>
    public static Slack ForWalls => new(0.02f, 0.03f, 4);
}
