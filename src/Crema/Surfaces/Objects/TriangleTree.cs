using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// A bounding volume hierarchy along a Z-order curve (Lauterbach et al. 2009). It is built anew for each pose, which costs
/// little more than a refit, and leaves no trace of earlier poses in a result.
/// </summary>
internal sealed class TriangleTree
{
    /// <summary>A split takes one of a key's 30 bits, or halves a range of equal keys.</summary>
    public const int MostDepth = 64;

    private const int LeafSize = 4, KeyBits = 10;

    private Buffer<(uint Key, int Triangle)> order = new(), spare = new();
    private readonly int[] starts = new int[1 << KeyBits];

    /// <summary>The root comes first, and each inner node's first child right after it. Empty without triangles.</summary>
    public Buffer<Node> Nodes { get; } = new();

    /// <summary>In the order of the leaves.</summary>
    public Buffer<Triangle> Triangles { get; } = new();

    public void Build(ClosedMesh mesh)
    {
        Nodes.Clear();
        Triangles.Resize(mesh.Triangles.Length);
        if (Triangles.Length == 0)
            return;
        Sort(mesh);
        Chunks.For(Triangles.Length, (tree: this, mesh), static (first, end, job) => job.tree.Prepare(job.mesh, first, end));
        AddNode(0, Triangles.Length);
    }

    /// <summary>Puts two zeros before each of ten bits.</summary>
    [MethodImpl(Inline)]
    private static uint Spread(float coordinate)
    {
        uint bits = (uint)coordinate * 0x00010001u & 0xFF0000FFu;
        bits = bits * 0x00000101u & 0x0F00F00Fu;
        bits = bits * 0x00000011u & 0xC30C30C3u;
        return bits * 0x00000005u & 0x49249249u;
    }

    [MethodImpl(Hot)]
    private void Sort(ClosedMesh mesh)
    {
        var points = mesh.Points.Span;
        Vector3 low = points[0], high = low;
        foreach (var point in points)
            (low, high) = (Vector3.MinNative(low, point), Vector3.MaxNative(high, point));
        var sides = high - low;
        float scale = ((1 << KeyBits) - 1) / Math.Max(Math.Max(sides.X, sides.Y), Math.Max(sides.Z, Tiny));
        order.Resize(Triangles.Length);
        spare.Resize(Triangles.Length);
        for (int i = 0; i < order.Length; i++)
        {
            var (a, b, c, _) = mesh.Triangles[i];
            var cell = ((points[a] + points[b] + points[c]) * (1 / 3f) - low) * scale;
            order[i] = (Spread(cell.X) << 2 | Spread(cell.Y) << 1 | Spread(cell.Z), i);
        }
        // A radix sort, which is stable.
        for (int shift = 0; shift < 3 * KeyBits; shift += KeyBits)
        {
            Array.Clear(starts);
            foreach (var (key, _) in order.Span)
                starts[key >> shift & (1 << KeyBits) - 1]++;
            for (int digit = 0, sum = 0; digit < starts.Length; digit++)
                (starts[digit], sum) = (sum, sum + starts[digit]);
            foreach (var item in order.Span)
                spare[starts[item.Key >> shift & (1 << KeyBits) - 1]++] = item;
            (order, spare) = (spare, order);
        }
    }

    [MethodImpl(Hot)]
    private void Prepare(ClosedMesh mesh, int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            var (a, b, c, encloses) = mesh.Triangles[order[i].Triangle];
            ref var triangle = ref Triangles[i];
            triangle.A = mesh.Points[a];
            triangle.B = mesh.Points[b];
            triangle.C = mesh.Points[c];
            Vector3 ab = triangle.B - triangle.A, ac = triangle.C - triangle.A, cross = Vector3.Cross(ab, ac);
            var squares = new Vector4(ab.LengthSquared(), ac.LengthSquared(), (ac - ab).LengthSquared(), cross.LengthSquared());
            triangle.Inverses = Vector4.One / (squares + new Vector4(Tiny));
            // A sliver has no plane that single precision could find, and is as near as its edges.
            triangle.Normal = squares.W > 1e-6f * squares.X * squares.Y + 1e-12f ? cross / MathF.Sqrt(squares.W) : default;
            triangle.Corners = (a, b, c);
            triangle.Encloses = encloses;
        }
    }

    [MethodImpl(Hot)]
    private int AddNode(int first, int end)
    {
        int index = Nodes.Length;
        Nodes.Resize(index + 1);
        if (end - first <= LeafSize)
        {
            Vector3 low = Triangles[first].A, high = low;
            foreach (ref var triangle in Triangles.Span[first..end])
            {
                low = Vector3.MinNative(Vector3.MinNative(low, triangle.A), Vector3.MinNative(triangle.B, triangle.C));
                high = Vector3.MaxNative(Vector3.MaxNative(high, triangle.A), Vector3.MaxNative(triangle.B, triangle.C));
            }
            Nodes[index] = new(low, first, high, end - first);
            return index;
        }
        int split = SplitOf(first, end), left = AddNode(first, split), right = AddNode(split, end);
        Nodes[index] = new(Vector3.MinNative(Nodes[left].Low, Nodes[right].Low), right,
            Vector3.MaxNative(Nodes[left].High, Nodes[right].High), 0);
        return index;
    }

    /// <summary>Where the highest bit in which the keys differ changes.</summary>
    [MethodImpl(Inline)]
    private int SplitOf(int first, int end)
    {
        uint differing = order[first].Key ^ order[end - 1].Key;
        if (differing == 0)
            return (first + end) / 2;
        int bit = BitOperations.Log2(differing), high = end - 1;
        for (int low = first; high - low > 1;)
        {
            int middle = (low + high) / 2;
            (low, high) = (order[middle].Key >> bit & 1) == 0 ? (middle, high) : (low, middle);
        }
        return high;
    }

    /// <param name="Low">The box's lowest corner.</param>
    /// <param name="Index">A leaf's first triangle, or an inner node's second child.</param>
    /// <param name="High">The box's highest corner.</param>
    /// <param name="Count">A leaf's triangles; 0 for an inner node.</param>
    public readonly record struct Node(Vector3 Low, int Index, Vector3 High, int Count);

    public struct Triangle
    {
        public Vector3 A, B, C;

        /// <summary>A unit vector, or zero for a sliver.</summary>
        public Vector3 Normal;

        /// <summary>One over the squares of AB, AC, BC and AB × AC.</summary>
        public Vector4 Inverses;

        /// <summary>Its vertices in the mesh.</summary>
        public (int A, int B, int C) Corners;

        public bool Encloses;
    }
}
