using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Dual marching cubes (Nielson 2004) in 8³ cells: a vertex for each sheet in a cell, at the mean of its edges' crossings, and a
/// quad around each edge that is cut. Unlike marching cubes, it makes no slivers where the surface passes near a node.
/// </summary>
internal sealed class ContourBlock
{
    // The nodes along a side of the block.
    private const int Side = 9;

    private readonly byte[] cases = new byte[512];
    private readonly ushort[] firstVertices = new ushort[512];

    private ContourBlock(Int3 origin) => Origin = origin;

    public Int3 Origin { get; }

    /// <summary>In voxels from the origin.</summary>
    public List<Vector3> Vertices { get; } = [];

    /// <summary>The number of this block's first vertex in the whole mesh.</summary>
    public int FirstVertex { get; set; }

    /// <summary>The block at an origin, or null if the surface does not pass through it.</summary>
    /// <param name="grid">The scalar grid.</param>
    /// <param name="origin">The lowest voxel.</param>
    /// <param name="isoValue">The value at the surface.</param>
    /// <param name="outward">1 if values rise toward the outside, -1 if they fall.</param>
    [MethodImpl(Hot)]
    public static ContourBlock? Find(GridBlocks grid, Int3 origin, float isoValue, float outward)
    {
        Span<float> values = stackalloc float[Side * Side * Side];
        Span<int> rows = stackalloc int[Side * Side];
        grid.CopyCube(origin, Side, isoValue, values);
        // Each row along z becomes nine bits, set for the nodes that are inside.
        for (int row = 0; row < rows.Length; row++)
        {
            var line = values.Slice(row * Side, Side);
            rows[row] = InsideBits(line, isoValue, outward) | InsideBits(line[4..], isoValue, outward) << 4
                | ((line[8] - isoValue) * outward < 0 ? 1 : 0) << 8;
        }
        if (rows[0] is 0 or (1 << Side) - 1 && !rows.ContainsAnyExcept(rows[0]))
            return null;
        var block = new ContourBlock(origin);
        for (int column = 0; column < 64; column++)
        {
            int row = (column >> 3) * Side + (column & 7);
            int a = rows[row], b = rows[row + 1], c = rows[row + Side], d = rows[row + Side + 1];
            // A cell is cut if some of its corners, in these four rows at z and z + 1, are inside but not all.
            int some = a | b | c | d;
            int all = a & b & c & d;
            for (int cut = (some | some >> 1) & ~(all & all >> 1) & 255; cut != 0; cut &= cut - 1)
            {
                int z = BitOperations.TrailingZeroCount(cut);
                int inside = (a >> z & 3) | (b >> z & 3) << 2 | (c >> z & 3) << 4 | (d >> z & 3) << 6;
                block.AddCell(8 * column + z, inside, values[(row * Side + z)..], isoValue);
            }
        }
        return block;
    }

    /// <summary>The quads around the edges that start in this block, counter-clockwise from outside.</summary>
    [MethodImpl(Hot)]
    public List<int> Quads(Dictionary<Int3, ContourBlock> blocks)
    {
        var below = new ContourBlock?[8];
        for (int i = 0; i < 8; i++)
            below[i] = blocks.GetValueOrDefault(Origin + new Int3(-8 * (i >> 2), -8 * (i >> 1 & 1), -8 * (i & 1)));
        var quads = new List<int>(Vertices.Count * 5);
        for (int cell = 0; cell < 512; cell++)
        {
            for (int axis = 0; axis < 3 && cases[cell] != 0; axis++)
            {
                int isInside = cases[cell] & 1;
                int u = CellCases.Step((axis + 1) % 3);
                int v = CellCases.Step((axis + 2) % 3);
                if (isInside == (cases[cell] >> CellCases.Step(axis) & 1))
                    continue;
                foreach (int back in (ReadOnlySpan<int>)[0, isInside == 1 ? u : v, u + v, isInside == 1 ? v : u])
                {
                    int x = (cell >> 6) - (back >> 2), y = (cell >> 3 & 7) - (back >> 1 & 1), z = (cell & 7) - (back & 1);
                    var owner = below[(x < 0 ? 4 : 0) + (y < 0 ? 2 : 0) + (z < 0 ? 1 : 0)]!;
                    var slot = GridBlock.Slot(x, y, z);
                    quads.Add(
                        owner.FirstVertex + owner.firstVertices[slot] + CellCases.Sheet(owner.cases[slot], 8 * axis + back));
                }
            }
        }
        return quads;
    }

    /// <summary>A bit for each of four values that is inside.</summary>
    [MethodImpl(Inline)]
    private static int InsideBits(ReadOnlySpan<float> values, float isoValue, float outward) =>
        Lanes128.Bits((new Lanes128(Vector128.Create(values)) - isoValue) * outward < 0);

    [MethodImpl(Inline)]
    private static Vector3 Corner(int corner) => new(corner >> 2, corner >> 1 & 1, corner & 1);

    [MethodImpl(Inline)]
    private static int Offset(int corner) => ((corner >> 2) * Side + (corner >> 1 & 1)) * Side + (corner & 1);

    [MethodImpl(Hot)]
    private void AddCell(int cell, int inside, ReadOnlySpan<float> values, float isoValue)
    {
        cases[cell] = (byte)inside;
        firstVertices[cell] = (ushort)Vertices.Count;
        Span<Vector4> sums = [default, default, default, default];
        for (int cut = CellCases.CutEdges(inside); cut != 0; cut &= cut - 1)
        {
            int edge = BitOperations.TrailingZeroCount(cut);
            int sheet = CellCases.Sheet(inside, edge);
            // Next to a NaN, which counts as outside, the surface lies on the face between the voxels.
            int from = edge & 7;
            int step = CellCases.Step(edge >> 3);
            float share = (isoValue - values[Offset(from)]) / (values[Offset(from + step)] - values[Offset(from)]);
            sums[sheet] += new Vector4(Corner(from) + (share is >= 0 and <= 1 ? share : 0.5f) * Corner(step), 1);
        }
        foreach (var sum in sums[..CellCases.SheetCount(inside)])
            Vertices.Add(new Vector3(cell >> 6, cell >> 3 & 7, cell & 7) + sum.AsVector3() / sum.W);
    }
}
