using Crema.Geometry;
using Crema.Surfaces;

namespace Crema.Verification;

/// <summary>The frames of a mesh whose vertices follow a formula of their first place and the time.</summary>
internal sealed class MovingMesh(Mesh mesh, double fps, int count, Func<Vector3d, double, Vector3d> move) : IFrameSource
{
    public int Count => count;

    public static MeshSurface Surface(Mesh mesh, double fps, double seconds, Func<Vector3d, double, Vector3d> move) =>
        new(new MovingMesh(mesh, fps, (int)Math.Round(seconds * fps) + 1, move), fps);

    public GeometryFrame Read(int index) =>
        mesh with { Positions = Array.ConvertAll(mesh.Positions, point => move(point, index / fps)) };
}
