using System.Runtime.CompilerServices;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Joins the <see cref="Charts"/> of one piece along their seams, as overset grids are joined (Chesshire and Henshaw 1990).
/// Beyond its border a chart has ghost voxels. Each repeats its donor, the voxel at the same place in the chart that owns the
/// surface there, and stands for no area itself. So a stencil reads across a seam just what it would read if there were none.
/// </summary>
internal sealed unsafe class Ghosts
{
    private readonly Buffer<(int Ghost, int Donor)> pairs = new();
    private readonly Buffer<ushort> lanes = new();

    // For each packet, the place of its first ghost among the pairs.
    private readonly Buffer<int> firsts = new();

    public bool Any => pairs.Length > 0;

    /// <summary>
    /// For each slot, the number of the chart that owns it. It means nothing unless there are <see cref="Any"/>.
    /// </summary>
    public ScalarField Owners { get; } = new();

    /// <summary>The bits of a packet's ghosts.</summary>
    [MethodImpl(Inline)] public int LanesOf(int p) => Any ? lanes[p] : 0;

    [MethodImpl(Inline)] public bool Holds(int slot) => (LanesOf(slot / Width) >> slot % Width & 1) != 0;

    /// <summary>The slot of a ghost's donor.</summary>
    [MethodImpl(Inline)]
    public int DonorOf(int slot) =>
        pairs[firsts[slot / Width] + BitOperations.PopCount(lanes[slot / Width] & (1u << slot % Width) - 1)].Donor;

    public void Clear() => pairs.Clear();

    /// <summary>Finds the donors that <see cref="Owners"/> names. A ghost that has none owns itself.</summary>
    [MethodImpl(Hot)]
    public void Link(PacketGrid grid)
    {
        pairs.Clear();
        lanes.Resize(grid.Count)[0] = 0;
        grid.RunPackets(new Mark(Owners, lanes));
        var finder = new SlotFinder(grid);
        firsts.Resize(grid.Count);
        for (int p = 1; p < grid.Count; p++)
        {
            firsts[p] = pairs.Length;
            for (int rest = lanes[p]; rest != 0; rest &= rest - 1)
            {
                int lane = BitOperations.TrailingZeroCount(rest), slot = p * Width + lane;
                var voxel = grid[p].Origin + Packet.OffsetOfLane(lane);
                if (finder.SlotOf(Charts.Move(voxel, (int)Owners.Floats[slot])) is not 0 and var donor)
                {
                    pairs.Add((slot, donor));
                    continue;
                }
                Owners.Floats[slot] = Charts.Of(voxel);
                lanes[p] &= (ushort)~(1 << lane);
            }
        }
    }

    /// <summary>Gives each ghost its donor's value.</summary>
    [MethodImpl(Hot)]
    public void Share(ScalarField field)
    {
        float* values = field.Floats;
        foreach (var (ghost, donor) in pairs.Span)
            values[ghost] = values[donor];
    }

    public void Share(VectorField field) => Share(FieldGroup.Of(field));

    public void Share(FieldGroup fields)
    {
        if (Any)
            Workers.For(fields.Count, (this, fields), static (i, job) => job.Item1.Share(job.fields[i]));
    }

    public void Share(ScalarField[] fields)
    {
        if (Any)
            Workers.For(fields.Length, (this, fields), static (i, job) => job.Item1.Share(job.fields[i]));
    }

    /// <summary>Sets the bit of each ghost whose donor's is set.</summary>
    [MethodImpl(Hot)]
    public void Share(Buffer<ushort> bits)
    {
        foreach (var (ghost, donor) in pairs.Span)
            bits[ghost / Width] |= (ushort)((bits[donor / Width] >> donor % Width & 1) << ghost % Width);
    }

    /// <summary>Clears the ghosts' values of an amount, which must be counted once.</summary>
    [MethodImpl(Hot)]
    public void Zero(ScalarField amounts)
    {
        float* values = amounts.Floats;
        foreach (var (ghost, _) in pairs.Span)
            values[ghost] = 0;
    }

    private readonly struct Mark(ScalarField owners, Buffer<ushort> to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            V own = Charts.Of(packet.Origin);
            int owned = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
                owned |= V.Bits(V.EqualInt32(owners.Lines[p].Part<V>(lane), own)) << lane;
            to[p] = (ushort)(packet.Active & ~owned);
        }
    }
}
