using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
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
        foreach (ref var entry in unsorted.Span)
        {
            if (entry.Sample.Item >= 0)
                samples[bins[entry.Bin].End++] = entry.Sample;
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
            int count = found.Length;
            var (bin, shift) = (bins[number], new Vector3(x, y, z) * 8);
            var room = found.Resize(count + bin.End - bin.Start);
            foreach (ref var sample in sorted.Span[bin.Start..bin.End])
            {
                ref var copy = ref room[count];
                (copy.Point, copy.Radius, copy.Anchor, copy.Item) = (sample.Point + shift, sample.Radius, sample.Anchor + shift, sample.Item);
                var outside = Vector3.MaxNative(Vector3.Abs(sample.Point + shift - new Vector3(3.5f)) - new Vector3(3.5f), default);
                count += outside.LengthSquared() <= (sample.Radius + Margin) * (sample.Radius + Margin) ? 1 : 0;
            }
            found.Resize(count);
        }
    }

    private struct Bin
    {
        public int Start, End;
        public Vector3 Low, High;
    }
}
