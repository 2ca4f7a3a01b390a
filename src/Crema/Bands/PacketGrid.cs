using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>The packets of one block: a bit for each place that has one, and the number of the first.</summary>
internal readonly record struct Block(uint Places, int First)
{
    public int End => First + BitOperations.PopCount(Places);

    /// <summary>The packet at a place, or 0.</summary>
    [MethodImpl(Inline)]
    public int PacketAt(int place) => First + BitOperations.PopCount(Places & ((1u << place) - 1)) & -(int)(Places >> place & 1);
}

/// <summary>
/// A sparse set of voxels, stored as packets with no gaps between them. Packet 0 is empty and stands for all that are missing.
/// To fill it: add blocks to <see cref="Table"/>, set their <see cref="Blocks"/> and <see cref="Actives"/>, then link.
/// </summary>
internal sealed class PacketGrid
{
    private const int BlocksPerItem = 64;

    private Packet[] packets = new Packet[1 + Packet.Lead];

    /// <summary>The active lanes of each packet, close together for those who need nothing else. Linking copies them.</summary>
    public ushort[] Actives { get; private set; } = new ushort[1 + Packet.Lead];

    public BlockTable Table { get; } = new();

    /// <summary>By their numbers in <see cref="Table"/>. Some may be empty.</summary>
    public Buffer<Block> Blocks { get; } = new();

    /// <summary>The number of packets, the empty one included.</summary>
    public int Count { get; private set; } = 1;

    /// <summary>What each chunk of a loop has found; see <see cref="PacketLoops"/>.</summary>
    public Buffer<Reduction> ChunkResults { get; } = new();

    public ref Packet this[int packet] { [MethodImpl(Inline)] get => ref packets[packet]; }

    /// <summary>A packet, for a loop that goes on upward.</summary>
    [MethodImpl(Inline)]
    public unsafe ref Packet Visit(int packet)
    {
        ref var at = ref packets[packet];
        Prefetch((Packet*)Unsafe.AsPointer(ref at) + 4 * Packet.Lead);
        return ref at;
    }

    [MethodImpl(Inline)] public Block BlockAt(Int3 block) => Table.Find(block) is >= 0 and var number ? Blocks[number] : default;

    /// <summary>The slot one voxel higher or lower along an axis. It is in the empty packet if there is none.</summary>
    [MethodImpl(Inline)]
    public int Beside(int slot, int axis, bool isUp)
    {
        ref var at = ref packets[slot / Width];
        int lane = slot % Width;
        if (isUp)
        {
            return axis == 0 ? (lane < 8 ? slot + 8 : at.XPlus * Width + lane - 8)
                : axis == 1 ? ((lane & 4) == 0 ? slot + 4 : at.YPlus * Width + lane - 4)
                : ((lane & 3) != 3 ? slot + 1 : at.ZPlus * Width + lane - 3);
        }
        return axis == 0 ? (lane >= 8 ? slot - 8 : at.XMinus * Width + lane + 8)
            : axis == 1 ? ((lane & 4) != 0 ? slot - 4 : at.YMinus * Width + lane + 4)
            : ((lane & 3) != 0 ? slot - 1 : at.ZMinus * Width + lane + 3);
    }

    /// <summary>Makes room for packets; those that were there may be lost.</summary>
    public void Reserve(int count)
    {
        if (count + Packet.Lead <= packets.Length)
            return;
        packets = GC.AllocateUninitializedArray<Packet>(count + count / 4 + Packet.Lead);
        packets[0] = default;
        Actives = new ushort[packets.Length];
    }

    public bool HasSameVoxels(PacketGrid other) => Count == other.Count
        && Enumerable.Range(1, Count - 1).All(p => packets[p].Origin == other[p].Origin && packets[p].Active == other[p].Active);

    /// <summary>Takes on another grid's voxels, under the same numbers.</summary>
    public PacketGrid CopyFrom(PacketGrid other)
    {
        Table.CopyFrom(other.Table);
        other.Blocks.Span.CopyTo(Blocks.Resize(other.Blocks.Length));
        Reserve(Count = other.Count);
        Array.Copy(other.packets, packets, Count);
        Array.Copy(other.Actives, Actives, Count);
        return this;
    }

    /// <summary>Gives each packet its place and its neighbours.</summary>
    public void Link(int count)
    {
        Count = count;
        Workers.For((Blocks.Length + BlocksPerItem - 1) / BlocksPerItem, this, static (item, grid) => grid.LinkBlocks(item));
    }

    [MethodImpl(Hot)]
    private void LinkBlocks(int item)
    {
        for (int number = item * BlocksPerItem; number < Math.Min(Blocks.Length, (item + 1) * BlocksPerItem); number++)
        {
            var own = Blocks[number];
            var at = Table[number];
            if (own.Places == 0)
                continue;
            Block xMinus = BlockAt(at + new Int3(-1, 0, 0)), xPlus = BlockAt(at + new Int3(1, 0, 0));
            Block yMinus = BlockAt(at + new Int3(0, -1, 0)), yPlus = BlockAt(at + new Int3(0, 1, 0));
            Block zMinus = BlockAt(at + new Int3(0, 0, -1)), zPlus = BlockAt(at + new Int3(0, 0, 1));
            int index = own.First;
            for (uint rest = own.Places; rest != 0; rest &= rest - 1)
            {
                int place = BitOperations.TrailingZeroCount(rest);
                ref var packet = ref packets[index++];
                packet.Origin = new Int3(at.X * 8, at.Y * 8, at.Z * 8) + Packet.OffsetOfPlace(place);
                packet.XMinus = (place < 8 ? xMinus : own).PacketAt(place - 8 & 31);
                packet.XPlus = (place >= 24 ? xPlus : own).PacketAt(place + 8 & 31);
                packet.YMinus = ((place & 6) == 0 ? yMinus : own).PacketAt(place & 25 | place - 2 & 6);
                packet.YPlus = ((place & 6) == 6 ? yPlus : own).PacketAt(place & 25 | place + 2 & 6);
                packet.ZMinus = ((place & 1) == 0 ? zMinus : own).PacketAt(place ^ 1);
                packet.ZPlus = ((place & 1) == 1 ? zPlus : own).PacketAt(place ^ 1);
                MarkNeighbours(ref packet, Actives[index - 1]);
            }
        }
    }

    [MethodImpl(Inline)]
    private void MarkNeighbours(ref Packet packet, int own)
    {
        packet.Active = (ushort)own;
        packet.HasXMinus = (ushort)(own & Shift.XMinus(own, Actives[packet.XMinus]));
        packet.HasXPlus = (ushort)(own & Shift.XPlus(own, Actives[packet.XPlus]));
        packet.HasYMinus = (ushort)(own & Shift.YMinus(own, Actives[packet.YMinus]));
        packet.HasYPlus = (ushort)(own & Shift.YPlus(own, Actives[packet.YPlus]));
        packet.HasZMinus = (ushort)(own & Shift.ZMinus(own, Actives[packet.ZMinus]));
        packet.HasZPlus = (ushort)(own & Shift.ZPlus(own, Actives[packet.ZPlus]));
    }
}
