using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// The connections of the band's own mesh, as a surface net (Gibson 1998): a quad for each pair of neighbours on opposite sides
/// of the surface, between the four cells around them. A cell is named after its lowest voxel. Sides are told by the local
/// normal, so no inside is needed.
/// </summary>
internal sealed unsafe class SurfaceNet(Band band)
{
    // Heights that differ by more than this many voxels belong to different sheets.
    private const float LargestRise = 1.5f;

    // In voxels. Cells farther beyond an edge would all collapse onto it.
    private const float BeyondEdge = 0.5f;

    private readonly Buffer<Entry> entries = new();

    /// <summary>Returns the cells that have a vertex, and the triangles between them.</summary>
    public (Int3[] Cells, int[] Triangles) Build()
    {
        var grid = band.Grid;
        entries.Resize(grid.Count)[0] = default;
        using (var scratch = band.Scratch.Open())
        {
            var heights = scratch.Scalar(grid);
            grid.Run(new SignedDistances(band, heights));
            grid.RunPackets(new Cross(band, heights, entries));
        }
        grid.RunPackets(new MarkCells(grid, entries));
        var (vertices, quads) = Number();
        var cells = HugePages.NewArray<Int3>(vertices);
        int[] triangles = HugePages.NewArray<int>(quads * 6);
        grid.RunPackets(new Emit(grid, entries, cells, triangles));
        return (cells, triangles);
    }

    [MethodImpl(Hot)]
    private (int Vertices, int Quads) Number()
    {
        int vertices = 0, quads = 0;
        foreach (ref var entry in entries.Span)
        {
            entry.FirstVertex = vertices;
            entry.FirstQuad = quads;
            vertices += BitOperations.PopCount(entry.Cells);
            quads += BitOperations.PopCount(entry.X | (ulong)entry.Y << 16 | (ulong)entry.Z << 32);
        }
        return (vertices, quads);
    }

    private struct Entry
    {
        /// <summary>The lanes from which the surface is crossed along each axis.</summary>
        public ushort X, Y, Z;
        public ushort IsBelow, Cells;
        public int FirstVertex, FirstQuad;
    }

    private readonly struct Cross(Band band, ScalarField heights, Buffer<Entry> entries) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet at) where V : unmanaged, ILanes<V>
        {
            int x = 0, y = 0, z = 0, isBelow = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var voxels = new Voxels<V>(p, at, lane);
                var own = voxels[heights];
                var next = voxels.Above(heights);
                var isInside = band.HasEdges ? voxels[band.EdgeDistance] > -BeyondEdge : V.Int32(-1);
                x |= voxels.Bits(Crosses(own, next.X) & isInside);
                y |= voxels.Bits(Crosses(own, next.Y) & isInside);
                z |= voxels.Bits(Crosses(own, next.Z) & isInside);
                isBelow |= voxels.Bits(own < 0);
            }
            var grid = band.Grid;
            // A cell is stored with its lowest voxel, so those three of the four that are not this lane's must be in the band.
            int xy = at.HasXMinus & Shift.YMinus(at.HasXMinus, grid[at.YMinus].HasXMinus);
            int yz = at.HasYMinus & Shift.ZMinus(at.HasYMinus, grid[at.ZMinus].HasYMinus);
            int zx = at.HasZMinus & Shift.XMinus(at.HasZMinus, grid[at.XMinus].HasZMinus);
            entries[p] = new()
            {
                X = (ushort)(x & at.HasXPlus & yz),
                Y = (ushort)(y & at.HasYPlus & zx),
                Z = (ushort)(z & at.HasZPlus & xy),
                IsBelow = (ushort)isBelow,
            };
        }

        [MethodImpl(Inline)]
        private static V Crosses<V>(V own, V next) where V : unmanaged, ILanes<V> =>
            (own < 0 ^ next < 0) & V.Abs(own - next) < LargestRise;
    }

    /// <summary>A cell has a vertex if any of its twelve edges crosses the surface.</summary>
    private readonly struct MarkCells(PacketGrid grid, Buffer<Entry> entries) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet at) where V : unmanaged, ILanes<V>
        {
            ref Entry own = ref entries[p], x = ref entries[at.XPlus], y = ref entries[at.YPlus], z = ref entries[at.ZPlus];
            ref Entry yz = ref entries[grid[at.ZPlus].YPlus], zx = ref entries[grid[at.XPlus].ZPlus],
                xy = ref entries[grid[at.YPlus].XPlus];
            int alongX = own.X | Shift.YPlus(own.X, y.X), alongY = own.Y | Shift.ZPlus(own.Y, z.Y),
                alongZ = own.Z | Shift.XPlus(own.Z, x.Z);
            own.Cells = (ushort)(alongX | Shift.ZPlus(alongX, z.X | Shift.YPlus(z.X, yz.X))
                | alongY | Shift.XPlus(alongY, x.Y | Shift.ZPlus(x.Y, zx.Y))
                | alongZ | Shift.YPlus(alongZ, y.Z | Shift.XPlus(y.Z, xy.Z)));
        }
    }

    private readonly struct Emit(PacketGrid grid, Buffer<Entry> entries, Int3[] cells, int[] triangles) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet at) where V : unmanaged, ILanes<V>
        {
            var entry = entries[p];
            for (int rest = entry.Cells, vertex = entry.FirstVertex; rest != 0; rest &= rest - 1)
                cells[vertex++] = at.Origin + Packet.OffsetOfLane(BitOperations.TrailingZeroCount(rest));
            int corner = entry.FirstQuad * 6;
            for (int axis = 0; axis < 3; axis++)
            {
                for (int rest = axis == 0 ? entry.X : axis == 1 ? entry.Y : entry.Z; rest != 0; rest &= rest - 1, corner += 6)
                {
                    int lane = BitOperations.TrailingZeroCount(rest), slot = p * Width + lane;
                    int first = axis == 2 ? 0 : axis + 1, second = axis == 0 ? 2 : axis - 1, back = Step(slot, first);
                    int a = Vertex(slot), b = Vertex(back), c = Vertex(Step(back, second)), d = Vertex(Step(slot, second));
                    if ((entry.IsBelow >> lane & 1) == 0)
                        (b, d) = (d, b);
                    var quad = triangles.AsSpan(corner, 6);
                    (quad[0], quad[1], quad[2], quad[3], quad[4], quad[5]) = (a, b, c, a, c, d);
                }
            }
        }

        [MethodImpl(Inline)] private int Step(int slot, int axis) => grid.Beside(slot, axis, isUp: false);

        [MethodImpl(Inline)]
        private int Vertex(int slot) =>
            entries[slot / Width].FirstVertex + BitOperations.PopCount(entries[slot / Width].Cells & ((1u << slot % Width) - 1));
    }
}
