using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>A point on a skin: a triangle, or -1 for none, and the weights of its three vertices.</summary>
internal readonly record struct Foot(int Triangle, Vector3 Weights)
{
    public static Foot None => new(-1, default);

    public bool IsFound => Triangle >= 0;

    /// <summary>The point of a skin that is closest to a place, with a preference for those that face the same way.</summary>
    /// <param name="skin">The skin to drop onto.</param>
    /// <param name="place">The point to drop.</param>
    /// <param name="normal">The way it faces, which keeps it on its own side of a thin sheet.</param>
    /// <param name="hint">A foot that may be close by.</param>
    /// <param name="reach">The distance beyond which nothing is found.</param>
    public static Foot Drop(Skin skin, Vector3d place, Vector3 normal, Foot hint, float reach)
    {
        float edgeSquared = skin.MeanEdge * skin.MeanEdge;
        var facing = new Facing(skin.Normals, normal, 2 * edgeSquared);
        var (vertex, cost) = hint.IsFound ? Descend(skin, hint.HeaviestVertex(skin), place, facing) : (-1, double.MaxValue);
        // A walk can end in a hollow that is not the deepest, but not while it is within an edge of the place.
        if (cost > edgeSquared)
        {
            int nearest = skin.Tree.Nearest(place, facing, Math.Min(cost, reach * reach));
            vertex = nearest >= 0 || cost > reach * reach ? nearest : vertex;
        }
        var (best, bestSquare) = (None, float.MaxValue);
        for (int fans = 0; vertex >= 0 && fans < 4; fans++)
        {
            bool isOnRim = false;
            foreach (int corner in skin.Fans[vertex])
            {
                var foot = OnTriangle(skin, corner / 3, place, out float square);
                if (square < bestSquare)
                    (best, bestSquare, isOnRim) = (foot, square, foot.Weights[corner % 3] <= 0);
            }
            vertex = isOnRim ? best.HeaviestVertex(skin) : -1;
        }
        return best;
    }

    public Vector3 Blend(Skin skin, Vector3[] values) =>
        Weights.X * values[Vertex(skin, 0)] + Weights.Y * values[Vertex(skin, 1)] + Weights.Z * values[Vertex(skin, 2)];

    public float Blend(Skin skin, AttributeChannel values) =>
        Weights.X * values[Vertex(skin, 0)] + Weights.Y * values[Vertex(skin, 1)] + Weights.Z * values[Vertex(skin, 2)];

    /// <summary>Shares a value out among the sums of the triangle's vertices.</summary>
    public void Spread(Skin skin, Vector4 value, Vector4[] sums)
    {
        sums[Vertex(skin, 0)] += Weights.X * value;
        sums[Vertex(skin, 1)] += Weights.Y * value;
        sums[Vertex(skin, 2)] += Weights.Z * value;
    }

    /// <summary>The way from a place to the foot, on the triangle as it is curved to fit its normals.</summary>
    public Vector3 From(Skin skin, Vector3d place)
    {
        var (a, b, c) = (Corner(skin, 0, place), Corner(skin, 1, place), Corner(skin, 2, place));
        var flat = Weights.X * a + Weights.Y * b + Weights.Z * c;
        return flat + (Weights.X * Rise(a - flat, skin.Normals[Vertex(skin, 0)]) + Weights.Y * Rise(b - flat, skin.Normals[Vertex(skin, 1)])
            + Weights.Z * Rise(c - flat, skin.Normals[Vertex(skin, 2)])) / 2;

        static Vector3 Rise(Vector3 toVertex, Vector3 normal) => Vector3.Dot(toVertex, normal) * normal;
    }

    private static (int Vertex, double Cost) Descend(Skin skin, int vertex, Vector3d place, in Facing facing)
    {
        double cost = ((Vector3)(skin.Positions[vertex] - place)).LengthSquared() + facing.Of(vertex);
        for (int last = -1; last != vertex;)
        {
            foreach (int neighbour in skin.Graph[last = vertex])
            {
                var way = skin.Positions[neighbour] - place;
                if (Vector3d.Dot(way, way) is var square && square < cost && square + facing.Of(neighbour) is var other && other < cost)
                    (vertex, cost) = (neighbour, other);
            }
        }
        return (vertex, cost);
    }

    private static Foot OnTriangle(Skin skin, int triangle, Vector3d place, out float square)
    {
        var foot = new Foot(triangle, default);
        var (a, b, c) = (foot.Corner(skin, 0, place), foot.Corner(skin, 1, place), foot.Corner(skin, 2, place));
        var cross = Vector3.Cross(b - a, c - a);
        Vector3 weights = new(
            Vector3.Dot(cross, Vector3.Cross(b, c)), Vector3.Dot(cross, Vector3.Cross(c, a)), Vector3.Dot(cross, Vector3.Cross(a, b)));
        if (weights is { X: > 0, Y: > 0, Z: > 0 })
        {
            weights /= Vector3.Sum(weights);
            square = (weights.X * a + weights.Y * b + weights.Z * c).LengthSquared();
            return new(triangle, weights);
        }
        square = float.MaxValue;
        var signs = weights;
        if (signs.Z <= 0 && OnEdge(a, b, ref square) is >= 0 and var towardB)
            weights = new(1 - towardB, towardB, 0);
        if (signs.X <= 0 && OnEdge(b, c, ref square) is >= 0 and var towardC)
            weights = new(0, 1 - towardC, towardC);
        if (signs.Y <= 0 && OnEdge(c, a, ref square) is >= 0 and var towardA)
            weights = new(towardA, 0, 1 - towardA);
        return new(triangle, weights);
    }

    /// <summary>The share of the way along an edge at which it is closest to the origin, or -1 if that is no improvement.</summary>
    private static float OnEdge(Vector3 from, Vector3 to, ref float bestSquare)
    {
        float share = -Vector3.Dot(from, to - from) / (to - from).LengthSquared();
        share = share > 0 ? MathF.Min(share, 1) : 0;
        float square = (from + share * (to - from)).LengthSquared();
        (share, bestSquare) = square < bestSquare ? (share, square) : (-1, bestSquare);
        return share;
    }

    private int Vertex(Skin skin, int corner) => skin.Triangles[3 * Triangle + corner];

    private Vector3 Corner(Skin skin, int corner, Vector3d origin) => (Vector3)(skin.Positions[Vertex(skin, corner)] - origin);

    private int HeaviestVertex(Skin skin) =>
        Vertex(skin, Weights.X >= Weights.Y && Weights.X >= Weights.Z ? 0 : Weights.Y >= Weights.Z ? 1 : 2);

    private readonly struct Facing(Vector3[] normals, Vector3 normal, float scale) : IPointPenalty
    {
        public double Of(int point) => scale * MathF.Abs(1 - Vector3.Dot(normals[point], normal));
    }
}
