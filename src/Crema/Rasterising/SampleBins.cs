using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// Finds the blocks of 8³ voxels that a surface can put into the band, and for each the samples (<see cref="SampleLanes"/>) that
/// can matter there, at a cost that does not depend on the empty space.
/// </summary>
/// <remarks>
/// It is a spatial hash (Teschner et al. 2003), filled by a counting sort. Each sample goes into one bin, that of its own block,
/// as in a loose grid (Ericson 2005, Real-Time Collision Detection, chapter 7). A voxel v of the band has its closest point
/// within Band.Reach, that point is within Facets.MaxPatchHeight of a facet, and there within r of a sample s. So s matters
/// only to blocks with a voxel at |v - s| &lt; r + <see cref="Margin"/>. Each block lists the bins that have such a sample.
/// </remarks>
internal sealed unsafe class SampleBins
{
    /// <summary>
    /// The voxels of a block that does not touch a sample's own are more than 8 from it. With this radius, r + Margin = 7.6,
    /// so only the 27 blocks around a sample need to be tested.
    /// </summary>
    public const float LargestRadius = 3.5f;

    private const float Margin = Band.Reach + Facets.MaxPatchHeight;

    // The place of the lanes that fill up a bin's last group, which is out of every block's reach.
    private const float Nowhere = 1e6f;

    private const int BinsPerItem = 64;

    // The samples as they were given, the block of each, and its bin or -1.
    private readonly LaneArray unsorted = new();
    private readonly LaneArray blocks = new();
    private readonly Buffer<int> binOfSample = new();

    // The samples bin by bin, and where in the unsorted ones each comes from.
    private readonly LaneArray sorted = new();
    private readonly Buffer<int> order = new();

    // The blocks that hold samples, with their bins.
    private readonly BlockTable occupied = new();
    private readonly Buffer<Bin> bins = new();

    // The blocks that samples reach, with the bins that those are in.
    private readonly BlockTable reached = new();
    private readonly Buffer<NearBins> nearBins = new();

    private int count;

    /// <summary>Sets the number of groups, which the caller fills along with their <see cref="Blocks"/>. Old ones stay.</summary>
    public void Resize(int groups)
    {
        unsorted.Grow(groups * SampleLanes.Rows);
        blocks.Grow(groups * 3);
        count = groups * Width;
    }

    [MethodImpl(Inline)] public ref SampleLanes Group(int number) => ref ((SampleLanes*)unsorted.Lines)[number];

    /// <summary>The coordinates of the blocks that a group's samples lie in.</summary>
    [MethodImpl(Inline)] public ref CacheLine3 Blocks(int number) => ref ((CacheLine3*)blocks.Lines)[number];

    /// <summary>Adds one sample of an item whose origin is given in voxels of the grid.</summary>
    [MethodImpl(Hot)]
    public void Add(Vector3d origin, Vector3 fromOrigin, float radius, int item)
    {
        int group = count / Width;
        int lane = count % Width;
        if (lane == 0)
            Resize(group + 1);
        count = group * Width + lane + 1;
        var at = origin + fromOrigin;
        var block = new Vector3d(Math.Floor(at.X / 8), Math.Floor(at.Y / 8), Math.Floor(at.Z / 8));
        var inBlock = (Vector3)(origin - block * 8);
        ref var samples = ref Group(group);
        Put(ref samples.Point, lane, inBlock + fromOrigin);
        Put(ref samples.Origin, lane, inBlock);
        samples.Radius[lane] = radius;
        samples.Item[lane] = BitConverter.Int32BitsToSingle(item);
        Put(ref Blocks(group), lane, (Vector3)block);
    }

    /// <summary>Sorts the samples into their bins, after which they can be looked up.</summary>
    public void Sort()
    {
        Simd.Run(new CountJob(this));
        sorted.Reserve(OrderSamples() * SampleLanes.Rows);
        Simd.For((bins.Length + BinsPerItem - 1) / BinsPerItem, new FillJob(this));
        ListNearBins();
    }

    /// <summary>Adds every block that a sample reaches, moved by an offset.</summary>
    [MethodImpl(Hot)]
    public void AddBlocksTo(BlockTable table, Int3 offset)
    {
        for (int number = 0; number < reached.Count; number++)
            table.Add(reached[number] + offset);
    }

    /// <summary>Lists the samples that reach a block.</summary>
    [MethodImpl(Hot)]
    public void Near<V>(Int3 block, NearSamples found) where V : unmanaged, ILanes<V>
    {
        int number = reached.Find(block);
        found.Begin(number < 0 ? 0 : nearBins[number].Groups);
        if (number < 0)
            return;
        ref var near = ref nearBins[number];
        for (int i = 0; i < near.Count; i++)
        {
            ref var bin = ref bins[near.Bins[i]];
            var home = occupied[near.Bins[i]];
            var shift = new Lanes3<V>((home.X - block.X) * 8, (home.Y - block.Y) * 8, (home.Z - block.Z) * 8);
            found.Add((SampleLanes*)sorted.Lines + bin.FirstGroup, bin.Count, shift, Margin);
        }
    }

    [MethodImpl(Inline)]
    private static void Put(ref CacheLine3 rows, int lane, Vector3 v) =>
        (rows.X[lane], rows.Y[lane], rows.Z[lane]) = (v.X, v.Y, v.Z);

    [MethodImpl(Inline)] private static int Whole(float number) => float.ConvertToIntegerNative<int>(number);

