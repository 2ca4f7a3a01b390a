using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// Sixteen points that each stand for the part of a triangle or segment within a radius. Places count from a block's corner,
/// in voxels.
/// </summary>
internal struct SampleLanes
{
    public Lanes3 Point;
    public Lanes Radius;

    /// <summary>The origin of the item.</summary>
    public Lanes3 Anchor;

    /// <summary>The triangle or segment; negative for none.</summary>
    public Vector512<int> Item;
}

/// <summary>Samples sorted by the blocks that they lie in.</summary>
internal sealed unsafe class SampleBins
{
    /// <summary>With this radius, a sample matters only to its own block and those that touch it.</summary>
    public const float LargestRadius = 3.5f;

    private const float Margin = Band.Reach + Facets.MostBulge, Nowhere = 1e6f;
    private const int Rows = 8, BinsPerItem = 64, Sides = 27;

    private readonly LaneArray unsorted = new(), homes = new(), sorted = new();
    private readonly Buffer<int> binOfSample = new(), order = new();
    private readonly Buffer<Bin> bins = new();

    // The blocks that hold samples, and those that samples reach.
    private readonly BlockTable table = new(), reached = new();
    private readonly Buffer<Sources> sources = new();
    private int count;

    /// <summary>Sets the number of batches, which the caller fills along with their <see cref="Homes"/>. Old ones stay.</summary>
    public void Resize(int batches)
    {
        unsorted.Grow(batches * Rows);
        homes.Grow(batches * 3);
        count = batches * Width;
    }

    [MethodImpl(Inline)] public ref SampleLanes Batch(int number) => ref ((SampleLanes*)unsorted.Data)[number];

    /// <summary>The blocks of a batch's samples.</summary>
    [MethodImpl(Inline)] public ref Lanes3 Homes(int number) => ref ((Lanes3*)homes.Data)[number];

    [MethodImpl(Hot)]
    public void Add(Vector3d anchor, Vector3 fromAnchor, float radius, int item)
    {
        int index = count;
        if (index % Width == 0)
            Resize(index / Width + 1);
        count = index + 1;
        var at = anchor + fromAnchor;
        var block = new Vector3d(Math.Floor(at.X / 8), Math.Floor(at.Y / 8), Math.Floor(at.Z / 8));
        var local = (Vector3)(anchor - block * 8);
        float* sample = Lane(unsorted, Rows, index);
        Put(sample, local + fromAnchor);
        sample[3 * Width] = radius;
        Put(sample + 4 * Width, local);
        ((int*)sample)[7 * Width] = item;
        Put(Lane(homes, 3, index), (Vector3)block);
    }

    public void Sort()
    {
        CountBins();
        sorted.Reserve(OrderSamples() * Rows);
        Workers.For((bins.Length + BinsPerItem - 1) / BinsPerItem, this, static (item, self) => self.FillBins(item));
        ListSources();
    }

    /// <summary>Adds every block that has a voxel within the band's reach of a sample's part.</summary>
    [MethodImpl(Hot)]
    public void AddBlocksTo(BlockTable blocks)
    {
        for (int number = 0; number < reached.Count; number++)
            blocks.Add(reached[number]);
    }

    /// <summary>Lists the samples that are within reach of a block.</summary>
    [MethodImpl(Hot)]
    public void Near(Int3 block, NearSamples found)
    {
        int number = reached.Find(block);
        found.Begin(number < 0 ? 0 : sources[number].Batches);
        if (number < 0)
            return;
        ref var near = ref sources[number];
        for (int i = 0; i < near.Count; i++)
        {
            ref var bin = ref bins[near.Bins[i]];
            var home = table[near.Bins[i]];
            var shift = new Lanes3(All((home.X - block.X) * 8), All((home.Y - block.Y) * 8), All((home.Z - block.Z) * 8));
            var batch = (SampleLanes*)sorted.Data + bin.FirstBatch;
            found.Add(batch, batch + bin.Batches, shift, Margin);
        }
    }

    [MethodImpl(Inline)]
    private static float* Lane(LaneArray batches, int rows, int index) =>
        (float*)(batches.Data + (nint)(index >> 4) * rows) + (index & 15);

    [MethodImpl(Inline)]
    private static void Put(float* lane, Vector3 v) => (lane[0], lane[Width], lane[2 * Width]) = (v.X, v.Y, v.Z);

    [MethodImpl(Inline)] private static int Whole(float number) => float.ConvertToIntegerNative<int>(number);

