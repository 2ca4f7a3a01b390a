using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats.Vdb;

/// <summary>The leaves of a snapshot arranged as OpenVDB's tree, with the side of the surface on which each gap lies.</summary>
internal sealed class SnapshotTree
{
    private readonly VoxelSnapshot snapshot;
    private readonly int[] firstVoxels;
    private readonly ulong[] outside;

    public SnapshotTree(VoxelSnapshot snapshot)
    {
        this.snapshot = snapshot;
        firstVoxels = new int[snapshot.LeafOrigins.Length + 1];
        outside = new ulong[snapshot.Active.Length];
        var leaves = new List<int>();
        for (int leaf = 0; leaf < snapshot.LeafOrigins.Length; leaf++)
        {
            firstVoxels[leaf + 1] = firstVoxels[leaf] + CountSet(Active(leaf));
            if (firstVoxels[leaf + 1] == firstVoxels[leaf])
                continue;
            leaves.Add(leaf);
            FindSides(leaf);
            Enclose(leaf);
        }
        leaves.Sort((a, b) => CompareInFileOrder(snapshot.LeafOrigins[a], snapshot.LeafOrigins[b]));
        Leaves = [.. leaves];
        var nodes = leaves.ConvertAll(leaf =>
            new Node(snapshot.LeafOrigins[leaf], leaf, [], [], [], IsSet(Outside(leaf), 0), IsSet(Outside(leaf), LeafSlots - 1)));
        UpperNodes = Parents(UpperLevel, Parents(LowerLevel, nodes));
    }

    /// <summary>The snapshot's leaves that are not empty, in the order of the file.</summary>
    public int[] Leaves { get; }

    public List<Node> UpperNodes { get; }

    /// <summary>The lowest active coordinates.</summary>
    public Int3 Min { get; private set; } = new(int.MaxValue, int.MaxValue, int.MaxValue);

    /// <summary>The highest active coordinates.</summary>
    public Int3 Max { get; private set; } = new(int.MinValue, int.MinValue, int.MinValue);

    public int VoxelCount => firstVoxels[^1];

    public ReadOnlySpan<ulong> Active(int leaf) => snapshot.Active.AsSpan(leaf * LeafWords, LeafWords);

    public ReadOnlySpan<ulong> Outside(int leaf) => outside.AsSpan(leaf * LeafWords, LeafWords);

    /// <summary>Where a leaf's voxels are in the snapshot's arrays.</summary>
    public (int First, int Count) Voxels(int leaf) => (firstVoxels[leaf], firstVoxels[leaf + 1] - firstVoxels[leaf]);

    private static int CompareInFileOrder(Int3 a, Int3 b)
    {
        for (int level = UpperLevel + 1; level > LeafLevel; level--)
        {
            int shift = SlotBits(level);
            int order = (a.X >> shift).CompareTo(b.X >> shift);
            order = order != 0 ? order : (a.Y >> shift).CompareTo(b.Y >> shift);
            order = order != 0 ? order : (a.Z >> shift).CompareTo(b.Z >> shift);
            if (order != 0)
                return order;
        }
        return 0;
    }

    /// <summary>
    /// The surface passes only through filled slots, so an empty slot is on the side of the highest corner of the slot
    /// before it along z, else y, else x. On entry <paramref name="isOutside"/> holds that side for the filled slots.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FillGaps(int level, ReadOnlySpan<ulong> filled, Span<ulong> isOutside, bool startsOutside)
    {
        int side = 1 << SideBits(level);
        ulong whole = (1UL << side) - 1, planeStart = startsOutside ? 1UL : 0, rowStart = 0;
        for (int row = 0; row < side * side; row++)
        {
            int word = row * side >> 6, shift = row * side & 63;
            ulong gaps = ~filled[word] >> shift & whole, bits = isOutside[word] >> shift & whole;
            bool startsPlane = row % side == 0;
            bits |= gaps & (startsPlane ? planeStart : rowStart);
            // The carry of this sum runs through exactly those gaps that follow an outside slot.
            ulong open = gaps & ~bits;
            bits |= open & ~(open + (bits << 1 & open));
            isOutside[word] |= bits << shift;
            rowStart = bits & 1;
            planeStart = startsPlane ? rowStart : planeStart;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindSides(int leaf)
    {
        var sides = outside.AsSpan(leaf * LeafWords, LeafWords);
        if (!snapshot.IsClosed)
        {
            sides.Fill(ulong.MaxValue);
            return;
        }
        var active = Active(leaf);
        float[] distance = snapshot.Distance;
        int voxel = firstVoxels[leaf];
        for (int word = 0; word < LeafWords; word++)
        {
            ulong positive = 0;
            for (ulong rest = active[word]; rest != 0; rest &= rest - 1)
                positive |= (distance[voxel++] < 0 ? 0UL : 1UL) << BitOperations.TrailingZeroCount(rest);
            sides[word] = positive;
        }
        FillGaps(LeafLevel, active, sides, !(distance[firstVoxels[leaf]] < 0));
    }

    private void Enclose(int leaf)
    {
        var active = Active(leaf);
        ulong plane = 0;
        foreach (ulong word in active)
            plane |= word;
        ulong row = plane | plane >> 32;
        row |= row >> 16;
        row = (row | row >> 8) & 0xFF;
        var origin = snapshot.LeafOrigins[leaf];
        var low = origin + new Int3(active.IndexOfAnyExcept(0UL), BitOperations.TrailingZeroCount(plane) / 8,
            BitOperations.TrailingZeroCount(row));
        var high = origin + new Int3(active.LastIndexOfAnyExcept(0UL), BitOperations.Log2(plane) / 8, BitOperations.Log2(row));
        Min = new(Math.Min(Min.X, low.X), Math.Min(Min.Y, low.Y), Math.Min(Min.Z, low.Z));
        Max = new(Math.Max(Max.X, high.X), Math.Max(Max.Y, high.Y), Math.Max(Max.Z, high.Z));
    }

    private static List<Node> Parents(int level, List<Node> nodes)
    {
        int high = -1 << SlotBits(level + 1);
        Int3 ParentOrigin(Node node) => new(node.Origin.X & high, node.Origin.Y & high, node.Origin.Z & high);

        var parents = new List<Node>();
        for (int start = 0, end = 0; start < nodes.Count; start = end)
        {
            var origin = ParentOrigin(nodes[start]);
            ulong[] filled = new ulong[Slots(level) / 64], sides = new ulong[filled.Length];
            for (; end < nodes.Count && ParentOrigin(nodes[end]) == origin; end++)
            {
                Set(filled, SlotOf(level, nodes[end].Origin));
                if (nodes[end].EndsOutside)
                    Set(sides, SlotOf(level, nodes[end].Origin));
            }
            bool startsOutside = nodes[start].StartsOutside;
            FillGaps(level, filled, sides, startsOutside);
            parents.Add(new(origin, -1, nodes[start..end], filled, sides, startsOutside, IsSet(sides, Slots(level) - 1)));
        }
        return parents;
    }

    /// <summary>
    /// A leaf, known by its number, or a node with children. It starts and ends at its lowest and highest voxel.
    /// </summary>
    public sealed record Node(
        Int3 Origin, int Leaf, List<Node> Children, ulong[] ChildMask, ulong[] Outside, bool StartsOutside, bool EndsOutside);
}
