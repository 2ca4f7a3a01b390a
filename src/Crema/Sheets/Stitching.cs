using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// Joins panels whose open edges run along each other though their vertices do not meet, as at T-junctions. Edges that are
/// stacked like those of two pages do not continue each other, and stay apart.
/// </summary>
internal static class Stitching
{
    // In voxels: the widest gap between two edges that are one seam.
    private const double Gap = 0.5;

    // The ways out of two panels that continue each other are at least 60° apart.
    private const double MostCosine = 0.5;

    /// <summary>
    /// For each vertex of a mesh its joint: a number that it shares with its copies and its partners in a seam.
    /// </summary>
    /// <param name="mesh">The mesh.</param>
    /// <param name="places">Its vertices, in voxels.</param>
    /// <param name="count">Receives the number of joints.</param>
    [MethodImpl(Hot)]
    public static int[] JointsOf(Refinement mesh, Vector3d[] places, out int count)
    {
        var joints = new DisjointSets(mesh.VertexCount);
        for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
            joints.Join(vertex, mesh.Welds[vertex]);

        var edges = EdgesOf(mesh, places);
        var tree = new PointTree(Array.ConvertAll(edges, edge => edge.Start + edge.Along / 2));
        double reach = edges.Length == 0 ? 0 : edges.Max(edge => edge.Along.Length) / 2 + Gap;
        foreach (var edge in edges)
        {
            if (tree.Nearest(edge.Start + edge.Along / 2, new Unjoinable(edges, edge), reach * reach) is not (>= 0 and var found))
                continue;
            var other = edges[found];
            joints.Join(edge.From, other.ShareNearest(edge.Start) < 0.5 ? other.From : other.To);
        }
        return joints.Labels(out count);
    }

    [MethodImpl(Hot)]
    private static OpenEdge[] EdgesOf(Refinement mesh, Vector3d[] places)
    {
        var ends = mesh.BoundaryEdges;
        var triangles = mesh.Triangles;
        var edges = new OpenEdge[ends.Length / 2];
        var fans = new Groups(edges.Length == 0 ? [] : triangles, mesh.VertexCount);
        for (int i = 0; i < edges.Length; i++)
        {
            int from = ends[2 * i], to = ends[2 * i + 1];
            Vector3d along = places[to] - places[from], outward = default;
            foreach (int corner in fans[from])
            {
                if (triangles[MeshEdges.Next(corner)] == to)
                    outward = Vector3d.Cross(along,
                        Vector3d.Cross(along, places[triangles[MeshEdges.Previous(corner)]] - places[from]));
            }
            edges[i] = new(from, to, places[from], along, outward.Length > 0 ? outward / outward.Length : default);
        }
        return edges;
    }

    /// <summary>The way out of the surface is a unit vector in the plane of the edge's triangle.</summary>
    private readonly record struct OpenEdge(int From, int To, Vector3d Start, Vector3d Along, Vector3d Outward)
    {
        /// <summary>How far along the edge's line its nearest point to a place is: from 0 to 1 on the edge itself.</summary>
        public double ShareNearest(Vector3d place) => Vector3d.Dot(place - Start, Along) / Vector3d.Dot(Along, Along);
    }

    /// <summary>Rules out each edge that does not run past the middle of a given one, on its outer side.</summary>
    private readonly struct Unjoinable(OpenEdge[] edges, OpenEdge edge) : IPointPenalty
    {
        public double Of(int point)
        {
            var other = edges[point];
            var middle = edge.Start + edge.Along / 2;
            double share = other.ShareNearest(middle);
            bool isSeam = share is >= 0 and <= 1 && (other.Start + other.Along * share - middle).Length < Gap
                && Vector3d.Dot(edge.Outward, other.Outward) < MostCosine
                && Math.Abs(Vector3d.Dot(edge.Along, other.Along)) > 0.9 * edge.Along.Length * other.Along.Length;
            return isSeam ? 0 : double.PositiveInfinity;
        }
    }
}
