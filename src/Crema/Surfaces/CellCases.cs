using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The sheets of surface in a grid cell, for each set of its corners that are inside. Corner (x, y, z) is bit 4x + 2y + z of a
/// case. An edge is numbered 8 · its axis + the corner from which it runs.
/// </summary>
internal static class CellCases
{
    private static readonly (int Count, int[] SheetOfEdge, int CutEdges)[] Cases =
        [.. Enumerable.Range(0, 256).Select(FindSheets)];

    /// <summary>The twelve edges.</summary>
    private static ReadOnlySpan<byte> Edges => [0, 1, 2, 3, 8, 9, 12, 13, 16, 18, 20, 22];

    /// <summary>What a step along an axis adds to a corner's number.</summary>
    public static int Step(int axis) => 4 >> axis;

    public static int SheetCount(int inside) => Cases[inside].Count;

    /// <summary>A bit for each edge that a sheet cuts.</summary>
    public static int CutEdges(int inside) => Cases[inside].CutEdges;

    /// <summary>The sheet that cuts an edge, or -1.</summary>
    [MethodImpl(Inline)]
    public static int Sheet(int inside, int edge) => Cases[inside].SheetOfEdge[edge];

    private static (int, int[], int) FindSheets(int inside)
    {
        var sheets = new DisjointSets(24);
        for (int face = 0; face < 6; face++)
        {
            int u = (face / 2 + 1) % 3;
            int v = (face / 2 + 2) % 3;
            int low = face % 2 * Step(face / 2);
            int[] corners = [low, low + Step(u), low + Step(u) + Step(v), low + Step(v)];
            int[] edges = [8 * u + corners[0], 8 * v + corners[1], 8 * u + corners[3], 8 * v + corners[0]];
            // Each run of outside corners is cut off by itself, so a face with two inside corners on a diagonal joins them.
            for (int first = 0; first < 4; first++)
            {
                if (!IsInside(corners[first]) || IsInside(corners[(first + 1) % 4]))
                    continue;
                int last = first + 1;
                while (!IsInside(corners[(last + 1) % 4]))
                    last++;
                sheets.Join(edges[first], edges[last % 4]);
            }
        }
        var sheetOfEdge = new int[24];
        int count = 0;
        int cut = 0;
        foreach (int edge in Edges)
        {
            bool isCut = IsInside(edge % 8) != IsInside(edge % 8 + Step(edge / 8));
            cut |= isCut ? 1 << edge : 0;
            sheetOfEdge[edge] = !isCut ? -1 : sheets.Find(edge) == edge ? count++ : sheetOfEdge[sheets.Find(edge)];
        }
        return (count, sheetOfEdge, cut);

        bool IsInside(int corner) => (inside >> corner & 1) != 0;
    }
}
