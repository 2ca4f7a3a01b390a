using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Removes the bumps that meshers leave, without shrinking the surface, and gives a mesh its normals. The filter is that of
/// <see cref="VertexGraph.Smooth"/>.
/// </summary>
internal static class MeshFairing
{
    /// <summary>
    /// Meshers leave slivers of any shape, so edges below this share of the mean squared edge get no greater weight.
    /// </summary>
    private const float ShortEdge = 0.03f;

    private const int PassesAtFullStrength = 12;
    private const int NormalPasses = 3;

    /// <summary>Smooths the positions and the motion alike, so that a rigid motion stays rigid, and sets the normals.</summary>
    /// <param name="mesh">The mesh, which is changed.</param>
    /// <param name="strength">As <see cref="SurfaceOptions.Smoothing"/>.</param>
    /// <param name="mobility">For each vertex, from 0 where it is held to 1. By default all move but those on an edge.</param>
    public static void Smooth(this FrameMesh mesh, double strength, float[]? mobility = null)
    {
        int passes = (int)Math.Ceiling(PassesAtFullStrength * strength);
        if (passes > 0)
        {
            mobility ??= [.. Enumerable.Repeat(1f, mesh.Count)];
            foreach (int corner in mesh.BoundaryCorners)
                mobility[mesh.Triangles[corner]] = 0;
            mesh.Graph.Smooth(mesh.Positions, mesh.Velocities, mesh.Displacements, passes, mobility);
        }
        var normals = mesh.Normals = new Vector3[mesh.Count];
        Chunks.For(mesh.Count, (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
                normals[vertex] = NormalAt(mesh, vertex);
        });
        if (passes > 0)
            FitToNormals(mesh, mobility!);
    }

    /// <summary>
    /// The filter leaves a dimple wherever a vertex has unusually many or few neighbours. This blurs the normals and fits the
    /// vertices to them. On a sphere an edge e is at right angles to the sum of its two normals, so a vertex rises by the mean of
    /// e·(n₁ + n₂) / 2 over its edges.
    /// </summary>
    [MethodImpl(Hot)]
    private static void FitToNormals(FrameMesh mesh, float[] mobility)
    {
        var blurred = mesh.Graph.Blur(Array.ConvertAll(mesh.Normals, normal => normal.AsVector4()), NormalPasses, mobility);
        var normals = mesh.Normals = Array.ConvertAll(blurred, normal => MeshShape.Unit(normal.AsVector3()));
        var positions = mesh.Positions;
        var rises = new float[mesh.Count];
        Chunks.For(mesh.Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                double sum = 0;
                foreach (int neighbour in mesh.Graph[vertex])
                    sum += Vector3d.Dot(positions[neighbour] - positions[vertex], normals[vertex] + normals[neighbour]);
                rises[vertex] = (float)sum * mobility[vertex] / (2 * mesh.Fans[vertex].Length);
            }
        });
        for (int vertex = 0; vertex < mesh.Count; vertex++)
            positions[vertex] += rises[vertex] * normals[vertex];
    }

    /// <summary>
    /// The sum of a × b / (|a|² |b|²) over the pairs of edges at a vertex, which is exact on a sphere (Max 1999, "Weights for
    /// Computing Vertex Normals from Facet Normals").
    /// </summary>
    [MethodImpl(Hot)]
    private static Vector3 NormalAt(FrameMesh mesh, int vertex)
    {
        var positions = mesh.Positions;
        float floor = ShortEdge * mesh.MeanEdge * mesh.MeanEdge;
        Vector3d sum = default;
        foreach (int corner in mesh.Fans[vertex])
        {
            var a = positions[mesh.Triangles[MeshEdges.Next(corner)]] - positions[vertex];
            var b = positions[mesh.Triangles[MeshEdges.Previous(corner)]] - positions[vertex];
            sum += Vector3d.Cross(a, b) * (floor / ((Vector3d.Dot(a, a) + floor) * (Vector3d.Dot(b, b) + floor)));
        }
        return MeshShape.Unit((Vector3)sum);
    }
}
