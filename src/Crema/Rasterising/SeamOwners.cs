using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Sheets;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Decides which chart owns each voxel beside a seam, and makes <see cref="Ghosts"/> of the others.</summary>
/// <remarks>
/// A voxel whose closest point is on a seam is beyond its chart, and yields to the same voxel of a chart across that seam. Round
/// the outside of a crease it is beyond both, and then the nearer chart owns it, or else the lower. Between the two layers of a
/// fold it is within both, and each keeps its own: that is what separates them.
/// </remarks>
internal static unsafe class SeamOwners
{
    // In place of a donor's slot: the voxel is not in the band.
    private const int Dropped = -1;

    public static void Resolve(Band band, Atlas atlas)
    {
        var grid = band.Grid;
        using (var scratch = band.Scratch.Open())
        {
            var donors = scratch.Scalar(grid);
            grid.RunPackets(new FindDonors(band, atlas, (int*)donors.Floats));
            grid.RunPackets(new FindOwners(grid, (int*)donors.Floats, band.Ghosts.Owners.Fit(grid)));
            // Whoever borrows it next may take its values to be finite.
            donors.Values.Clear();
        }
        grid.Link(grid.Count);
        band.Ghosts.Link(grid);
        band.Ghosts.Share(band.Geometry);
    }

    /// <summary>Writes the slot that each voxel yields to, or 0.</summary>
    private readonly struct FindDonors(Band band, Atlas atlas, int* donors) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            int inside = 0;
            V mark = V.Int32(FootCode.Inside);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                inside |= V.Bits(V.EqualInt32(band.Feet.Lines[p].Part<V>(lane) & mark, mark)) << lane;
                *(V*)(donors + p * Width + lane) = default;
            }
            if ((packet.Active & ~inside) != 0)
                Compete(p, packet, packet.Active & ~inside);
        }

        [MethodImpl(Hot)]
        private void Compete(int p, in Packet packet, int lanes)
        {
            var codes = (FootCode*)band.Feet.Floats;
            var finder = new SlotFinder(band.Grid);
            int own = Charts.Of(packet.Origin);
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes), slot = p * Width + lane, best = slot;
                var voxel = packet.Origin + Packet.OffsetOfLane(lane);
                uint met = atlas.ChartsAt(atlas.Mesh.Triangles[3 * codes[slot].Triangle + codes[slot].Corner]);
                bool isAlone = true;
                for (int i = 0; i < 4; i++, met >>= 8)
                {
                    if ((byte)met == own || finder.SlotOf(Charts.Move(voxel, (byte)met)) is not (> 0 and var other))
                        continue;
                    isAlone = false;
                    // Charts follow each other in memory, so the lower slot is that of the lower chart.
                    best = Rank(other) < Rank(best) || (Rank(other) == Rank(best) && other < best) ? other : best;
                }
                // The marks have widened the band, and what no chart would have had otherwise goes again.
                donors[slot] = best != slot ? best : isAlone || !IsNear(slot) ? Dropped : 0;
            }
        }

        [MethodImpl(Inline)]
        private float Rank(int slot) =>
            ((FootCode*)band.Feet.Floats)[slot].Corner == FootCode.Inside ? -1 : OffsetAt(slot).LengthSquared();

        [MethodImpl(Inline)] private bool IsNear(int slot) => Lanes128.Bits(Band.IsNear<Lanes128>(OffsetAt(slot))) != 0;

        [MethodImpl(Inline)]
        private Vector3 OffsetAt(int slot) =>
            new(band.Offset.X.Floats[slot], band.Offset.Y.Floats[slot], band.Offset.Z.Floats[slot]);
    }

    /// <summary>Follows the donors to one that yields to none. Each has a lower rank than the last, so that ends.</summary>
    private readonly struct FindOwners(PacketGrid grid, int* donors, ScalarField owners) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            int kept = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                kept |= V.Bits(V.EqualInt32(*(V*)(donors + p * Width + lane), default)) << lane;
                owners.Lines[p].Part<V>(lane) = Charts.Of(packet.Origin);
            }
            for (int rest = packet.Active & ~kept; rest != 0; rest &= rest - 1)
            {
                int lane = BitOperations.TrailingZeroCount(rest), slot = p * Width + lane;
                while (donors[slot] > 0)
                    slot = donors[slot];
                if (donors[slot] == Dropped)
                    grid.Actives[p] &= (ushort)~(1 << lane);
                else
                    owners.Lines[p][lane] = Charts.Of(grid[slot / Width].Origin);
            }
        }
    }
}
