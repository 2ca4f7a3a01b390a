using System.Runtime.CompilerServices;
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
    uint Rasterise<V>(Int3 block, Staging staging) where V : unmanaged, ILanes<V>;
}

/// <summary>
/// Fills a band from a rasteriser on all cores, with the packets in the order of their blocks. A chunk's place is the prefix sum
/// of the earlier chunks' counts. Each thread therefore copies a chunk out only after it has rasterised its next one, by when
/// those counts are mostly known.
/// </summary>
internal sealed unsafe class BandWriter(Band band)
{
    // A first guess. If the band turns out larger than its room, it is rasterised once more.
    private const int TypicalPacketsPerBlock = 15;

    private const int NotYetCounted = -1;

    // A chunk takes some tens of microseconds. A longer wait means that its thread has no core, and could use this one.
    private const int SpinsBeforeSleep = 1000;

    private readonly Buffer<int> counts = new();
    private readonly List<(Staging, Staging)> stagings = [];
    private readonly object gate = new();
    private int nextChunk;
    private int capacity;
    private int sleepers;

    /// <summary>Rasterises the blocks in the table of the band's grid.</summary>
    public void Write(IBlockRasteriser rasteriser)
    {
        var grid = band.Grid;
        grid.Table.Sort();
        grid.Blocks.Resize(grid.Table.Count);
        counts.Resize((grid.Table.Count + Staging.Blocks - 1) / Staging.Blocks);
        // The threads wait for each other, so one beyond the cores would only hold up the rest, and take memory.
        int threads = Math.Min(Math.Min(Workers.ThreadCount, Environment.ProcessorCount), counts.Length);
        double guess = Math.Min((double)grid.Table.Count * TypicalPacketsPerBlock, GridLimits.MostSlots(band) / Width);
        int total = capacity > 1 ? 1 : 1 + (int)guess;
        if (stagings.Count > 0 && stagings[0].Item1.Stride != Staging.Padded(band.Geometry.Length))
            stagings.Clear();
        while (stagings.Count < threads)
            stagings.Add((new(band.Geometry.Length), new(band.Geometry.Length)));
        do
        {
            Reserve(total);
            nextChunk = 0;
            counts.Span.Fill(NotYetCounted);
            Simd.For(threads, new Job(this, rasteriser));
            long packets = 1;
            foreach (int count in counts.Span)
                packets += count;
            // Within this limit there is always room to be had, so the second round is the last.
            if (packets > capacity)
                GridLimits.CheckSlots(band, packets * Width);
            total = (int)packets;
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
    private void Work<V>(IBlockRasteriser rasteriser, int thread) where V : unmanaged, ILanes<V>
    {
        var (current, waiting) = stagings[thread];
        int waitingChunk = -1;
        int summed = 0;
        long start = 1;
        while (true)
        {
            int chunk = Interlocked.Increment(ref nextChunk) - 1;
            if (chunk < counts.Length)
                Stage<V>(rasteriser, chunk, current);
            for (; summed < waitingChunk; summed++)
            {
                if (Volatile.Read(ref counts[summed]) == NotYetCounted)
                    AwaitCount(summed);
                start += counts[summed];
            }
            if (waitingChunk >= 0 && start + waiting.Count <= capacity)
                CopyOut<V>(waitingChunk, waiting, (int)start);
            if (chunk >= counts.Length)
                return;
            (current, waiting) = (waiting, current);
            waitingChunk = chunk;
        }
    }

    private void AwaitCount(int chunk)
    {
        for (int spin = 0; spin < SpinsBeforeSleep; spin++)
        {
            if (Volatile.Read(ref counts[chunk]) != NotYetCounted)
                return;
            Thread.SpinWait(1);
        }
        lock (gate)
        {
            Interlocked.Increment(ref sleepers);
            while (Volatile.Read(ref counts[chunk]) == NotYetCounted)
                Monitor.Wait(gate);
            sleepers--;
        }
    }

    private void PublishCount(int chunk, int count)
    {
        // A full fence, as in AwaitCount: either this thread sees the sleeper, or the sleeper sees the count.
        Interlocked.Exchange(ref counts[chunk], count);
        if (Volatile.Read(ref sleepers) == 0)
            return;
        lock (gate)
            Monitor.PulseAll(gate);
    }

    [MethodImpl(Hot)]
    private void Stage<V>(IBlockRasteriser rasteriser, int chunk, Staging staging) where V : unmanaged, ILanes<V>
    {
        var grid = band.Grid;
        staging.Clear();
        try
        {
            for (int block = chunk * Staging.Blocks; block < Math.Min(grid.Table.Count, (chunk + 1) * Staging.Blocks); block++)
                grid.Blocks[block] = new(rasteriser.Rasterise<V>(grid.Table[block], staging), 0);
        }
        finally
        {
            // Also after a failure, or the other threads would wait for ever.
            PublishCount(chunk, staging.Count);
        }
    }

    [MethodImpl(Hot)]
    private void CopyOut<V>(int chunk, Staging staging, int start) where V : unmanaged, ILanes<V>
    {
        var grid = band.Grid;
        for (int row = 0; row < band.Geometry.Length; row++)
            staging.CopyRow<V>(row, band.Geometry[row].Lines + start);
        Array.Copy(staging.Active, 0, grid.Actives, start, staging.Count);
        for (int block = chunk * Staging.Blocks; block < Math.Min(grid.Table.Count, (chunk + 1) * Staging.Blocks); block++)
            start = (grid.Blocks[block] = new(grid.Blocks[block].Places, start)).End;
    }

    private readonly struct Job(BandWriter writer, IBlockRasteriser rasteriser) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => writer.Work<V>(rasteriser, item);
    }
}
