using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>For each key, the places in a list that hold it, in ascending order: the corners at each vertex, for one.</summary>
internal sealed class Groups
{
    [MethodImpl(Hot)]
    public Groups(ReadOnlySpan<int> keys, int count)
    {
        var starts = Starts = new int[count + 1];
        var members = Members = new int[keys.Length];
        foreach (int key in keys)
            starts[key]++;
        for (int key = 0; key < count; key++)
            starts[key + 1] += starts[key];
        for (int place = keys.Length - 1; place >= 0; place--)
            members[--starts[keys[place]]] = place;
    }

    /// <summary>Where each group begins in <see cref="Members"/>, and where the last one ends.</summary>
    public int[] Starts { get; }

    public int[] Members { get; }

    public int Count => Starts.Length - 1;

    public ReadOnlySpan<int> this[int key]
    {
        [MethodImpl(Inline)]
        get => Members.AsSpan(Starts[key], Starts[key + 1] - Starts[key]);
    }
}
