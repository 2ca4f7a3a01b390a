using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>A point that stands for the part of a triangle or segment within a radius. Places count from a block's corner, in voxels.</summary>
internal struct Sample
{
    public Vector3 Point;
    public float Radius;

    /// <summary>The first vertex of the item.</summary>
    public Vector3 Anchor;

    /// <summary>The triangle or segment; negative for none.</summary>
    public int Item;
}

/// <summary>Samples sorted by the blocks that they lie in.</summary>
internal sealed class SampleBins
{
    /// <summary>With this radius, a sample matters only to its own block and those that touch it.</summary>
    public const float LargestRadius = 3.5f;

    private const float Margin = Band.Reach + Facets.MostBulge;

    private readonly Buffer<(Sample Sample, Int3 Block, int Bin)> unsorted = new();
    private readonly Buffer<Sample> sorted = new();

    // Each sorted sample's point and reach again, a list for each number, so that sixteen are tested at once.
    private readonly Buffer<float> columns = new();
    private readonly Buffer<Bin> bins = new();
    private readonly BlockTable table = new();

    /// <summary>Starts anew, with places for samples that will be <see cref="Set"/>.</summary>
    public void Begin(int count) => unsorted.Resize(count);

    [MethodImpl(Inline)]
    public void Set(int index, Vector3d anchor, Vector3 fromAnchor, float radius, int item)
    {
        var point = anchor + fromAnchor;
        var block = new Int3((int)Math.Floor(point.X) >> 3, (int)Math.Floor(point.Y) >> 3, (int)Math.Floor(point.Z) >> 3);
        var local = (Vector3)(anchor - new Vector3d(block.X * 8, block.Y * 8, block.Z * 8));
        unsorted[index] = (new() { Point = local + fromAnchor, Radius = radius, Anchor = local, Item = item }, block, 0);
    }

    [MethodImpl(Hot)]
    public void Add(Vector3d anchor, Vector3 fromAnchor, float radius, int item)
    {
        unsorted.Add(default);
        Set(unsorted.Length - 1, anchor, fromAnchor, radius, item);
    }

    [MethodImpl(Hot)]
    public void Sort()
    {
        table.Clear();
        bins.Clear();
        foreach (ref var entry in unsorted.Span)
        {
            if (entry.Sample.Item < 0)
                continue;
            entry.Bin = table.Find(entry.Block);
            if (entry.Bin < 0)
            {
                entry.Bin = table.Add(entry.Block);
                bins.Add(new() { Low = new(float.MaxValue), High = new(float.MinValue) });
            }
            ref var bin = ref bins[entry.Bin];
            var extent = new Vector3(entry.Sample.Radius + Margin);
            bin.Low = Vector3.MinNative(bin.Low, entry.Sample.Point - extent);
            bin.High = Vector3.MaxNative(bin.High, entry.Sample.Point + extent);
            bin.End++;
        }
        int total = 0;
        foreach (ref var bin in bins.Span)
            (bin.Start, bin.End, total) = (total, total, total + bin.End);
        var samples = sorted.Resize(total);
        var numbers = columns.Resize(4 * total + Width);
        foreach (ref var entry in unsorted.Span)
        {
            if (entry.Sample.Item < 0)
                continue;
            int i = bins[entry.Bin].End++;
            ref var sample = ref entry.Sample;
            samples[i] = sample;
            (numbers[i], numbers[total + i], numbers[2 * total + i]) = (sample.Point.X, sample.Point.Y, sample.Point.Z);
            numbers[3 * total + i] = sample.Radius + Margin;
        }
    }

    /// <summary>Adds every block that has a voxel within the band's reach of a sample's part.</summary>
    [MethodImpl(Hot)]
    public void AddBlocksTo(BlockTable blocks)
    {
        for (int number = 0; number < bins.Length; number++)
        {
            var (low, high, home) = (bins[number].Low, bins[number].High, table[number]);
            for (int x = low.X <= -1 ? -1 : 0; x <= (high.X >= 8 ? 1 : 0); x++)
            {
                for (int y = low.Y <= -1 ? -1 : 0; y <= (high.Y >= 8 ? 1 : 0); y++)
                {
                    for (int z = low.Z <= -1 ? -1 : 0; z <= (high.Z >= 8 ? 1 : 0); z++)
                        blocks.Add(home + new Int3(x, y, z));
                }
            }
        }
    }

    /// <summary>Lists the samples that are within reach of a block, counted from its corner.</summary>
    [MethodImpl(Hot)]
    public void Near(Int3 block, Buffer<Sample> found)
    {
        found.Clear();
        for (int side = 0; side < 27; side++)
        {
            int x = side / 9 - 1, y = side / 3 % 3 - 1, z = side % 3 - 1, number = table.Find(block + new Int3(x, y, z));
            if (number < 0)
                continue;
            int count = found.Length, end = bins[number].End;
            var room = found.Resize(count + end - bins[number].Start);
            var shift = Vector256.Create(x * 8f, y * 8, z * 8, 0, x * 8, y * 8, z * 8, 0);
            for (int first = bins[number].Start; first < end; first += Width)
            {
                int bits = InReach(first, new Vector3(x, y, z) * 8) & (1 << Math.Min(Width, end - first)) - 1;
                for (; bits != 0; bits &= bits - 1)
                {
                    var sample = Unsafe.As<Sample, Vector256<float>>(ref sorted[first + BitOperations.TrailingZeroCount(bits)]);
                    var isPlace = Vector256.Create(-1, -1, -1, 0, -1, -1, -1, 0).AsSingle();
                    Unsafe.As<Sample, Vector256<float>>(ref room[count++]) = Vector256.ConditionalSelect(isPlace, (sample & isPlace) + shift, sample);
                }
            }
            found.Resize(count);
        }
    }

    /// <summary>A bit for each of sixteen samples that, after a shift, reaches the voxels 0 to 7.</summary>
    [MethodImpl(Inline)]
    private int InReach(int first, Vector3 shift)
    {
        int total = sorted.Length;
        var outside = new Lanes3(Beyond(first, shift.X), Beyond(total + first, shift.Y), Beyond(2 * total + first, shift.Z));
        var reach = Vector512.LoadUnsafe(ref columns[3 * total + first]);
        return Bits(Less(outside.Square(), reach * reach));
    }

    [MethodImpl(Inline)]
    private Lanes Beyond(int index, float shift) => Max(Abs(Vector512.LoadUnsafe(ref columns[index]) + All(shift - 3.5f)) - All(3.5f), Lanes.Zero);

    private struct Bin
    {
        public int Start, End;
        public Vector3 Low, High;
    }
}
