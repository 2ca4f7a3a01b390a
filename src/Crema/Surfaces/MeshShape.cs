using Crema.Geometry;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>
/// A welded and oriented triangle mesh with smooth values at its vertices. The band curves each triangle to fit the vertex
/// normals, and keeps it flat where they show a crease. Every value is finite, and lengths are in world units.
/// </summary>
internal sealed class MeshShape : SurfaceShape
{
    public Buffer<Vector3d> Positions { get; } = new();

    /// <summary>Three vertex indices each, counter-clockwise from outside where the surface has an outside.</summary>
    public Buffer<int> Triangles { get; } = new();

    /// <summary>Two vertex indices for each edge that belongs to only one triangle.</summary>
    public Buffer<int> BoundaryEdges { get; } = new();

    /// <summary>Unit vectors.</summary>
    public Buffer<Vector3> Normals { get; } = new();

    /// <summary>The base animation's velocity u at this instant.</summary>
    public Buffer<Vector3> Velocities { get; } = new();

    /// <summary>How far the material at each vertex has moved during the step that ends now.</summary>
    public Buffer<Vector3> Displacements { get; } = new();

    /// <summary>The surface divergence of u per second, as a mean over the step where that is known.</summary>
    public Buffer<float> Growth { get; } = new();

    /// <summary>The attributes of the query: attribute a of vertex v is at a · vertex count + v.</summary>
    public Buffer<float> Attributes { get; } = new();
}
