using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Surfaces.TriangleTree;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The signed distance from a mesh, for sixteen points that go through its tree together. The sign is that of the winding
/// number, counted along a ray, so parts may overlap. Each choice is made for all sixteen, and so at any vector width.
/// </summary>
internal sealed unsafe class MeshDistance
{
    private readonly TriangleTree tree = new();

    public ClosedMesh Mesh { get; } = new();

    public bool IsEmpty => tree.Nodes.Length == 0;

    public (Vector3 Low, Vector3 High) Bounds => IsEmpty ? default : (tree.Nodes[0].Low, tree.Nodes[0].High);

    /// <summary>Call it when <see cref="Mesh"/> has changed.</summary>
    public void Update() => tree.Build(Mesh);

    /// <summary>Whether a box is more than a distance from every leaf of the tree, so that it lies to one side.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public bool IsBeyond(Vector3 low, Vector3 high, float distance)
    {
        int* stack = stackalloc int[MostDepth + 1];
        stack[0] = 0;
        for (int top = 1; top > 0;)
        {
            int index = stack[--top];
            ref var node = ref tree.Nodes[index];
            var gap = Vector3.MaxNative(Vector3.MaxNative(node.Low - high, low - node.High), Vector3.Zero);
            if (gap.LengthSquared() > distance * distance)
                continue;
            if (node.Count > 0)
                return false;
            stack[top++] = node.Index;
            stack[top++] = index + 1;
        }
        return true;
    }

