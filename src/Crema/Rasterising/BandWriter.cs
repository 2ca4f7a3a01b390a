using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Finds the closest points of one block at a time.</summary>
internal interface IBlockRasteriser
{
    /// <summary>Stages the block's packets in the order of their places, and returns a bit for each of those places.</summary>
    uint Rasterise(Int3 block, Staging staging);
}

/// <summary>
/// Packets that wait for their place in the band, each with its rows of <see cref="Band.Geometry"/> side by side.
/// </summary>
internal sealed unsafe class Staging(int rows)
{
    public const int Blocks = 8;

    private readonly LaneArray values = new(Blocks * 32 * Padded(rows));
    private readonly int stride = Padded(rows);

    // Where the rows of each packet begin, and where those of the next will.
    private readonly int[] starts = new int[Blocks * 32];
    private int next;

    public ushort[] Active { get; } = new ushort[Blocks * 32];

    public int Count { get; private set; }

    /// <summary>Where to write the next packet.</summary>
    public Lanes* Next { [MethodImpl(Inline)] get => values.Data + next; }

    /// <summary>Rows come in whole squares, so that they can be transposed in place.</summary>
    public static int Padded(int rows) => (rows + Width - 1) / Width * Width;

    public void Clear() => (Count, next) = (0, 0);

    /// <summary>Moves on from the packet at <see cref="Next"/>, which is dropped if it has no active lanes.</summary>
    [MethodImpl(Inline)]
    public void KeepIfActive(int active)
    {
        (Active[Count], starts[Count]) = ((ushort)active, next);
        Count += active + 0xFFFF >> 16;
        next += stride;
    }

    [MethodImpl(Hot)]
    public void CopyRow(int row, Lanes* to)
    {
        var from = values.Data + row;
        foreach (int start in starts.AsSpan(0, Count))
            from[start].StoreAlignedNonTemporal((float*)to++);
    }
}

/// <summary>
/// Fills a band from a rasteriser on all cores, with the packets in the order of their blocks. A chunk's place is known only
/// when all earlier chunks are counted, so each thread copies a chunk out after it has rasterised its next one.
/// </summary>
internal sealed unsafe class BandWriter(Band band)
{
    private const int TypicalPacketsPerBlock = 15, NotYetCounted = -1;

    private readonly Buffer<int> counts = new();
    private readonly List<(Staging, Staging)> stagings = [];
    private IBlockRasteriser rasteriser = null!;
    private int nextChunk, capacity;

    /// <summary>Rasterises the blocks in the table of the band's grid.</summary>
    public void Write(IBlockRasteriser source)
    {
        var grid = band.Grid;
        grid.Table.Sort();
        grid.Blocks.Resize(grid.Table.Count);
        counts.Resize((grid.Table.Count + Staging.Blocks - 1) / Staging.Blocks);
        int threads = Math.Min(Workers.ThreadCount, counts.Length);
        int total = capacity > 1 ? 1 : 1 + grid.Table.Count * TypicalPacketsPerBlock;
        while (stagings.Count < threads)
            stagings.Add((new(band.Geometry.Length), new(band.Geometry.Length)));
        do
        {
            Reserve(total);
            (rasteriser, nextChunk, total) = (source, 0, 1);
            counts.Span.Fill(NotYetCounted);
            Workers.For(threads, this, static (thread, writer) => writer.Work(thread));
            foreach (int count in counts.Span)
                total = checked(total + count);
        }
        while (total > capacity);
        foreach (var field in band.Geometry)
            field.Fit(total);
        grid.Link(total);
    }

    private void Reserve(int packets)
    {
        capacity = int.MaxValue;
        foreach (var field in band.Geometry)
            capacity = Math.Min(capacity, field.Fit(packets).Capacity);
        band.Grid.Reserve(capacity);
    }

    [MethodImpl(Hot)]
    private void Work(int thread)
    {
        var (current, waiting) = stagings[thread];
        int waitingChunk = -1, summed = 0, start = 1;
        while (true)
        {
            int chunk = Interlocked.Increment(ref nextChunk) - 1;
            if (chunk < counts.Length)
                Stage(chunk, current);
            for (; summed < waitingChunk; summed++)
            {
                for (var spin = default(SpinWait); Volatile.Read(ref counts[summed]) == NotYetCounted;)
                    spin.SpinOnce(sleep1Threshold: -1);
                start += counts[summed];
            }
            if (waitingChunk >= 0 && start + waiting.Count <= capacity)
                CopyOut(waitingChunk, waiting, start);
            if (chunk >= counts.Length)
                return;
            (current, waiting, waitingChunk) = (waiting, current, chunk);
        }
    }

    [MethodImpl(Hot)]
    private void Stage(int chunk, Staging staging)
    {
        var grid = band.Grid;
        staging.Clear();
        try
        {
            for (int block = chunk * Staging.Blocks; block < Math.Min(grid.Table.Count, (chunk + 1) * Staging.Blocks); block++)
                grid.Blocks[block] = new(rasteriser.Rasterise(grid.Table[block], staging), 0);
        }
        finally
        {
            // Also after a failure, or the other threads would wait for ever.
            Volatile.Write(ref counts[chunk], staging.Count);
        }
    }

    [MethodImpl(Hot)]
    private void CopyOut(int chunk, Staging staging, int start)
    {
        var grid = band.Grid;
        for (int row = 0; row < band.Geometry.Length; row++)
            staging.CopyRow(row, band.Geometry[row].Data + start);
        Array.Copy(staging.Active, 0, grid.Actives, start, staging.Count);
        for (int block = chunk * Staging.Blocks; block < Math.Min(grid.Table.Count, (chunk + 1) * Staging.Blocks); block++)
            start = (grid.Blocks[block] = new(grid.Blocks[block].Places, start)).End;
    }
}
