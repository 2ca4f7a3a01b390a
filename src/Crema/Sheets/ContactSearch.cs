using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// Finds the parts of a mesh that must not share voxels: those that are near each other in space, and far apart along the
/// surface.
/// </summary>
/// <remarks>
/// Sweep and prune finds the clusters whose spheres are near. Neighbours whose normals lie in a narrow cone are a height field,
/// and cannot touch (Volino and Magnenat-Thalmann 1994), which leaves little to do on a smooth surface. The rest is tested patch
/// by patch. Contacts are kept between cells: the parts of a cluster that face about one way.
/// </remarks>
internal sealed class ContactSearch(PatchPose pose)
{
    /// <summary>
    /// In voxels, between two probes. Two bands of half-width 3.6 meet at 7.2, but no stencil has much weight beyond half of
    /// that. The rest is room for the patches' own width, and for their travel until the next search.
    /// </summary>
    public const float Reach = 8;

    // The same for clusters that are near along the surface too. Their values differ little, and so does a trace of them.
    private const float NearReach = 6;

    /// <summary>Faces that have turned by less than 135° from each other are a bend or an edge, and no fold.</summary>
    public const float FoldCosine = -0.7f;

    // In radians: the widest cone, from side to side, that needs no closer look.
    private const float CalmAngle = 2.1f;

    // A cell's normals are within 40° of its first patch's.
    private const float CellCosine = 0.75f;

    private readonly Patches patches = pose.Patches;
    private readonly Vector3[] places = pose.Places, normals = pose.Normals;
    private readonly int[] cells = new int[pose.Places.Length], visits = new int[pose.Places.Length];
    private readonly int[]?[] surroundings = new int[pose.Places.Length][];
    private readonly int[] order = new int[pose.Bounds.Length];
    private readonly float[] starts = new float[pose.Bounds.Length];

    // For each cluster: the last one from which it was within two steps, and those steps.
    private readonly (int From, int Steps)[] rings = new (int, int)[pose.Bounds.Length];
    private readonly HashSet<(int, int)> known = [];
    private readonly Buffer<int> open = new(), near = new();
    private int visit;

    /// <summary>Pairs of cells, each named by its first patch.</summary>
    public List<(int A, int B)> Contacts { get; } = [];

    /// <summary>Searches the pose as it is now.</summary>
    [MethodImpl(Hot)]
    public void Run()
    {
        Contacts.Clear();
        known.Clear();
        Array.Fill(cells, -1);
        Array.Fill(rings, (-1, 0));
        Array.Clear(visits);
        visit = 0;
        var bounds = pose.Bounds;
        int axis = LongestAxis();
        for (int cluster = 0; cluster < order.Length; cluster++)
        {
            order[cluster] = cluster;
            starts[cluster] = bounds[cluster].Centre[axis] - bounds[cluster].Radius;
        }
        Array.Sort(starts, order);

        for (int i = 0; i < order.Length; i++)
        {
            int a = order[i];
            var own = bounds[a];
            MarkRings(a);
            for (int j = i; j < order.Length && starts[j] < starts[i] + 2 * own.Radius + Reach; j++)
            {
                ref var other = ref bounds[order[j]];
                float reach = own.Radius + other.Radius + Reach;
                if (Vector3.DistanceSquared(own.Centre, other.Centre) < reach * reach)
                    Compare(a, order[j]);
            }
        }
    }

    /// <summary>The first patch of the cell that a patch is in.</summary>
    [MethodImpl(Inline)]
    public int CellOf(int patch)
    {
        if (cells[patch] < 0)
            FindCells(patches.ClusterOf[patch]);
        return cells[patch];
    }

    private int LongestAxis()
    {
        Vector3 low = new(float.MaxValue), high = -low;
        foreach (var bounds in pose.Bounds)
        {
            low = Vector3.Min(low, bounds.Centre);
            high = Vector3.Max(high, bounds.Centre);
        }
        var size = high - low;
        return size.X >= size.Y && size.X >= size.Z ? 0 : size.Y >= size.Z ? 1 : 2;
    }

    [MethodImpl(Hot)]
    private void MarkRings(int cluster)
    {
        foreach (int neighbour in patches.ClusterNeighbours[cluster])
        {
            foreach (int next in patches.ClusterNeighbours[neighbour])
                rings[next] = (cluster, 2);
        }
        foreach (int neighbour in patches.ClusterNeighbours[cluster])
            rings[neighbour] = (cluster, 1);
        rings[cluster] = (cluster, 0);
    }

