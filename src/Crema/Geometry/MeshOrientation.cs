using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>Finds the triangles to turn over so that neighbours agree and closed parts face outward.</summary>
internal static class MeshOrientation
{
    [MethodImpl(Hot)]
    public static bool[] FindFlips(Vector3d[] positions, int[] triangles, int[] twins)
    {
        int count = triangles.Length / 3, visited = 0;
        var (flips, isSeen, order) = (new bool[count], new bool[count], new int[count]);
        var parts = new List<(Range Triangles, bool IsMixed, double Agreement, double Volume)>();
        for (int seed = 0; seed < count; seed++)
        {
            if (isSeen[seed])
                continue;
            int start = visited;
            var (isClosed, isMixed, agreement, volume) = (true, false, 0.0, 0.0);
            (isSeen[seed], order[visited++]) = (true, seed);
            for (int next = start; next < visited; next++)
            {
                int triangle = order[next], sign = flips[triangle] ? -1 : 1;
                var a = positions[triangles[3 * triangle]];
                var cross =
                    Vector3d.Cross(positions[triangles[3 * triangle + 1]] - a, positions[triangles[3 * triangle + 2]] - a);
                agreement += sign * cross.Length;
                volume += sign * Vector3d.Dot(a - positions[triangles[3 * seed]], cross);
                isMixed |= flips[triangle];
                for (int corner = 3 * triangle; corner < 3 * triangle + 3; corner++)
                {
                    int twin = twins[corner];
                    isClosed &= twin != MeshEdges.Boundary;
                    if (twin < 0 || isSeen[twin / 3])
                        continue;
                    (isSeen[twin / 3], order[visited++]) = (true, twin / 3);
                    flips[twin / 3] = flips[triangle] ^ (triangles[twin] == triangles[corner]);
                }
            }
            parts.Add((start..visited, isMixed, agreement, isClosed ? volume : 0));
        }
        // A clean part that faces inward is a bubble, unless the whole mesh is inside out.
        bool isInsideOut = parts.Sum(part => part.IsMixed ? Math.Abs(part.Volume) : part.Volume) < 0;
        foreach (var (range, isMixed, agreement, volume) in parts)
        {
            if (volume == 0 ? agreement >= 0 : isMixed ? volume > 0 : !isInsideOut)
                continue;
            foreach (int triangle in order.AsSpan(range))
                flips[triangle] ^= true;
        }
        return flips;
    }
}