    /// <summary>Fills in some lanes of a probe.</summary>
    /// <param name="probe">Has the points.</param>
    /// <param name="lanes">At least one.</param>
    /// <param name="reach">A point outside that is farther away gets this distance, and no other values.</param>
    /// <param name="slack">How exact it has to be.</param>
    [MethodImpl(Hot)]
    public void Find<V>(ref ObjectProbe probe, int lanes, float reach, in Slack slack) where V : unmanaged, ILanes<V>
    {
        int inside = Inside<V>(ref probe.Points, lanes);
        // Until the end, the distances are squares and the gradients lead from the nearest point.
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V bound = V.Select(V.Mask(inside >> lane), float.MaxValue, Math.Min(reach * reach, float.MaxValue));
            probe.Limits.Part<V>(lane) = probe.Distances.Part<V>(lane) = V.Select(V.Mask(lanes >> lane), bound, -1);
            probe.Gradients.Store<V>(lane, default);
            probe.Velocities.Store<V>(lane, default);
        }
        Search<V>(ref probe, probe.Points[BitOperations.Log2((uint)lanes)], slack);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V sign = V.Select(V.Mask(inside >> lane), -1, 1), distance = V.Sqrt(V.Max(probe.Distances.Part<V>(lane), 0));
            probe.Distances.Part<V>(lane) = distance * sign;
            probe.Gradients.Store(lane, probe.Gradients.Load<V>(lane) * (sign / V.Max(distance, Tiny)));
        }
    }

    /// <summary>The lanes around which the mesh winds.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public int Inside<V>(ref CacheLine3 points, int lanes) where V : unmanaged, ILanes<V>
    {
        int* stack = stackalloc int[MostDepth + 1];
        CacheLine windings = default;
        int inside = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
            lanes &= ~(V.Bits(points.X.Part<V>(lane) < tree.Nodes[0].Low.X) << lane);
        stack[0] = 0;
        for (int top = 1; top > 0;)
        {
            int index = stack[--top];
            ref var node = ref tree.Nodes[index];
            if ((lanes & ~Misses<V>(node, ref points)) == 0)
                continue;
            for (int i = 0; i < node.Count; i++)
                Cross<V>(tree.Triangles[node.Index + i], ref points, ref windings);
            if (node.Count > 0)
                continue;
            stack[top++] = node.Index;
            stack[top++] = index + 1;
        }
        for (int lane = 0; lane < Width; lane += V.Count)
            inside |= V.Bits(V.Abs(windings.Part<V>(lane)) > 0) << lane;
        return inside & lanes;
    }

    /// <summary>The lanes whose ray along +x misses a box.</summary>
    [MethodImpl(Inline)]
    private static int Misses<V>(in Node node, ref CacheLine3 points) where V : unmanaged, ILanes<V>
    {
        int misses = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var p = points.Load<V>(lane);
            V isBeside = p.Y < node.Low.Y | p.Y > node.High.Y | p.Z < node.Low.Z | p.Z > node.High.Z;
            misses |= V.Bits(isBeside | p.X > node.High.X) << lane;
        }
        return misses;
    }

    /// <summary>Adds ±1 where the ray passes through a triangle.</summary>
    [MethodImpl(Hot)]
    private static void Cross<V>(in Triangle triangle, ref CacheLine3 points, ref CacheLine windings)
        where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width && triangle.Encloses; lane += V.Count)
        {
            var p = points.Load<V>(lane);
            Lanes3<V> a = triangle.A - p, b = triangle.B - p, c = triangle.C - p;
            // Without a fused product, the two triangles of an edge get exactly opposite areas.
            V facingA = b.Y * c.Z - b.Z * c.Y, facingB = c.Y * a.Z - c.Z * a.Y, facingC = a.Y * b.Z - a.Z * b.Y;
            V leftA = IsLeft(facingA, triangle.B, triangle.C), leftB = IsLeft(facingB, triangle.C, triangle.A);
            V leftC = IsLeft(facingC, triangle.A, triangle.B), ahead = facingA * a.X + facingB * b.X + facingC * c.X;
            windings.Part<V>(lane) += (leftA & leftB & leftC & ahead > 0 & 1) - (~(leftA | leftB | leftC) & ahead < 0 & 1);
        }
    }

    /// <summary>A ray through an edge counts as moved a little along y, and much less along z.</summary>
    [MethodImpl(Inline)]
    private static V IsLeft<V>(V area, in Vector3 from, in Vector3 to) where V : unmanaged, ILanes<V> =>
        area > (from.Z > to.Z | from.Z == to.Z & to.Y > from.Y ? -Tiny * Tiny : 0);

    /// <summary>Whether a box is within any lane's limit.</summary>
    [MethodImpl(Inline)]
    private static bool IsWanted<V>(in Node node, ref ObjectProbe probe) where V : unmanaged, ILanes<V>
    {
        int wanted = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var p = probe.Points.Load<V>(lane);
            var nearest = new Lanes3<V>(V.Min(V.Max(p.X, node.Low.X), node.High.X), V.Min(V.Max(p.Y, node.Low.Y), node.High.Y),
                V.Min(V.Max(p.Z, node.Low.Z), node.High.Z));
            wanted |= V.Bits((p - nearest).Square() < probe.Limits.Part<V>(lane));
        }
        return wanted != 0;
    }

    /// <summary>Goes first to the child that is nearer to one of the points, which soon lowers the limits of all.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Search<V>(ref ObjectProbe probe, Vector3 guide, in Slack slack) where V : unmanaged, ILanes<V>
    {
        int* stack = stackalloc int[MostDepth + 2];
        var nodes = tree.Nodes.Span;
        stack[0] = 0;
        for (int top = 1; top > 0;)
        {
            int index = stack[--top];
            ref var node = ref nodes[index];
            if (!IsWanted<V>(node, ref probe))
                continue;
            if (node.Count > 0)
            {
                for (int i = 0; i < node.Count; i++)
                    Approach<V>(tree.Triangles[node.Index + i], ref probe, slack);
                continue;
            }
            int isFirstNearer = SquareTo(nodes[index + 1], guide) < SquareTo(nodes[node.Index], guide) ? 1 : 0;
            stack[top + isFirstNearer] = index + 1;
            stack[top + 1 - isFirstNearer] = node.Index;
            top += 2;
        }
    }

    [MethodImpl(Inline)]
    private static float SquareTo(in Node node, Vector3 point) =>
        (point - Vector3.MinNative(Vector3.MaxNative(point, node.Low), node.High)).LengthSquared();

    /// <summary>
    /// Takes a triangle's nearest point, A + s AB + t AC, where that is nearer. It is the foot in the plane if that is within
    /// the triangle, and else on the nearest of the three edges.
    /// </summary>
    [MethodImpl(Hot)]
    private void Approach<V>(in Triangle triangle, ref ObjectProbe probe, in Slack slack) where V : unmanaged, ILanes<V>
    {
        // Its plane is a better bound than its box where the mesh curves toward the points.
        int wanted = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V height = (probe.Points.Load<V>(lane) - triangle.A).Dot(triangle.Normal);
            wanted |= V.Bits(height * height < probe.Distances.Part<V>(lane));
        }
        if (wanted == 0)
            return;
        Vector3 ab = triangle.B - triangle.A, ac = triangle.C - triangle.A;
        float bb = ab.LengthSquared(), bc = Vector3.Dot(ab, ac), cc = ac.LengthSquared();
        var inverses = triangle.Inverses;
        float most = triangle.Normal == default ? -1 : 1;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var q = probe.Points.Load<V>(lane) - triangle.A;
            V alongB = q.Dot(ab), alongC = q.Dot(ac), across = alongC - alongB + (bb - bc);
            V onB = Saturate(alongB * inverses.X), onC = Saturate(alongC * inverses.Y), onThird = Saturate(across * inverses.Z);
            V s = (alongB * cc - alongC * bc) * inverses.W, t = (alongC * bb - alongB * bc) * inverses.W;
            V isWithin = ~(s < 0 | t < 0) & s + t < most;
            V squareB = q.Plus(ab, -onB).Square(), squareC = q.Plus(ac, -onC).Square();
            V isThird = (q - ab).Plus(ac - ab, -onThird).Square() < V.Min(squareB, squareC), isB = squareB < squareC;
            s = V.Select(isWithin, s, V.Select(isThird, 1 - onThird, onB & isB));
            t = V.Select(isWithin, t, V.Select(isThird, onThird, onC & ~isB));
            var away = q.Plus(ab, -s).Plus(ac, -t);
            if (V.Bits(away.Square() < probe.Distances.Part<V>(lane)) != 0)
                Take(triangle, ref probe, lane, away, s, t, slack);
        }
    }

    [MethodImpl(Hot)]
    private void Take<V>(in Triangle triangle, ref ObjectProbe probe, int lane, in Lanes3<V> away, in V s, in V t,
        in Slack slack) where V : unmanaged, ILanes<V>
    {
        var (a, b, c) = triangle.Corners;
        var velocities = Mesh.Velocities;
        V square = away.Square(), isNearer = square < probe.Distances.Part<V>(lane);
        var velocity = ((Lanes3<V>)velocities[a]).Plus(velocities[b] - velocities[a], s).Plus(velocities[c] - velocities[a], t);
        probe.Distances.Part<V>(lane) = V.Select(isNearer, square, probe.Distances.Part<V>(lane));
        V limit = square / (1 + V.Min(V.Fma(square, slack.Growth, slack.Least), slack.Most));
        probe.Limits.Part<V>(lane) = V.Select(isNearer, limit, probe.Limits.Part<V>(lane));
        probe.Gradients.Store(lane, Lanes3<V>.Select(isNearer, away, probe.Gradients.Load<V>(lane)));
        probe.Velocities.Store(lane, Lanes3<V>.Select(isNearer, velocity, probe.Velocities.Load<V>(lane)));
    }
}
