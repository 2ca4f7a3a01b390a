using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Finds a band whose voxels are those of the simulation's, each cut into detail³ parts. It stores no geometry: that is
/// interpolated from the coarse band where it is needed, which saves thirteen floats a voxel and the search for closest points.
/// </summary>
/// <remarks>
/// Each coarse voxel near the surface proposes the fine packets that its tangent plane comes near. Their voxels are then tested
/// one by one, by <see cref="Band.IsNear"/>.
/// </remarks>
internal sealed unsafe class FineGridBuilder(Band band, int detail)
{
    private const int BlocksPerItem = 8;

    // In coarse voxels: how far the surface may bend away from a voxel's tangent plane, across that voxel.
    private const float Bend = 0.25f;

    private readonly List<Part> parts = [];

    /// <param name="surface">The present surface.</param>
    /// <param name="to">Receives the band.</param>
    /// <param name="endsAtEdges">
    /// Whether it reaches only as far beyond an edge as above the surface. Else it goes on as far as the coarse band.
    /// </param>
    public void Build(FineSurface surface, PacketGrid to, bool endsAtEdges = false)
    {
        int items = (band.Grid.Blocks.Length + BlocksPerItem - 1) / BlocksPerItem;
        while (parts.Count < items)
            parts.Add(new());
        For(items, new Job(this, surface, endsAtEdges));
        int packets = 1;
        for (int item = 0; item < items; item++)
            packets += parts[item].Actives.Length;
        to.Table.Clear();
        to.Blocks.Clear();
        to.Reserve(packets);
        for (int item = 0, first = 1; item < items; item++)
        {
            parts[item].Actives.Span.CopyTo(to.Actives.AsSpan(first));
            foreach (var (at, places) in parts[item].Blocks.Span)
            {
                to.Table.Add(at);
                to.Blocks.Add(new(places, first));
                first += BitOperations.PopCount(places);
            }
        }
        to.Link(packets);
    }

    [MethodImpl(Hot)]
    private void Find<V>(int item, in Job job) where V : unmanaged, ILanes<V>
    {
        var grid = band.Grid;
        var part = parts[item];
        part.Blocks.Clear();
        part.Actives.Clear();
        // For each fine block of one coarse block, the places of the packets that were proposed.
        Span<uint> proposed = stackalloc uint[detail * detail * detail];
        for (int number = item * BlocksPerItem; number < Math.Min(grid.Blocks.Length, (item + 1) * BlocksPerItem); number++)
        {
            proposed.Clear();
            for (int p = grid.Blocks[number].First; p < grid.Blocks[number].End; p++)
            {
                for (int rest = grid[p].Active; rest != 0; rest &= rest - 1)
                    Propose(p, BitOperations.TrailingZeroCount(rest), proposed);
            }
            var coarse = grid.Table[number];
            for (int i = 0; i < proposed.Length; i++)
            {
                if (proposed[i] == 0)
                    continue;
                var block = new Int3(coarse.X * detail, coarse.Y * detail, coarse.Z * detail)
                    + new Int3(i / detail / detail, i / detail % detail, i % detail);
                if (Test<V>(block, proposed[i], job, part.Actives) is not 0 and var places)
                    part.Blocks.Add((block, places));
            }
        }
    }

    /// <summary>
    /// A box of half-sides b meets the band, |s| &lt; 2|n|₁, if its centre has |s| &lt; 2|n|₁ + b·|n|. All is in fine voxels.
    /// </summary>
    [MethodImpl(Hot)]
    private void Propose(int p, int lane, Span<uint> proposed)
    {
        int slot = p * Width + lane;
        var normal = new Vector3(band.Normal.X.Floats[slot], band.Normal.Y.Floats[slot], band.Normal.Z.Floats[slot]);
        var offset = new Vector3(band.Offset.X.Floats[slot], band.Offset.Y.Floats[slot], band.Offset.Z.Floats[slot]);
        var slant = Vector3.Abs(normal);
        float height = -Vector3.Dot(offset, normal) * detail;
        float reach = 2 * Vector3.Sum(slant) + Bend * detail;
        if (Math.Abs(height) > reach + Vector3.Sum(slant) * (detail - 1) / 2)
            return;
        reach += Vector3.Dot(slant, new(0.5f, 0.5f, 1.5f));
        var voxel = band.Grid[p].Origin + Packet.OffsetOfLane(lane);
        var low = new Int3((voxel.X & 7) * detail, (voxel.Y & 7) * detail, (voxel.Z & 7) * detail);
        // The height of the centre of a packet at the block's origin.
        height += Vector3.Dot(normal, new Vector3(0.5f - low.X, 0.5f - low.Y, 1.5f - low.Z) - new Vector3((detail - 1) / 2f));
        for (int x = low.X & ~1; x < low.X + detail; x += 2)
        {
            for (int y = low.Y & ~1; y < low.Y + detail; y += 2)
            {
                for (int z = low.Z & ~3; z < low.Z + detail; z += 4)
                {
                    if (Math.Abs(height + normal.X * x + normal.Y * y + normal.Z * z) < reach)
                        proposed[((x >> 3) * detail + (y >> 3)) * detail + (z >> 3)] |= 1u << Packet.PlaceOf(new(x, y, z));
                }
            }
        }
    }

    /// <summary>Adds the active lanes of those packets that have some, and returns their places.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private uint Test<V>(Int3 block, uint places, in Job job, Buffer<ushort> actives) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<FinePacket> room);
        ref var packet = ref room.Value;
        ref var points = ref packet.Surface;
        for (uint rest = places; rest != 0; rest &= rest - 1)
        {
            int place = BitOperations.TrailingZeroCount(rest);
            points.Places.SetCoarsened<V>(new Int3(block.X * 8, block.Y * 8, block.Z * 8) + Packet.OffsetOfPlace(place), detail);
            int lost = job.Surface.Projector.Project<V>(ref points, ushort.MaxValue, order: null);
            packet.Lanes = job.EndsAtEdges ? ushort.MaxValue & ~lost : 0;
            job.Surface.StopAtEdges<V>(ref packet);
            int active = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V isNear = Band.IsNear(points.Normal.Load<V>(lane) * (points.Height.Part<V>(lane) * detail));
                V isWithinEdges = V.Mask(~packet.Lanes >> lane) | packet.EdgeDistance.Part<V>(lane) * detail > -Band.FarFromEdge;
                active |= V.Bits(isNear & isWithinEdges) << lane;
            }
            if ((active & ~lost) == 0)
                places &= ~(1u << place);
            else
                actives.Add((ushort)(active & ~lost));
        }
        return places;
    }

    /// <summary>What one item of the loop has found.</summary>
    private sealed class Part
    {
        public Buffer<(Int3 At, uint Places)> Blocks { get; } = new();

        public Buffer<ushort> Actives { get; } = new();
    }

    private readonly record struct Job(FineGridBuilder Builder, FineSurface Surface, bool EndsAtEdges) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => Builder.Find<V>(item, this);
    }
}
