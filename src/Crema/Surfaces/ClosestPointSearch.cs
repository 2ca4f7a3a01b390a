using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Geometry.Vector3d;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Projects points onto a mesh. It finds the nearest vertex by walking downhill from a hint, or else in a k-d tree, and then the
/// closest point of the triangles around it (Ericson 2005, Real-Time Collision Detection, section 5.1.5).
/// </summary>
internal static class ClosestPointSearch
{
    // A closest point on the rim of a vertex's fan may lead on into the next. This many are tried, so that the search ends.
    private const int MaxFans = 4;

    // In squared mean edges. A vertex this near is within 0.39 edges, so that a neighbour is seldom nearer.
    private const double NearEnough = 0.15;

    /// <summary>The point of a mesh that is closest to a place, with a preference for those that face the same way.</summary>
    /// <param name="mesh">The mesh to project onto.</param>
    /// <param name="place">The point to project.</param>
    /// <param name="normal">The way it faces, which keeps it on its own side of a thin sheet.</param>
    /// <param name="hint">A foot that may be close by.</param>
    /// <param name="reach">The distance beyond which nothing is found.</param>
    [MethodImpl(Hot)]
    public static FootPoint ClosestPoint(this FrameMesh mesh, Vector3d place, Vector3 normal, FootPoint hint, double reach)
    {
        double edgeSquared = mesh.MeanEdge * mesh.MeanEdge;
        var facing = new Facing(mesh.Normals, normal, 2 * edgeSquared);
        var (vertex, cost) = hint.IsFound ? Descend(mesh, hint.HeaviestVertex, place, facing) : (-1, double.MaxValue);
        // A walk can end in a hollow that is not the deepest, but not while it is within an edge of the place.
        if (cost > edgeSquared)
        {
            int nearest = mesh.Tree.Nearest(place, facing, Math.Min(cost, reach * reach));
            vertex = nearest >= 0 || cost > reach * reach ? nearest : vertex;
        }
        var foot = FootPoint.None;
        for (int fans = 0; vertex >= 0 && fans < MaxFans; fans++)
        {
            foot = InFan(mesh, vertex, place);
            // With no weight on the fan's own vertex, it is on the rim.
            vertex = foot.Weights.X > 0 ? -1 : foot.HeaviestVertex;
        }
        return foot;
    }

    [MethodImpl(Hot)]
    private static (int Vertex, double Cost) Descend(FrameMesh mesh, int vertex, Vector3d place, in Facing facing)
    {
        var positions = mesh.Positions;
        double cost = Dot(positions[vertex] - place, positions[vertex] - place) + facing.Of(vertex);
        for (int last = -1; last != vertex && cost > NearEnough * mesh.MeanEdge * mesh.MeanEdge;)
        {
            foreach (int neighbour in mesh.Graph[last = vertex])
            {
                var way = positions[neighbour] - place;
                if (Dot(way, way) is var square && square < cost && square + facing.Of(neighbour) is var other && other < cost)
                {
                    vertex = neighbour;
                    cost = other;
                }
            }
        }
        return (vertex, cost);
    }

    /// <summary>The closest point on the triangles at a vertex, which becomes the foot's first.</summary>
    [MethodImpl(Hot)]
    private static FootPoint InFan(FrameMesh mesh, int vertex, Vector3d place)
    {
        var positions = mesh.Positions;
        var triangles = mesh.Triangles;
        var way = place - positions[vertex];
        // Seen along the normal, the place lies between the two edges of one triangle. That one nearly always holds the foot.
        var left = Cross(mesh.Normals[vertex], way);
        foreach (int corner in mesh.Fans[vertex])
        {
            int b = triangles[MeshEdges.Next(corner)], c = triangles[MeshEdges.Previous(corner)];
            Vector3d toB = positions[b] - positions[vertex], toC = positions[c] - positions[vertex];
            if (Dot(toB, left) <= 0 & Dot(toC, left) >= 0 && PlaneWeights(toB, toC, way) is { X: >= 0, Y: >= 0, Z: >= 0 } weights)
                return new(vertex, b, c, weights);
        }
        var best = FootPoint.None;
        double bestSquare = double.PositiveInfinity;
        foreach (int corner in mesh.Fans[vertex])
        {
            int b = triangles[MeshEdges.Next(corner)], c = triangles[MeshEdges.Previous(corner)];
            Vector3d toB = positions[b] - positions[vertex], toC = positions[c] - positions[vertex];
            var weights = Closest(toB, toC, way);
            var gap = toB * weights.Y + toC * weights.Z - way;
            if (Dot(gap, gap) < bestSquare)
            {
                best = new(vertex, b, c, weights);
                bestSquare = Dot(gap, gap);
            }
        }
        return best;
    }

    /// <summary>
    /// The weights of a point's projection onto the plane of a triangle that has its first vertex at the origin: the normal
    /// equations of point ≈ atB · b + atC · c, by Cramer's rule.
    /// </summary>
    [MethodImpl(Inline)]
    private static Vector3 PlaneWeights(in Vector3d b, in Vector3d c, in Vector3d point)
    {
        double bb = Dot(b, b), bc = Dot(b, c), cc = Dot(c, c), pb = Dot(point, b), pc = Dot(point, c);
        double scale = 1 / (bb * cc - bc * bc);
        double atB = (cc * pb - bc * pc) * scale;
        double atC = (bb * pc - bc * pb) * scale;
        return new((float)(1 - atB - atC), (float)atB, (float)atC);
    }

    /// <summary>The weights of the closest point of such a triangle.</summary>
    [MethodImpl(Hot)]
    public static Vector3 Closest(in Vector3d b, in Vector3d c, in Vector3d point)
    {
        if (PlaneWeights(b, c, point) is { X: >= 0, Y: >= 0, Z: >= 0 } inside)
            return inside;
        var toB = OnEdge(b, point);
        var toC = OnEdge(c, point);
        var far = OnEdge(c - b, point - b);
        return far.Square < toB.Square && far.Square < toC.Square ? new(0, 1 - far.Share, far.Share)
            : toB.Square < toC.Square ? new(1 - toB.Share, toB.Share, 0) : new(1 - toC.Share, 0, toC.Share);
    }

    [MethodImpl(Inline)]
    private static (float Share, double Square) OnEdge(in Vector3d edge, in Vector3d point)
    {
        double share = Dot(point, edge) / Dot(edge, edge);
        share = share > 1 ? 1 : share > 0 ? share : 0;
        var gap = edge * share - point;
        return ((float)share, Dot(gap, gap));
    }

    /// <summary>The penalty scale · (1 - cos θ), for a vertex whose normal is θ from a given one.</summary>
    private readonly struct Facing(Vector3[] normals, Vector3d normal, double scale) : IPointPenalty
    {
        [MethodImpl(Inline)]
        public double Of(int point) => scale * Math.Abs(1 - Dot(normals[point], normal));
    }
}
