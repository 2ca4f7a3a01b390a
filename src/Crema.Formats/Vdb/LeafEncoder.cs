using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats.Blosc;
using Crema.Threading;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats.Vdb;

/// <summary>The compressed leaves of one grid, held in pooled memory because the file gives their length before them.</summary>
internal sealed class LeafEncoder : IDisposable
{
    private const int LeavesPerBatch = 256, MaskBytes = LeafSlots / 8;
    private const int MostBytesBesideValues = 2 * MaskBytes + 1 + sizeof(long) + BloscEncoder.Overhead;

    private readonly SnapshotTree tree;
    private readonly OutputGrid grid;
    private readonly byte[][] batches;
    private readonly int[] lengths;

    public LeafEncoder(SnapshotTree tree, OutputGrid grid)
    {
        (this.tree, this.grid) = (tree, grid);
        batches = new byte[(tree.Leaves.Length + LeavesPerBatch - 1) / LeavesPerBatch][];
        lengths = new int[batches.Length];
        Workers.For(batches.Length, this, static (batch, encoder) => encoder.EncodeBatch(batch));
        foreach (int length in lengths)
            Length += length;
    }

    public long Length { get; }

    public void CopyTo(Stream stream)
    {
        for (int batch = 0; batch < batches.Length; batch++)
            stream.Write(batches[batch], 0, lengths[batch]);
    }

    public void Dispose()
    {
        foreach (byte[] batch in batches)
            ArrayPool<byte>.Shared.Return(batch);
    }

    /// <summary>Says which of a level set's inactive slots are inside, in the shortest form; returns its length.</summary>
    public static int WriteSides(ReadOnlySpan<ulong> filled, ReadOnlySpan<ulong> outside, Span<byte> target)
    {
        ulong anyInside = 0, anyOutside = 0;
        for (int word = 0; word < filled.Length; word++)
        {
            anyInside |= ~filled[word] & ~outside[word];
            anyOutside |= ~filled[word] & outside[word];
        }
        if (anyInside == 0 || anyOutside == 0)
        {
            target[0] = (byte)(anyInside == 0 ? InactiveValues.Background : InactiveValues.MinusBackground);
            return 1;
        }
        target[0] = (byte)InactiveValues.MinusBackgroundOrBackground;
        MemoryMarshal.AsBytes(outside).CopyTo(target[1..]);
        return 1 + outside.Length * sizeof(ulong);
    }

    private static int WriteValues(ReadOnlySpan<byte> values, int valueSize, Span<byte> target, Span<byte> scratch)
    {
        var data = target[sizeof(long)..];
        int length = values.Length > 2 * BloscEncoder.Overhead
            ? BloscEncoder.Encode(values, data, scratch, valueSize)
            : int.MaxValue;
        bool isRaw = length >= values.Length;
        if (isRaw)
            values.CopyTo(data);
        BinaryPrimitives.WriteInt64LittleEndian(target, isRaw ? -values.Length : length);
        return sizeof(long) + (isRaw ? values.Length : length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ReadOnlySpan<byte> AsHalves(ReadOnlySpan<float> values, Span<Half> halves)
    {
        for (int i = 0; i < values.Length; i++)
            halves[i] = (Half)values[i];
        return MemoryMarshal.AsBytes(halves[..values.Length]);
    }

    private void EncodeBatch(int batch)
    {
        int start = batch * LeavesPerBatch, capacity = 0, end = 0;
        var leaves = tree.Leaves.AsSpan(start, Math.Min(LeavesPerBatch, tree.Leaves.Length - start));
        foreach (int leaf in leaves)
            capacity += MostBytesBesideValues + tree.Voxels(leaf).Count * grid.Width * sizeof(float);
        Span<byte> target = batches[batch] = ArrayPool<byte>.Shared.Rent(capacity);
        Span<float> gathered = stackalloc float[3 * LeafSlots];
        Span<byte> scratch = stackalloc byte[3 * LeafSlots * sizeof(float)];
        Span<Half> halves = stackalloc Half[3 * LeafSlots];
        foreach (int leaf in leaves)
            end += EncodeLeaf(leaf, target[end..], gathered, halves, scratch);
        lengths[batch] = end;
    }

    private int EncodeLeaf(int leaf, Span<byte> target, Span<float> gathered, Span<Half> halves, Span<byte> scratch)
    {
        MemoryMarshal.AsBytes(tree.Active(leaf)).CopyTo(target);
        target[MaskBytes] = (byte)InactiveValues.Background;
        int end = MaskBytes + (grid.IsLevelSet ? WriteSides(tree.Active(leaf), tree.Outside(leaf), target[MaskBytes..]) : 1);
        var values = Values(leaf, gathered);
        return end + (grid.IsHalf
            ? WriteValues(AsHalves(values, halves), sizeof(ushort), target[end..], scratch)
            : WriteValues(MemoryMarshal.AsBytes(values), sizeof(float), target[end..], scratch));
    }

    /// <summary>Components that the source lacks are left as they are in <paramref name="gathered"/>: zero.</summary>
    private ReadOnlySpan<float> Values(int leaf, Span<float> gathered)
    {
        var (first, count) = tree.Voxels(leaf);
        int stride = grid.Source.Components, present = Math.Min(grid.Width, stride - grid.First);
        var source = grid.Source.Values.AsSpan(first * stride, count * stride);
        if (stride == grid.Width)
            return source;
        for (int voxel = 0; voxel < count; voxel++)
            for (int component = 0; component < present; component++)
                gathered[voxel * grid.Width + component] = source[voxel * stride + grid.First + component];
        return gathered[..(count * grid.Width)];
    }
}