    /// <summary>
    /// Finds each sample's bin, and counts. The lanes that share a block are looked up together, since neighbours in a mesh
    /// mostly do. Blocks are compared by their bits, so that each lane equals itself and the loop ends.
    /// </summary>
    [MethodImpl(Hot)]
    private void CountBins<V>() where V : unmanaged, ILanes<V>
    {
        occupied.Clear();
        bins.Clear();
        binOfSample.Resize(count + Width);
        for (int first = 0; first < count; first += V.Count)
        {
            int lane = first & Width - V.Count;
            ref var rows = ref Blocks(first >> 4);
            var homes = rows.Load<V>(lane);
            V numbers = V.Int32(-1);
            // The lanes with an item, which is when its sign bit is clear.
            int rest = ~V.Bits(Group(first >> 4).Item.Part<V>(lane)) & (1 << Math.Min(V.Count, count - first)) - 1;
            while (rest != 0)
            {
                float* x = (float*)Unsafe.AsPointer(ref rows) + lane + BitOperations.TrailingZeroCount(rest);
                int same = rest
                    & V.Bits(V.EqualInt32(homes.X, *x) & V.EqualInt32(homes.Y, x[Width]) & V.EqualInt32(homes.Z, x[2 * Width]));
                int number = occupied.Add(new(Whole(*x), Whole(x[Width]), Whole(x[2 * Width])));
                if (number == bins.Length)
                    bins.Add(default);
                bins[number].Count += BitOperations.PopCount((uint)same);
                numbers = V.Select(V.Mask(same), V.Int32(number), numbers);
                rest &= ~same;
            }
            Unsafe.As<int, V>(ref binOfSample[first]) = numbers;
        }
    }

    /// <summary>Gives each bin its groups by a prefix sum, and lists its samples there. Returns the number of groups.</summary>
    [MethodImpl(Hot)]
    private int OrderSamples()
    {
        int groups = 0;
        var all = bins.Span;
        foreach (ref var bin in all)
        {
            bin.FirstGroup = groups;
            groups += bin.Groups;
            bin.Count = 0;
        }
        var places = order.Resize(groups * Width);
        var numbers = binOfSample.Span[..count];
        for (int sample = 0; sample < numbers.Length; sample++)
        {
            if (numbers[sample] >= 0)
                places[all[numbers[sample]].FirstGroup * Width + all[numbers[sample]].Count++] = sample;
        }
        return groups;
    }

    [MethodImpl(Hot)]
    private void FillBins<V>(int item) where V : unmanaged, ILanes<V>
    {
        var some = bins.Span[(item * BinsPerItem)..Math.Min(bins.Length, (item + 1) * BinsPerItem)];
        var nowhere = new Lanes3<V>(Nowhere, Nowhere, Nowhere);
        foreach (ref var bin in some)
        {
            // The last group is filled up first, and the samples then overwrite its start.
            var last = (SampleLanes*)sorted.Lines + bin.FirstGroup + bin.Groups - 1;
            for (nint lane = 0; lane < Width; lane += V.Count)
            {
                last->Point.Store(lane, nowhere);
                last->Origin.Store(lane, nowhere);
                last->Radius.Part<V>(lane) = default;
            }
            int place = bin.FirstGroup * Width;
            foreach (int sample in order.Span.Slice(place, bin.Count))
                CopySample(FirstRow(unsorted, sample), FirstRow(sorted, place++));
        }
        foreach (ref var bin in some)
        {
            var groups = (SampleLanes*)sorted.Lines + bin.FirstGroup;
            bin.Reached = 0;
            for (int first = 0; first < bin.Count; first += V.Count)
                bin.Reached |= BlockNeighbours.Reached<V>(groups + (first >> 4), first & Width - V.Count, Margin);
        }
    }

    [MethodImpl(Inline)]
    private static int* FirstRow(LaneArray groups, int sample) =>
        (int*)((SampleLanes*)groups.Lines + (sample >> 4)) + (sample & 15);

    [MethodImpl(Inline)]
    private static void CopySample(int* from, int* to)
    {
        (to[0], to[Width], to[2 * Width], to[3 * Width]) = (from[0], from[Width], from[2 * Width], from[3 * Width]);
        from += 4 * Width;
        to += 4 * Width;
        (to[0], to[Width], to[2 * Width], to[3 * Width]) = (from[0], from[Width], from[2 * Width], from[3 * Width]);
    }

    /// <summary>Inverts the relation: from the blocks that each bin reaches, to the bins that reach each block.</summary>
    [MethodImpl(Hot)]
    private void ListNearBins()
    {
        reached.Clear();
        nearBins.Clear();
        for (int number = 0; number < bins.Length; number++)
        {
            var home = occupied[number];
            for (int rest = bins[number].Reached; rest != 0; rest &= rest - 1)
            {
                int block = reached.Add(BlockNeighbours.At(home, BitOperations.TrailingZeroCount(rest)));
                if (block == nearBins.Length)
                    nearBins.Add(default);
                ref var near = ref nearBins[block];
                near.Bins[near.Count++] = number;
                near.Groups += bins[number].Groups;
            }
        }
    }

    /// <summary>The samples of one block.</summary>
    private struct Bin
    {
        public int FirstGroup;
        public int Count;

        /// <summary>The bits of <see cref="BlockNeighbours.Reached"/>, for all of its samples.</summary>
        public int Reached;

        public readonly int Groups { [MethodImpl(Inline)] get => Count + Width - 1 >> 4; }
    }

    /// <summary>The bins that reach a block.</summary>
    private struct NearBins
    {
        public int Count;

        /// <summary>The sum of their groups.</summary>
        public int Groups;

        public fixed int Bins[BlockNeighbours.Count];
    }

    private readonly struct CountJob(SampleBins bins) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => bins.CountBins<V>();
    }

    private readonly struct FillJob(SampleBins bins) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => bins.FillBins<V>(item);
    }
}
