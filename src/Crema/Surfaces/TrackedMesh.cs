using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// One frame of a mesh whose vertices are material points, with the topology that it may share with other frames.
/// </summary>
internal sealed record TrackedMesh(Mesh Mesh, MeshTopology Topology, Lazy<SeamLayout> Seams)
{
    public MeshAttributes Attributes { get; } = new(Mesh);

    public static TrackedMesh Of(Mesh mesh, SurfaceOptions options)
    {
        var topology = new MeshTopology(Checked(mesh), options.CreaseAngle, options.MinPieceSize);
        return new(mesh, topology, new(() => new(topology, mesh)));
    }

    /// <summary>Another frame with this one's topology.</summary>
    public TrackedMesh Reuse(Mesh mesh) => new(mesh, Topology, Seams);

    /// <summary>Refuses a mesh that a program has put together wrongly.</summary>
    public static Mesh Checked(Mesh mesh)
    {
        int count = mesh.Positions.Length;
        if (mesh.Triangles.Length % 3 != 0 || mesh.Triangles.AsSpan().ContainsAnyExceptInRange(0, Math.Max(0, count - 1))
            || (count == 0 && mesh.Triangles.Length > 0))
            throw new InputException($"A mesh's triangles must be triples of indices below its vertex count, {count}.");
        if (!AreFinite(mesh.Positions))
            throw new InputException("A mesh has a position that is infinite or not a number. Remove or repair that vertex.");
        if ((mesh.Velocities?.Length ?? count) != count
            || (mesh.CornerUVs?.Length ?? mesh.Triangles.Length) != mesh.Triangles.Length
            || mesh.Attributes.Any(attribute => attribute.Values.Length != (long)count * attribute.Components))
            throw new InputException(
                "A mesh must have a velocity and attribute values for each vertex, and UVs for each corner.");
        return mesh;
    }

    [MethodImpl(Hot)]
    private static bool AreFinite(Vector3d[] positions)
    {
        foreach (var position in positions)
        {
            if (!position.IsFinite)
                return false;
        }
        return true;
    }
}
