using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Rasterising;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Rasterises a mesh's attributes on a fine band. The coarse band's would lack what is painted finer than its voxels, and would
/// blend texture coordinates across their seams.
/// </summary>
internal static unsafe class FineAttributes
{
    private const int BlocksPerItem = 64;

    [ThreadStatic] private static (int Rows, Staging Staging) room;

    /// <summary>A field for each of the band's attributes. It is NaN where the mesh's own band does not reach.</summary>
    public static ScalarField[] Of(MeshShape shape, Atlas? atlas, Band coarse, PacketGrid fine, int detail)
    {
        var band = new Band(coarse.VoxelSize / detail, coarse.AttributeNames) { Origin = FineSurface.OriginOf(coarse, detail) };
        var rasteriser = new MeshRasteriser(band, detail);
        rasteriser.Prepare(shape, atlas, null);
        foreach (var field in band.Attributes)
            field.Fill(fine, float.NaN);
        For((fine.Blocks.Length + BlocksPerItem - 1) / BlocksPerItem, new Job(rasteriser, band, fine));
        return band.Attributes;
    }

    private readonly struct Job(MeshRasteriser rasteriser, Band band, PacketGrid fine) : IVectorJob
    {
        [MethodImpl(Hot)]
        public void Run<V>(int item) where V : unmanaged, ILanes<V>
        {
            if (room.Rows != band.Geometry.Length)
                room = (band.Geometry.Length, new(band.Geometry.Length));
            var staging = room.Staging;
            for (int number = item * BlocksPerItem; number < Math.Min(fine.Blocks.Length, (item + 1) * BlocksPerItem); number++)
            {
                staging.Clear();
                var block = fine.Table[number];
                uint places = band.Grid.Table.Find(block) < 0 ? 0 : rasteriser.Rasterise<V>(block, staging);
                for (int staged = 0; places != 0; places &= places - 1, staged++)
                {
                    int p = fine.Blocks[number].PacketAt(BitOperations.TrailingZeroCount(places));
                    for (int i = 0; i < band.Attributes.Length && p != 0; i++)
                    {
                        ref var row = ref staging.RowsOf(staged)[GeometryRow.Attributes + i];
                        for (int lane = 0; lane < Width; lane += V.Count)
                            band.Attributes[i].Lines[p].Part<V>(lane) =
                                row.Part<V>(lane) | V.Mask(~staging.Active[staged] >> lane);
                    }
                }
            }
        }
    }
}