    [MethodImpl(Hot)]
    private void Compare(int a, int b)
    {
        ref ClusterBounds first = ref pose.Bounds[a], second = ref pose.Bounds[b];
        bool isOnePiece = patches.PieceOf[a] == patches.PieceOf[b];
        int steps = rings[b].From == a ? rings[b].Steps : int.MaxValue;
        float room = CalmAngle - first.Spread - second.Spread;
        if (isOnePiece && (!patches.CanFold[patches.PieceOf[a]]
            || (steps <= 1 && room > 0 && Vector3.Dot(first.Axis, second.Axis) > MathF.Cos(room))))
            return;

        // The two sides of a slit continue each other too, but are not joined.
        bool areJoined = steps <= 1 || (steps == 2 && !(patches.HasOpenEdge[a] && patches.HasOpenEdge[b]));
        float reach = areJoined ? NearReach : Reach;
        ListNear(b, first.Centre, first.Radius + reach);
        bool areTwoCells = steps > 2 && Math.Max(first.Spread, second.Spread) < 0.35f;
        foreach (int q in near.Span)
        {
            for (int p = patches.ClusterStarts[a], end = a == b ? q : patches.ClusterStarts[a + 1]; p < end; p++)
            {
                var way = places[q] - places[p];
                if (way.LengthSquared() > reach * reach)
                    continue;
                bool isBend = IsBend(way, normals[p], normals[q]);
                if (isOnePiece && ((areJoined && isBend) || AreClose(p, q)))
                    continue;
                var pair = (Math.Min(CellOf(p), CellOf(q)), Math.Max(CellOf(p), CellOf(q)));
                if (pair.Item1 == pair.Item2 || known.Contains(pair)
                    || (isOnePiece && (areJoined || isBend) && HasShortPath(p, q)))
                    continue;
                known.Add(pair);
                Contacts.Add(pair);
                if (areTwoCells)
                    return;
            }
        }
    }

    /// <summary>Lists the patches of a cluster that are within a sphere.</summary>
    [MethodImpl(Inline)]
    private void ListNear(int cluster, Vector3 centre, float radius)
    {
        near.Clear();
        for (int patch = patches.ClusterStarts[cluster]; patch < patches.ClusterStarts[cluster + 1]; patch++)
        {
            if (Vector3.DistanceSquared(places[patch], centre) < radius * radius)
                near.Add(patch);
        }
    }

    /// <summary>
    /// Whether two points can lie on one plane or arc. Each is then on the same side of the other's tangent plane, while of two
    /// stacked sheets one is above and one below.
    /// </summary>
    [MethodImpl(Inline)]
    private static bool IsBend(Vector3 way, Vector3 first, Vector3 second) => Vector3.Dot(first, second) > FoldCosine
        && Vector3.Dot(first, way) * Vector3.Dot(second, way) < 0.1f * way.LengthSquared();

    /// <summary>
    /// Whether two patches are three steps apart at most, which spares most pairs in a wrinkle the search for a path.
    /// </summary>
    [MethodImpl(Inline)] private bool AreClose(int p, int q) => (surroundings[q] ??= Around(q)).AsSpan().Contains(p);

    [MethodImpl(Hot)]
    private int[] Around(int patch)
    {
        open.Clear();
        open.Add(patch);
        visits[patch] = ++visit;
        for (int step = 0, first = 0; step < 3; step++)
        {
            for (int end = open.Length; first < end; first++)
            {
                foreach (int next in patches.Neighbours[open[first]])
                {
                    if (visits[next] != visit)
                        open.Add(next);
                    visits[next] = visit;
                }
            }
        }
        return [.. open.Span];
    }

    /// <summary>
    /// Whether the surface leads from one patch to another without a detour, by a greedy search within a ball around the two. A
    /// path round a tube or over an edge of 60° stays within it. One round the crease of a fold does not, beyond the first
    /// patches.
    /// </summary>
    [MethodImpl(Hot)]
    private bool HasShortPath(int from, int to)
    {
        var middle = (places[from] + places[to]) / 2;
        float radius = 0.75f * Vector3.Distance(places[from], places[to]) + 3;
        open.Clear();
        open.Add(from);
        visits[from] = ++visit;
        while (open.Length > 0)
        {
            int patch = open[open.Length - 1];
            open.Resize(open.Length - 1);
            foreach (int next in patches.Neighbours[patch])
            {
                if (next == to)
                    return true;
                if (visits[next] == visit || Vector3.DistanceSquared(places[next], middle) > radius * radius)
                    continue;
                visits[next] = visit;
                open.Add(next);
                // The nearest to the goal stays on top.
                ref int below = ref open[Math.Max(0, open.Length - 2)];
                if (Vector3.DistanceSquared(places[below], places[to]) < Vector3.DistanceSquared(places[next], places[to]))
                    (below, open[open.Length - 1]) = (next, below);
            }
        }
        return false;
    }

    [MethodImpl(Hot)]
    private void FindCells(int cluster)
    {
        for (int seed = patches.ClusterStarts[cluster]; seed < patches.ClusterStarts[cluster + 1]; seed++)
        {
            if (cells[seed] >= 0)
                continue;
            cells[seed] = seed;
            open.Clear();
            open.Add(seed);
            for (int i = 0; i < open.Length; i++)
            {
                foreach (int next in patches.Neighbours[open[i]])
                {
                    if (patches.ClusterOf[next] != cluster || cells[next] >= 0
                        || Vector3.Dot(normals[next], normals[seed]) < CellCosine)
                        continue;
                    cells[next] = seed;
                    open.Add(next);
                }
            }
        }
    }
}
