using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// A dense copy of the blocks that one thread has read lately, with four channels interleaved, so that any row of a cubic
/// stencil is one load. Inactive voxels are NaN. Space is wrapped around a window of 4³ blocks, whose first four voxels along
/// each axis are repeated after its last. A tile is a block with four more voxels along each axis.
/// </summary>
internal sealed unsafe class TileCache
{
    /// <summary>The floats from one voxel to the next along each axis.</summary>
    public const int StrideZ = FieldGroup.Capacity, StrideY = Side * StrideZ, StrideX = Side * StrideY;

    private const int Wrap = 32, Side = Wrap + 4, Slots = 64, RowY = StrideY / Width, RowX = StrideX / Width;

    private readonly LaneArray window = new(Side * RowX);
    private readonly Slot[] slots = new Slot[Slots];

    // A bit for each slot whose whole tile is in the window.
    private ulong wholeTiles;

    public TileCache() => window.Floats(Side * RowX).Fill(float.NaN);

    /// <summary>The tile that starts at a block. It is valid until the next call.</summary>
    [MethodImpl(Inline)]
    public float* Get<V>(in SampleSource source, Int3 block) where V : unmanaged, ILanes<V>
    {
        int index = IndexOf(block);
        if ((wholeTiles >> index & 1) == 0 || !slots[index].Holds(block, source.Stamp))
            Load<V>(source, block);
        return (float*)StartOf(index);
    }

    [MethodImpl(Inline)] private static int IndexOf(Int3 block) => (block.X & 3) << 4 | (block.Y & 3) << 2 | block.Z & 3;

    [MethodImpl(Inline)]
    private CacheLine* StartOf(int index) => window.Lines + (index >> 4) * 8 * RowX + (index & 12) * 2 * RowY + (index & 3) * 2;

    /// <summary>All that is missing is asked for first, so that the waits for memory overlap.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Load<V>(in SampleSource source, Int3 first) where V : unmanaged, ILanes<V>
    {
        var missing = stackalloc (Int3 At, Block Block)[8];
        int count = 0;
        for (int corner = 0; corner < 8; corner++)
        {
            var at = first + new Int3(corner >> 2, corner >> 1 & 1, corner & 1);
            if (slots[IndexOf(at)].Holds(at, source.Stamp))
                continue;
            var block = source.Grid.BlockAt(at);
            missing[count++] = (at, block);
            for (int channel = 0; channel < source.Fields.Count; channel++)
            {
                var lines = source.Fields[channel].Lines;
                for (int p = block.First, end = block.End; p < end; p++)
                    Prefetch(lines + p);
            }
        }
        for (int i = 0; i < count; i++)
        {
            var at = missing[i].At;
            Fill<V>(source, at, missing[i].Block);
            for (int other = 0; other < 8; other++)
                wholeTiles &= ~(1ul << IndexOf(new(at.X - (other >> 2), at.Y - (other >> 1 & 1), at.Z - (other & 1))));
        }
        wholeTiles |= 1ul << IndexOf(first);
    }

    [MethodImpl(Hot)]
    private void Fill<V>(in SampleSource source, Int3 at, Block block) where V : unmanaged, ILanes<V>
    {
        ushort[] actives = source.Grid.Actives;
        int index = IndexOf(at);
        CacheLine* a = source.Fields.A.Lines, b = source.Fields.B.Lines, c = source.Fields.C.Lines, d = source.Fields.D.Lines;
        // A place that the last block had and this one lacks is filled from the empty packet, and so becomes NaN.
        uint changed = slots[index].Places | block.Places;
        slots[index] = new(at, block.Places, source.Stamp);
        // A block that is first along an axis is written again after the last; this visits each subset of those axes.
        int wraps = (index < 16 ? 4 : 0) | ((index & 12) == 0 ? 2 : 0) | ((index & 3) == 0 ? 1 : 0);
        for (int copy = wraps; ; copy = copy - 1 & wraps)
        {
            int x = copy >> 2, y = copy >> 1 & 1, z = copy & 1;
            var start = StartOf(index) + x * Wrap * RowX + y * Wrap * RowY + z * Wrap / 4;
            uint places = changed & (x == 0 ? ~0u : 0xFFFF) & (y == 0 ? ~0u : 0x0F0F0F0F) & (z == 0 ? ~0u : 0x55555555);
            for (; places != 0; places &= places - 1)
            {
                int place = BitOperations.TrailingZeroCount(places), p = block.PacketAt(place);
                var to = start + (place >> 3) * 2 * RowX + (place & 6) * RowY + (place & 1);
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    float* row = (float*)(to + (lane >> 3) * RowX + (lane >> 2 & 1) * RowY);
                    // A mask of all ones is a NaN.
                    Transpose.Interleave(a[p].Part<V>(lane) | V.Mask(~actives[p] >> lane), b[p].Part<V>(lane), c[p].Part<V>(lane),
                        d[p].Part<V>(lane), row, row + StrideY, row + StrideX, row + StrideX + StrideY);
                }
            }
            if (copy == 0)
                return;
        }
    }

    /// <param name="Block">What the slot holds.</param>
    /// <param name="Places">Where it is not all NaN.</param>
    /// <param name="Stamp">Of the source.</param>
    private readonly record struct Slot(Int3 Block, uint Places, long Stamp)
    {
        [MethodImpl(Inline)]
        public bool Holds(Int3 block, long stamp) =>
            ((Block.X ^ block.X) | (Block.Y ^ block.Y) | (Block.Z ^ block.Z)) == 0 && Stamp == stamp;
    }
}

/// <summary>Fields to interpolate. They must not change while it is in use.</summary>
internal readonly struct SampleSource(PacketGrid grid, FieldGroup fields)
{
    private static long stamps;

    public readonly PacketGrid Grid = grid;
    public readonly FieldGroup Fields = fields;

    /// <summary>Tells this source's tiles from those of any other.</summary>
    public readonly long Stamp = Interlocked.Increment(ref stamps);

    /// <summary>Copies of the fields, on a copy of the grid.</summary>
    public SampleSource CopyOn(PacketGrid copy)
    {
        var copies = new ScalarField[Fields.Count];
        for (int channel = 0; channel < copies.Length; channel++)
            copies[channel] = Fields[channel].Copy();
        return new(copy, FieldGroup.Of(copies));
    }
}
