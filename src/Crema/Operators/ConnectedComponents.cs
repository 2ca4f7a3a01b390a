using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Labels the connected pieces of a band, and takes means over each: a closed piece has a constant of its own in the pressure,
/// and no source can change its area.
/// </summary>
/// <remarks>
/// The joined lanes of a packet form a part; most packets have one. Part k of packet p has the number k · packets + p. Parts are
/// joined across packets by a lock-free union-find with path halving (Anderson and Woll 1991).
/// </remarks>
internal sealed class ConnectedComponents(FaceWeights weights)
{
    private readonly Buffer<Part> parts = new();
    private readonly Buffer<byte> partCounts = new();
    private readonly Buffer<(double Sum, double Mass)> totals = new();
    private readonly Buffer<float> means = new();
    private int version = -1;
    private int packets, count, mostParts;

    private enum Kind { Value, EvenAmount, LocalAmount }

    /// <summary>Finds each piece's mean of a field, for <see cref="MeanAt"/>.</summary>
    public void Average(ScalarField field) => Average(field, Kind.Value);

    /// <summary>Takes each piece's mean from a field.</summary>
    public void Center(ScalarField field) => Remove(field, Kind.Value);

    /// <summary>Makes an amount for each voxel sum to zero on each piece, by a change that is even over the area.</summary>
    public void BalanceEvenly(ScalarField amounts) => Remove(amounts, Kind.EvenAmount);

    /// <summary>The same by a change in proportion to each amount, so that zeros stay.</summary>
    public void BalanceInPlace(ScalarField amounts) => Remove(amounts, Kind.LocalAmount);

    /// <summary>The mean of each lane's piece; 0 outside the band, and at ghosts.</summary>
    [MethodImpl(Inline)]
    public V MeanAt<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
    {
        V mean = 0;
        for (int k = partCounts[at.Index], part = at.Index; k > 0; k--, part += packets)
            mean |= means[parts[part].Parent] & at.Mask(parts[part].Lanes);
        return mean;
    }

    private void Remove(ScalarField field, Kind kind)
    {
        Average(field, kind);
        weights.Band.Grid.Run(new RemoveMeans(this, weights.Mass, field, kind));
        if (kind == Kind.Value)
            weights.Band.Ghosts.Share(field);
        else
            weights.Band.Ghosts.Zero(field);
    }

    private void Average(ScalarField field, Kind kind)
    {
        Label();
        weights.Band.Grid.RunPackets(new SumParts(this, weights.Mass, field, kind));
        SumPieces();
    }

    private void Label()
    {
        if (version == weights.Band.Version)
            return;
        var grid = weights.Current().Band.Grid;
        partCounts.Resize(packets = grid.Count)[0] = 0;
        mostParts = 1;
        grid.RunPackets(new CountParts(this, weights.Links));
        parts.Resize(packets * mostParts);
        grid.RunPackets(new FindParts(this, weights.Links));
        grid.RunPackets(new JoinParts(this, weights.Links));
        foreach (var edge in weights.Seams.All)
            Join(PartOf(edge.A), PartOf(edge.B));
        Number();
        version = weights.Band.Version;
    }

    /// <summary>The lanes of a packet that are in some piece. Ghosts are in none.</summary>
    [MethodImpl(Inline)] private int LanesOf(int p, in Packet packet) => packet.Active & ~weights.Band.Ghosts.LanesOf(p);

    [MethodImpl(Inline)]
    private int PartOf(int slot)
    {
        int part = slot / Width;
        while ((parts[part].Lanes >> slot % Width & 1) == 0)
            part += packets;
        return part;
    }

    /// <summary>A parent is never above its child, so one pass in order replaces parents by the numbers of pieces.</summary>
    [MethodImpl(Hot)]
    private void Number()
    {
        count = 0;
        for (int k = 0; k < mostParts; k++)
        {
            for (int p = 1, part = k * packets + 1; p < packets; p++, part++)
            {
                if (partCounts[p] > k)
                    parts[part].Parent = parts[part].Parent == part ? count++ : parts[parts[part].Parent].Parent;
            }
        }
    }

    [MethodImpl(Hot)]
    private void SumPieces()
    {
        totals.Resize(count).Clear();
        means.Resize(count);
        // Neighbours mostly share their piece, so its sums stay in registers.
        int piece = 0;
        double sum = 0, mass = 0;
        for (int p = 1; p < packets; p++)
        {
            for (int k = partCounts[p], number = p; k > 0; k--, number += packets)
            {
                ref var part = ref parts[number];
                if (part.Parent != piece)
                {
                    totals[piece] = (sum, mass);
                    piece = part.Parent;
                    (sum, mass) = totals[piece];
                }
                sum += part.Sum;
                mass += part.Mass;
            }
        }
        if (count > 0)
            totals[piece] = (sum, mass);
        for (piece = 0; piece < count; piece++)
            means[piece] = totals[piece].Mass > 0 ? (float)(totals[piece].Sum / totals[piece].Mass) : 0;
    }

