using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>
/// Union-find with path halving. A group is known by its lowest item, so the order of joins does not matter.
/// </summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] parents = [.. Enumerable.Range(0, count)];

    [MethodImpl(Inline)]
    public int Find(int item)
    {
        while (parents[item] != item)
            item = parents[item] = parents[parents[item]];
        return item;
    }

    [MethodImpl(Inline)]
    public void Join(int a, int b)
    {
        (a, b) = (Find(a), Find(b));
        parents[Math.Max(a, b)] = Math.Min(a, b);
    }

    /// <summary>Numbers the groups from 0 in the order of their lowest items, and gives each item its group's number.</summary>
    [MethodImpl(Hot)]
    public int[] Labels(out int groups)
    {
        var labels = new int[parents.Length];
        groups = 0;
        for (int item = 0; item < labels.Length; item++)
            labels[item] = Find(item) is int first && first == item ? groups++ : labels[first];
        return labels;
    }
}
