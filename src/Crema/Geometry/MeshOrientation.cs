using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>
/// Finds the triangles to turn over so that neighbours agree and closed parts face outward. A breadth-first search makes each
/// connected part agree with its first triangle. A closed part then faces outward if its signed volume, Σ a·(b × c) / 6, is
/// positive. An open one keeps the side that most of its area had.
/// </summary>
internal static class MeshOrientation
{
    [MethodImpl(Hot)]
    public static bool[] FindFlips(Vector3d[] positions, int[] triangles, int[] twins)
    {
        int count = triangles.Length / 3;
        int visited = 0;
        var flips = new bool[count];
        var isSeen = new bool[count];
        var order = new int[count];
        var parts = new List<(Range Triangles, bool IsMixed, double Agreement, double Volume)>();
        for (int seed = 0; seed < count; seed++)
        {
            if (isSeen[seed])
                continue;
            int start = visited;
            bool isClosed = true;
            bool isMixed = false;
            double agreement = 0.0;
            double volume = 0.0;
            isSeen[seed] = true;
            order[visited++] = seed;
            for (int next = start; next < visited; next++)
            {
                int triangle = order[next];
                int sign = flips[triangle] ? -1 : 1;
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
                    isSeen[twin / 3] = true;
                    order[visited++] = twin / 3;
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
