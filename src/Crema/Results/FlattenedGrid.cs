using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// All <see cref="Charts"/> of a band in one grid, as a volume needs them: each voxel is that of its nearest sheet.
/// </summary>
internal sealed unsafe class FlattenedGrid
{
    private readonly Band band;
    private readonly PacketGrid source;
    private readonly int detail;

    /// <param name="band">The simulation's.</param>
    /// <param name="source">Its grid, or a finer one.</param>
    /// <param name="detail">How many times finer.</param>
    /// <param name="distances">From each voxel of that to its sheet.</param>
    [MethodImpl(Hot)]
    public FlattenedGrid(Band band, PacketGrid source, int detail, ScalarField distances)
    {
        this.band = band;
        this.source = source;
        this.detail = detail;
        var numbers = new int[source.Table.Count];
        for (int block = 0; block < numbers.Length; block++)
            numbers[block] = Grid.Table.Add(Charts.BlockInWorld(source.Table[block], detail));
        var stacks = new Groups(numbers, Grid.Table.Count);
        int count = 1;
        for (int block = 0; block < stacks.Count; block++)
        {
            uint places = 0;
            foreach (int one in stacks[block])
                places |= source.Blocks[one].Places;
            Grid.Blocks.Add(new(places, count));
            count += BitOperations.PopCount(places);
        }

        Grid.Reserve(count);
        Slots = new int[count * Width];
        Workers.For(stacks.Count, 0, (block, _) =>
        {
            foreach (int one in stacks[block])
                Overlay(source.Blocks[one], Grid.Blocks[block], distances.Floats);
        });
        Grid.Link(count);
    }

    public PacketGrid Grid { get; } = new();

    /// <summary>For each active slot, the source's.</summary>
    public int[] Slots { get; }

    [MethodImpl(Hot)]
    private void Overlay(Block from, Block to, float* distances)
    {
        var coarse = new SlotFinder(band.Grid);
        int p = from.First;
        for (uint places = from.Places; places != 0; places &= places - 1, p++)
        {
            int target = to.PacketAt(BitOperations.TrailingZeroCount(places));
            for (int rest = source[p].Active; rest != 0; rest &= rest - 1)
            {
                int lane = BitOperations.TrailingZeroCount(rest), slot = p * Width + lane;
                if (band.Ghosts.Any && band.Ghosts.Holds(coarse.SlotOf(Coarsened(source[p].Origin + Packet.OffsetOfLane(lane)))))
                    continue;
                ref int best = ref Slots[target * Width + lane];
                best = best == 0 || Math.Abs(distances[slot]) < Math.Abs(distances[best]) ? slot : best;
                Grid.Actives[target] |= (ushort)(1 << lane);
            }
        }
    }

    [MethodImpl(Inline)] private Int3 Coarsened(Int3 voxel) => new(Floor(voxel.X), Floor(voxel.Y), Floor(voxel.Z));

    [MethodImpl(Inline)] private int Floor(int coordinate) => (coordinate < 0 ? coordinate - detail + 1 : coordinate) / detail;
}
