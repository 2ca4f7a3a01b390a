using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Dense copies of the parts of a grid that one thread has read lately. A tile holds a block and four more voxels along each
/// axis, with four channels interleaved, so that any row of a cubic stencil is one load. Inactive voxels are NaN.
/// </summary>
internal sealed unsafe class TileCache
{
    /// <summary>The floats from one voxel to the next along each axis.</summary>
    public const int StrideZ = Channels.Capacity, StrideY = Side * StrideZ, StrideX = Side * StrideY;

    private const int Side = 12, TileVectors = Side * StrideX / Width, Tiles = 64;

    private readonly LaneArray tiles = new(Tiles * TileVectors);
    private readonly (Int3 Block, long Stamp)[] held = new (Int3, long)[Tiles];

    /// <summary>The tile that starts at a block. It is valid until the next call.</summary>
    [MethodImpl(Inline)]
    public float* Get(in SampleSource source, Int3 block)
    {
        int index = (block.X & 3) << 4 | (block.Y & 3) << 2 | block.Z & 3;
        var tile = tiles.Data + index * TileVectors;
        ref var entry = ref held[index];
        if (entry.Stamp != source.Stamp || entry.Block.X != block.X || entry.Block.Y != block.Y || entry.Block.Z != block.Z)
        {
            entry = (block, source.Stamp);
            Fill(source, block, tile);
        }
        return (float*)tile;
    }

    [MethodImpl(Hot)]
    private static void Fill(in SampleSource source, Int3 at, Lanes* tile)
    {
        const int RowY = StrideY / Width, RowX = StrideX / Width;
        var grid = source.Grid;
        Lanes* a = source.Channels.A.Data, b = source.Channels.B.Data, c = source.Channels.C.Data, d = source.Channels.D.Data;
        for (int corner = 0; corner < 8; corner++)
        {
            int x = corner >> 2, y = corner >> 1 & 1, z = corner & 1;
            var block = grid.BlockAt(at + new Int3(x, y, z));
            var start = tile + x * 8 * RowX + y * 8 * RowY + z * 2;
            // Of a further block, only the half that is nearest along each axis.
            uint places = (x == 0 ? ~0u : 0xFFFF) & (y == 0 ? ~0u : 0x0F0F0F0F) & (z == 0 ? ~0u : 0x55555555);
            for (; places != 0; places &= places - 1)
            {
                int place = BitOperations.TrailingZeroCount(places), p = block.PacketAt(place);
                var to = start + (place >> 3) * 2 * RowX + (place & 6) * RowY + (place & 1);
                // A mask of all ones is a NaN.
                var first = a[p] | Mask(~grid[p].Active);
                Transpose.Interleave(&first, b + p, c + p, d + p, to, to + RowY, to + RowX, to + RowX + RowY);
            }
        }
    }
}

/// <summary>Fields to interpolate. They must not change while it is in use.</summary>
internal readonly struct SampleSource(PacketGrid grid, Channels channels)
{
    private static long stamps;

    public readonly PacketGrid Grid = grid;
    public readonly Channels Channels = channels;
    public readonly long Stamp = Interlocked.Increment(ref stamps);
}
