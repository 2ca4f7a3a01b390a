using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>
/// Which triangles meet at each edge, as a corner table of half-edges. A corner is a place in the list of triangles, and stands
/// for the edge from its vertex to the next one of its triangle.
/// </summary>
internal sealed class MeshEdges
{
    /// <summary>The twin of an edge that only one triangle has.</summary>
    public const int Boundary = -1;

    /// <summary>The twin of an edge that three or more triangles share.</summary>
    public const int Branch = -2;

    [MethodImpl(Hot)]
    public MeshEdges(int[] triangles, int vertexCount)
    {
        Twins = new int[triangles.Length];
        var lowEnds = new int[triangles.Length];
        for (int corner = 0; corner < triangles.Length; corner++)
            lowEnds[corner] = Math.Min(triangles[corner], triangles[Next(corner)]);
        var byLowEnd = new Groups(lowEnds, vertexCount);
        var keys = new long[16];
        for (int vertex = 0; vertex < vertexCount; vertex++)
        {
            var corners = byLowEnd[vertex];
            if (corners.Length > keys.Length)
                keys = new long[corners.Length * 2];
            for (int i = 0; i < corners.Length; i++)
                keys[i] = (long)Math.Max(triangles[corners[i]], triangles[Next(corners[i])]) << 32 | (uint)corners[i];
            Sort(keys.AsSpan(0, corners.Length));
            Pair(keys.AsSpan(0, corners.Length), triangles);
        }
    }

    /// <summary>
    /// For each corner, that of the other triangle on its edge, or <see cref="Boundary"/> or <see cref="Branch"/>.
    /// </summary>
    public int[] Twins { get; }

    /// <summary>The triangles that name a vertex twice, or have the vertices of an earlier one.</summary>
    public HashSet<int> Redundant { get; } = [];

    [MethodImpl(Inline)]
    public static int Next(int corner) => corner + 1 - 3 * (int)((uint)corner % 3 >> 1);

    [MethodImpl(Inline)]
    public static int Previous(int corner) => corner - 1 + 3 * (int)((uint)corner % 3 - 1 >> 31);

    /// <summary>Nearly all lists are short.</summary>
    [MethodImpl(Inline)]
    private static void Sort(Span<long> keys)
    {
        if (keys.Length > 16)
        {
            keys.Sort();
            return;
        }
        for (int end = 1; end < keys.Length; end++)
        {
            for (int i = end; i > 0 && keys[i] < keys[i - 1]; i--)
                (keys[i], keys[i - 1]) = (keys[i - 1], keys[i]);
        }
    }

    [MethodImpl(Hot)]
    private void Pair(ReadOnlySpan<long> sorted, int[] triangles)
    {
        for (int first = 0, end; first < sorted.Length; first = end)
        {
            for (end = first + 1; end < sorted.Length && sorted[end] >> 32 == sorted[first] >> 32;)
                end++;
            var tips = end - first > 2 ? new HashSet<int>() : null;
            for (int i = first; i < end; i++)
            {
                int corner = (int)sorted[i];
                int tip = triangles[Previous(corner)];
                Twins[corner] = (end - first) switch { 1 => Boundary, 2 => (int)sorted[first + end - 1 - i], _ => Branch };
                bool isRepeat = !tips?.Add(tip) ?? (i > first && tip == triangles[Previous((int)sorted[first])]);
                if (isRepeat || triangles[corner] == triangles[Next(corner)])
                    Redundant.Add(corner / 3);
            }
        }
    }
}