    /// <summary>The lanes that are joined, within their packet, to the lowest of some.</summary>
    [MethodImpl(Inline)]
    private static int Flood(int lanes, Links links)
    {
        int x = links.X & Packet.LowX, y = links.Y & Packet.LowY, z = links.Z & ~Packet.HighZ;
        // Usually no face is cut and each lane but the first has a neighbour below it, or each but the last one above it.
        if (BitOperations.IsPow2(lanes & ~(x << 8 | y << 4 | z << 1)) || BitOperations.IsPow2(lanes & ~(x | y | z)))
            return lanes;
        for (int part = lanes & -lanes, before = 0; ; before = part)
        {
            part |= (part & z) << 1 | part >> 1 & z;
            part |= (part & y) << 4 | part >> 4 & y;
            part |= (part & x) << 8 | part >> 8 & x;
            if (part == before)
                return part;
        }
    }

    [MethodImpl(Inline)]
    private int Root(int part)
    {
        for (int parent; (parent = Volatile.Read(ref parts[part].Parent)) != part; part = parent)
        {
            // Whatever other threads do, an ancestor stays one.
            int above = Volatile.Read(ref parts[parent].Parent);
            if (above != parent)
                parts[part].Parent = parent = above;
        }
        return part;
    }

    /// <summary>The lower root wins, so the outcome does not depend on which thread comes first.</summary>
    [MethodImpl(Inline)]
    private void Join(int a, int b)
    {
        while ((a = Root(a)) != (b = Root(b)))
        {
            int high = Math.Max(a, b);
            if (Interlocked.CompareExchange(ref parts[high].Parent, Math.Min(a, b), high) == high)
                return;
        }
    }

    private struct Part
    {
        public int Lanes, Parent;
        public float Sum, Mass;
    }

    private readonly struct CountParts(ConnectedComponents pieces, Buffer<Links> links) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            byte found = 0;
            for (int rest = pieces.LanesOf(p, packet); rest != 0; found++)
                rest &= ~Flood(rest, links[p]);
            pieces.partCounts[p] = found;
            for (int most; (most = Volatile.Read(ref pieces.mostParts)) < found;)
                Interlocked.CompareExchange(ref pieces.mostParts, found, most);
        }
    }

    private readonly struct FindParts(ConnectedComponents pieces, Buffer<Links> links) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            for (int rest = pieces.LanesOf(p, packet), part = p; rest != 0; part += pieces.packets)
            {
                int lanes = pieces.partCounts[p] == 1 ? rest : Flood(rest, links[p]);
                pieces.parts[part] = new() { Lanes = lanes, Parent = part };
                rest &= ~lanes;
            }
        }
    }

    private readonly struct JoinParts(ConnectedComponents pieces, Buffer<Links> links) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            for (int k = pieces.partCounts[p], part = p; k > 0; k--, part += pieces.packets)
            {
                int lanes = pieces.parts[part].Lanes;
                Reach(part, packet.XPlus, (lanes & links[p].X & Packet.HighX) >> 8);
                Reach(part, packet.YPlus, (lanes & links[p].Y & Packet.HighY) >> 4);
                Reach(part, packet.ZPlus, (lanes & links[p].Z & Packet.HighZ) >> 3);
            }
        }

        [MethodImpl(Inline)]
        private void Reach(int part, int other, int lanes)
        {
            for (; lanes != 0; lanes &= ~pieces.parts[other].Lanes, other += pieces.packets)
            {
                if ((pieces.parts[other].Lanes & lanes) != 0)
                    pieces.Join(part, other);
            }
        }
    }

    private readonly struct SumParts(ConnectedComponents pieces, ScalarField mass, ScalarField field, Kind kind) : IPacketKernel
    {
        [MethodImpl(Inline)]
        [SkipLocalsInit]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<(CacheLine Amounts, CacheLine Shares)> room);
            for (int k = pieces.partCounts[p], number = p; k > 0; k--, number += pieces.packets)
            {
                ref var part = ref pieces.parts[number];
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    V isInPart = at.Mask(part.Lanes), amount = kind == Kind.Value ? at[field] * at[mass] : at[field];
                    room.Value.Amounts.Part<V>(lane) = amount & isInPart;
                    room.Value.Shares.Part<V>(lane) = (kind == Kind.LocalAmount ? V.Abs(amount) : at[mass]) & isInPart;
                }
                part.Sum = room.Value.Amounts.Sum();
                part.Mass = room.Value.Shares.Sum();
            }
        }
    }

    private readonly struct RemoveMeans(ConnectedComponents pieces, ScalarField mass, ScalarField field, Kind kind) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[field] -= pieces.MeanAt(at) * (kind == Kind.Value ? 1 : kind == Kind.EvenAmount ? at[mass] : V.Abs(at[field]));
    }
}
