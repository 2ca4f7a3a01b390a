using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// Cuts each quad of a <see cref="SurfaceNet"/> into parts² quads, with the new vertices on its bilinear patch. Neighbours share
/// the vertices on their common edge, so the mesh is as closed as the net was.
/// </summary>
/// <remarks>The net's own vertices come first, then those of each edge, and then those inside each quad.</remarks>
internal sealed class SubdividedNet
{
    private const int None = -1;

    private readonly Int3[] cells;
    private readonly int[] quads;
    private readonly PointReader corners;
    private readonly int parts;

    // An edge joins a cell to the next along an axis. For each vertex and axis, its number; and for each number, its two ends.
    private readonly int[] edgeNumbers;
    private readonly List<(int From, int To)> edges = [];

    /// <param name="cells">The net's cells.</param>
    /// <param name="quads">Its triangles: a b c and a c d for each quad.</param>
    /// <param name="corners">Where its vertices are.</param>
    /// <param name="parts">Into how many each edge is cut.</param>
    public SubdividedNet(Int3[] cells, int[] quads, PointReader corners, int parts)
    {
        this.cells = cells;
        this.quads = quads;
        this.corners = corners;
        this.parts = parts;
        if ((long)quads.Length * parts * parts > Array.MaxLength)
            throw new InputException($"A mesh at detail {parts} has too many triangles. Use less detail, or larger voxels.");
        edgeNumbers = new int[3 * cells.Length];
        NumberEdges();
        int vertices = FirstInside + quads.Length / 6 * (parts - 1) * (parts - 1);
        Cells = HugePages.NewArray<Int3>(vertices);
        Fractions = HugePages.NewArray<Vector3>(vertices);
        Triangles = HugePages.NewArray<int>(quads.Length * parts * parts);
        Chunks.For(cells.Length, CopyCorners);
        Chunks.For(edges.Count, CutEdges);
        Chunks.For(quads.Length / 6, CutQuads);
    }

    /// <summary>The voxel below each vertex.</summary>
    public Int3[] Cells { get; }

    /// <summary>How far each is beyond it.</summary>
    public Vector3[] Fractions { get; }

    public int[] Triangles { get; }

    private int FirstInside => cells.Length + edges.Count * (parts - 1);

    [MethodImpl(Hot)]
    private void NumberEdges()
    {
        edgeNumbers.AsSpan().Fill(None);
        for (int first = 0; first < quads.Length; first += 6)
        {
            ReadOnlySpan<int> ring = [quads[first], quads[first + 1], quads[first + 2], quads[first + 5], quads[first]];
            for (int side = 0; side < 4; side++)
            {
                ref int number = ref NumberOf(ring[side], ring[side + 1]);
                if (number != None)
                    continue;
                number = edges.Count;
                edges.Add((ring[side], ring[side + 1]));
            }
        }
    }

    [MethodImpl(Inline)]
    private ref int NumberOf(int from, int to)
    {
        Int3 a = cells[from], b = cells[to];
        return ref edgeNumbers[3 * (a.X + a.Y + a.Z < b.X + b.Y + b.Z ? from : to) + (a.X != b.X ? 0 : a.Y != b.Y ? 1 : 2)];
    }

    /// <summary>A vertex of the net, in voxels from a cell.</summary>
    [MethodImpl(Inline)]
    private Vector3 From(Int3 origin, int vertex)
    {
        var (cell, fraction) = corners[vertex];
        return new Vector3(cell.X - origin.X, cell.Y - origin.Y, cell.Z - origin.Z) + fraction;
    }

    [MethodImpl(Inline)]
    private void Set(int vertex, Int3 origin, Vector3 place)
    {
        var whole = new Vector3(MathF.Floor(place.X), MathF.Floor(place.Y), MathF.Floor(place.Z));
        Cells[vertex] = origin + new Int3((int)whole.X, (int)whole.Y, (int)whole.Z);
        Fractions[vertex] = place - whole;
    }

    [MethodImpl(Hot)]
    private void CopyCorners(int first, int end)
    {
        for (int i = first; i < end; i++)
            (Cells[i], Fractions[i]) = corners[i];
    }

    [MethodImpl(Hot)]
    private void CutEdges(int first, int end)
    {
        for (int edge = first; edge < end; edge++)
        {
            var origin = cells[edges[edge].From];
            Vector3 from = From(origin, edges[edge].From), to = From(origin, edges[edge].To);
            for (int i = 1; i < parts; i++)
                Set(cells.Length + edge * (parts - 1) + i - 1, origin, Vector3.Lerp(from, to, (float)i / parts));
        }
    }

    /// <summary>Writes the vertices from one corner to the next into a lattice, a stride apart.</summary>
    [MethodImpl(Inline)]
    private void ListSide(int from, int to, Span<int> lattice, int start, int stride)
    {
        int edge = NumberOf(from, to), first = cells.Length + edge * (parts - 1) - 1;
        lattice[start] = from;
        for (int i = 1; i < parts; i++)
            lattice[start + i * stride] = first + (edges[edge].From == from ? i : parts - i);
    }

    [MethodImpl(Hot)]
    private void CutQuads(int first, int end)
    {
        // Vertex (u, v) is at u + v · side, with u from a to b and v from a to d.
        int side = parts + 1;
        Span<int> lattice = stackalloc int[side * side];
        for (int quad = first; quad < end; quad++)
        {
            int a = quads[6 * quad], b = quads[6 * quad + 1], c = quads[6 * quad + 2], d = quads[6 * quad + 5];
            ListSide(a, b, lattice, 0, 1);
            ListSide(b, c, lattice, parts, side);
            ListSide(c, d, lattice, side * side - 1, -1);
            ListSide(d, a, lattice, parts * side, -side);
            var origin = cells[a];
            Vector3 atA = From(origin, a), atB = From(origin, b), atC = From(origin, c), atD = From(origin, d);
            for (int v = 1, vertex = FirstInside + quad * (parts - 1) * (parts - 1); v < parts; v++)
            {
                Vector3 left = Vector3.Lerp(atA, atD, (float)v / parts), right = Vector3.Lerp(atB, atC, (float)v / parts);
                for (int u = 1; u < parts; u++)
                    Set(lattice[u + v * side] = vertex++, origin, Vector3.Lerp(left, right, (float)u / parts));
            }
            for (int part = 0; part < parts * parts; part++)
            {
                int at = part % parts + part / parts * side;
                int across = lattice[at + side + 1];
                ReadOnlySpan<int> pair = [lattice[at], lattice[at + 1], across, lattice[at], across, lattice[at + side]];
                pair.CopyTo(Triangles.AsSpan(6 * (quad * parts * parts + part)));
            }
        }
    }
}
