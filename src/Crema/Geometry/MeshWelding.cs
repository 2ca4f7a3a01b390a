namespace Crema.Geometry;

/// <summary>
/// Joins vertices that a file keeps apart for the sake of UVs or normals. Only those on an open edge are joined, so that closed
/// parts that touch stay apart.
/// </summary>
internal static class MeshWelding
{
    // Of the spatial hash. With cells this large, most searches stay in one.
    private const int TolerancesPerCell = 16;

    /// <summary>For each vertex, the first one at its place.</summary>
    public static int[] Weld(Vector3d[] positions, int[] triangles, int[] twins, double tolerance)
    {
        var isOpen = new bool[positions.Length];
        for (int corner = 0; corner < triangles.Length; corner++)
        {
            if (twins[corner] == MeshEdges.Boundary)
                isOpen[triangles[corner]] = isOpen[triangles[MeshEdges.Next(corner)]] = true;
        }
        int[] welds = [.. Enumerable.Range(0, positions.Length)];
        var lastInCell = new Dictionary<(long, long, long), int>();
        var earlierInCell = new int[positions.Length];
        // Cells count from an open vertex. A stray one that no triangle uses could be so far off that all would share a cell.
        var origin = positions[Math.Max(0, Array.IndexOf(isOpen, true))];
        var margin = new Vector3d(tolerance, tolerance, tolerance);
        for (int vertex = 0; vertex < positions.Length; vertex++)
        {
            if (!isOpen[vertex] || (welds[vertex] = FirstNear(vertex)) != vertex)
                continue;
            earlierInCell[vertex] = lastInCell.GetValueOrDefault(Cell(positions[vertex]), -1);
            lastInCell[Cell(positions[vertex])] = vertex;
        }
        return welds;

        (long X, long Y, long Z) Cell(Vector3d point)
        {
            var scaled = (point - origin) / (TolerancesPerCell * tolerance);
            return (Round(scaled.X), Round(scaled.Y), Round(scaled.Z));
        }

        int FirstNear(int vertex)
        {
            var (low, high) = (Cell(positions[vertex] - margin), Cell(positions[vertex] + margin));
            int first = vertex;
            for (long x = low.X; x <= high.X; x++)
            {
                for (long y = low.Y; y <= high.Y; y++)
                {
                    for (long z = low.Z; z <= high.Z; z++)
                    {
                        for (int other = lastInCell.GetValueOrDefault((x, y, z), -1); other >= 0; other = earlierInCell[other])
                            first = (positions[other] - positions[vertex]).Length <= tolerance ? Math.Min(first, other) : first;
                    }
                }
            }
            return first;
        }
    }

    /// <summary>The welds, with each group divided into those of its vertices that are together in another frame too.</summary>
    public static int[] Part(int[] welds, Vector3d[] positions, double tolerance)
    {
        var parted = new int[welds.Length];
        // The first vertices of the groups into which one has divided, as a linked list. Only vertex 0 cannot follow another.
        var next = new int[welds.Length];
        for (int vertex = 0; vertex < welds.Length; vertex++)
        {
            int first = welds[vertex];
            while (first != vertex && (positions[first] - positions[vertex]).Length > tolerance)
                first = next[first] = next[first] > 0 ? next[first] : vertex;
            parted[vertex] = first;
        }
        return parted;
    }

    private static long Round(double value) => (long)Math.Round(Math.Clamp(value, -1e15, 1e15));
}