    /// <summary>Takes the samples of a batch that share a block together, since neighbours in a mesh mostly do.</summary>
    [MethodImpl(Hot)]
    private void CountBins()
    {
        table.Clear();
        bins.Clear();
        binOfSample.Resize(count + Width);
        for (int first = 0; first < count; first += Width)
        {
            ref var home = ref Homes(first / Width);
            var numbers = Vector512.Create(-1);
            for (int rest = ~Bits(Batch(first / Width).Item.AsSingle()) & (1 << Math.Min(Width, count - first)) - 1; rest != 0;)
            {
                float* lane = (float*)Unsafe.AsPointer(ref home) + BitOperations.TrailingZeroCount(rest);
                int same = rest & Bits(Vector512.Equals(home.X, All(lane[0])) & Vector512.Equals(home.Y, All(lane[Width]))
                    & Vector512.Equals(home.Z, All(lane[2 * Width]))) | rest & -rest;
                int number = table.Add(new(Whole(lane[0]), Whole(lane[Width]), Whole(lane[2 * Width])));
                if (number == bins.Length)
                    bins.Add(default);
                bins[number].Count += BitOperations.PopCount((uint)same);
                numbers = Vector512.ConditionalSelect(Mask(same).AsInt32(), Vector512.Create(number), numbers);
                rest &= ~same;
            }
            numbers.StoreUnsafe(ref binOfSample[first]);
        }
    }

    /// <summary>Gives each bin its batches and lists its samples there. Returns the number of batches.</summary>
    [MethodImpl(Hot)]
    private int OrderSamples()
    {
        int batches = 0;
        var all = bins.Span;
        foreach (ref var bin in all)
        {
            (bin.FirstBatch, bin.Batches, bin.Count) = (batches, (bin.Count + Width - 1) / Width, 0);
            batches += bin.Batches;
        }
        Span<int> places = order.Resize(batches * Width), numbers = binOfSample.Span[..count];
        for (int sample = 0; sample < numbers.Length; sample++)
        {
            if (numbers[sample] >= 0)
                places[all[numbers[sample]].FirstBatch * Width + all[numbers[sample]].Count++] = sample;
        }
        return batches;
    }

    [MethodImpl(Hot)]
    private void FillBins(int item)
    {
        var some = bins.Span[(item * BinsPerItem)..Math.Min(bins.Length, (item + 1) * BinsPerItem)];
        foreach (ref var bin in some)
        {
            var last = (SampleLanes*)sorted.Data + bin.FirstBatch + bin.Batches - 1;
            last->Point = last->Anchor = new(All(Nowhere), All(Nowhere), All(Nowhere));
            last->Radius = Lanes.Zero;
            int place = bin.FirstBatch * Width;
            foreach (int sample in order.Span.Slice(place, bin.Count))
            {
                int* from = (int*)Lane(unsorted, Rows, sample), to = (int*)Lane(sorted, Rows, place++);
                (to[0], to[Width], to[2 * Width], to[3 * Width]) = (from[0], from[Width], from[2 * Width], from[3 * Width]);
                from += 4 * Width;
                to += 4 * Width;
                (to[0], to[Width], to[2 * Width], to[3 * Width]) = (from[0], from[Width], from[2 * Width], from[3 * Width]);
            }
        }
        foreach (ref var bin in some)
        {
            bin.Sides = 0;
            for (int batch = 0; batch < bin.Batches; batch++)
                bin.Sides |= SidesReached((SampleLanes*)sorted.Data + bin.FirstBatch + batch);
        }
    }

    /// <summary>Bit 9x + 3y + z says whether a sample reaches the block at (x - 1, y - 1, z - 1) from its own.</summary>
    [MethodImpl(Hot)]
    private static int SidesReached(SampleLanes* batch)
    {
        int sides = 0;
        var reach = batch->Radius + All(Margin);
        Lanes below = Gap(batch->Point.Z, 0), level = Gap(batch->Point.Z, 1), above = Gap(batch->Point.Z, 2);
        for (int x = 0, side = 0; x < 3; x++)
        {
            var afterX = reach * reach - Gap(batch->Point.X, x);
            for (int y = 0; y < 3; y++, side += 3)
            {
                var room = afterX - Gap(batch->Point.Y, y);
                sides |= (Any(Less(below, room)) | Any(Less(level, room)) << 1 | Any(Less(above, room)) << 2) << side;
            }
        }
        return sides;
    }

    [MethodImpl(Inline)] private static int Any(Lanes mask) => Bits(mask) + 0xFFFF >> 16;

    /// <summary>The squared distance along an axis to the voxels of the block before (0), the own (1) or the next (2).</summary>
    [MethodImpl(Inline)]
    private static Lanes Gap(Lanes place, int side)
    {
        var gap = Max(Abs(place - All(8 * side - 4.5f)) - All(3.5f), Lanes.Zero);
        return gap * gap;
    }

    [MethodImpl(Hot)]
    private void ListSources()
    {
        reached.Clear();
        sources.Clear();
        for (int number = 0; number < bins.Length; number++)
        {
            var home = table[number];
            for (int rest = bins[number].Sides; rest != 0; rest &= rest - 1)
            {
                int side = BitOperations.TrailingZeroCount(rest);
                int block = reached.Add(new(home.X + side / 9 - 1, home.Y + side / 3 % 3 - 1, home.Z + side % 3 - 1));
                if (block == sources.Length)
                    sources.Add(default);
                ref var near = ref sources[block];
                near.Bins[near.Count++] = number;
                near.Batches += bins[number].Batches;
            }
        }
    }

    private struct Bin
    {
        public int FirstBatch, Batches, Count, Sides;
    }

    /// <summary>The bins that reach a block, and the sum of their batches.</summary>
    private struct Sources
    {
        public int Count, Batches;
        public fixed int Bins[Sides];
    }
}
