using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>Deals a mesh's patches out to charts, so that no chart holds two parts that touch.</summary>
/// <remarks>
/// A piece that touches itself is cut by the mutex watershed (Wolf et al. 2018): neighbouring cells are joined, the flattest
/// first, unless that would bring a contact into one region. So seams run along the creases of folds. Regions and whole pieces
/// then get their charts by greedy colouring, from the largest down.
/// </remarks>
internal sealed class ChartPartition
{
    private readonly Patches patches;
    private readonly DisjointSets regions;

    // For the first patch of each region, patches of the regions that it touches.
    private readonly List<int>?[] rivals;

    [MethodImpl(Hot)]
    public ChartPartition(PatchPose pose, ContactSearch search)
    {
        patches = pose.Patches;
        regions = new(patches.Count);
        rivals = new List<int>?[patches.Count];
        var isCut = new bool[patches.CanFold.Length];
        foreach (var (a, b) in search.Contacts)
            isCut[PieceOf(a)] |= PieceOf(a) == PieceOf(b);

        var firsts = new int[isCut.Length];
        Array.Fill(firsts, -1);
        for (int patch = 0; patch < patches.Count; patch++)
        {
            ref int first = ref firsts[PieceOf(patch)];
            regions.Join(patch, isCut[PieceOf(patch)] ? search.CellOf(patch) : first < 0 ? first = patch : first);
        }
        foreach (var (a, b) in search.Contacts)
        {
            AddRival(regions.Find(a), regions.Find(b));
            AddRival(regions.Find(b), regions.Find(a));
        }
        foreach (var (a, b) in BordersByBend(pose))
            JoinUnlessRivals(regions.Find(a), regions.Find(b));
        ChartOf = Colour();
    }

    /// <summary>For each patch.</summary>
    public byte[] ChartOf { get; }

    /// <summary>Whether the charts ran out, so that some parts that touch share one.</summary>
    public bool IsCrowded { get; private set; }

    [MethodImpl(Inline)] private int PieceOf(int patch) => patches.PieceOf[patches.ClusterOf[patch]];

    /// <summary>Most contacts between two whole pieces follow each other, and are listed once.</summary>
    [MethodImpl(Inline)]
    private void AddRival(int region, int other)
    {
        if (rivals[region] is not [.., var last] || last != other)
            (rivals[region] ??= []).Add(other);
    }

    /// <summary>The pairs of neighbouring regions, by the mean turn of the normal across their border.</summary>
    [MethodImpl(Hot)]
    private (int, int)[] BordersByBend(PatchPose pose)
    {
        Dictionary<(int, int), (float Sum, int Count)> borders = [];
        for (int patch = 0; patch < patches.Count; patch++)
        {
            int own = regions.Find(patch);
            foreach (int neighbour in patches.Neighbours[patch])
            {
                if (regions.Find(neighbour) is var other && other <= own)
                    continue;
                ref var border = ref CollectionsMarshal.GetValueRefOrAddDefault(borders, (own, other), out _);
                border = (border.Sum + 1 - Vector3.Dot(pose.Normals[patch], pose.Normals[neighbour]), border.Count + 1);
            }
        }
        (int, int)[] pairs = [.. borders.Keys];
        // Ties go by the order of the list. Floats of one sign are in the order of their bits.
        long[] keys =
            [.. borders.Values.Select((one, i) =>
                (long)BitConverter.SingleToInt32Bits(Math.Abs(one.Sum) / one.Count) << 32 | (uint)i)];
        Array.Sort(keys, pairs);
        return pairs;
    }

    [MethodImpl(Hot)]
    private void JoinUnlessRivals(int a, int b)
    {
        if (a == b)
            return;
        if ((rivals[a]?.Count ?? 0) > (rivals[b]?.Count ?? 0))
            (a, b) = (b, a);
        foreach (int rival in CollectionsMarshal.AsSpan(rivals[a]))
        {
            if (regions.Find(rival) == b)
                return;
        }
        var both = rivals[b];
        both?.AddRange(CollectionsMarshal.AsSpan(rivals[a]));
        rivals[a] = rivals[b] = null;
        regions.Join(a, b);
        rivals[regions.Find(a)] = both;
    }

    [MethodImpl(Hot)]
    private byte[] Colour()
    {
        int[] labels = regions.Labels(out int count);
        var members = new Groups(labels, count);
        var charts = new int[count];
        Array.Fill(charts, -1);
        Span<bool> isTaken = stackalloc bool[Charts.Most];
        foreach (int region in Enumerable.Range(0, count).OrderByDescending(region => members[region].Length))
        {
            isTaken.Clear();
            foreach (int rival in CollectionsMarshal.AsSpan(rivals[members[region][0]]))
            {
                if (charts[labels[rival]] >= 0)
                    isTaken[charts[labels[rival]]] = true;
            }
            int free = isTaken.IndexOf(false);
            IsCrowded |= free < 0;
            charts[region] = free < 0 ? region % Charts.Most : free;
        }
        return Array.ConvertAll(labels, label => (byte)charts[label]);
    }
}
