using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>A field to read at points, and where its values go: point i's to <c>Values[i · Stride + Offset]</c>.</summary>
internal readonly record struct Reading(ScalarField Field, float[] Values, int Stride, int Offset, float Low, float High)
{
    public Reading(ScalarField field, float[] values, int stride, int offset)
        : this(field, values, stride, offset, float.MinValue, float.MaxValue)
    {
    }
}

/// <summary>
/// Interpolates fields at a list of points. It is fastest when points that are near each other follow each other.
/// </summary>
internal sealed unsafe class PointReader
{
    private readonly Band band;
    private readonly SamplePoints[] batches;
    private readonly int count;
    private readonly int[]? order;

    /// <param name="band">Where the fields are.</param>
    /// <param name="cells">The voxel below each point.</param>
    /// <param name="fractions">How far each point is beyond it; null for the cell's centre.</param>
    /// <param name="order">For each point, the index that its values go to; null for its own.</param>
    public PointReader(Band band, Int3[] cells, Vector3[]? fractions = null, int[]? order = null)
    {
        (this.band, count, this.order) = (band, cells.Length, order);
        batches = HugePages.NewArray<SamplePoints>((count + Width - 1) / Width);
        batches.AsSpan(count / Width).Clear();
        Chunks.For(count, (this, cells, fractions),
            static (first, end, job) => job.Item1.Pack(job.cells, job.fractions, first, end));
    }

    /// <summary>Moves each point to its closest point on the surface. Returns a bit for each that is outside the band.</summary>
    public ushort[] Drop()
    {
        var lost = new ushort[batches.Length];
        var source = new SampleSource(band.Grid, Channels.Of(band.Offset));
        InRuns((first, end) => Drop(source, lost, first, end));
        return lost;
    }

    /// <summary>The points in world space.</summary>
    public Vector3d[] Positions()
    {
        var positions = HugePages.NewArray<Vector3d>(count);
        InRuns((first, end) => Unpack(positions, first, end));
        return positions;
    }

    public void Read(List<Reading> readings, Interpolation interpolation)
    {
        foreach (var group in readings.Chunk(Channels.Capacity))
        {
            var source = new SampleSource(band.Grid, Channels.Of(Array.ConvertAll(group, reading => reading.Field)));
            InRuns((first, end) => Read(source, group, interpolation, first, end));
        }
    }

    private void InRuns(Action<int, int> body)
    {
        int runs = Math.Min(batches.Length, Workers.ThreadCount * 8);
        Workers.For(runs, body,
            (run, body) => body((int)((long)batches.Length * run / runs), (int)((long)batches.Length * (run + 1) / runs)));
    }

    [MethodImpl(Inline)] private int LanesOf(int batch) => (1 << Math.Min(Width, count - batch * Width)) - 1;

    [MethodImpl(Hot)]
    private void Pack(Int3[] cells, Vector3[]? fractions, int first, int end)
    {
        for (int i = first; i < end; i++)
            batches[i / Width].Set(i % Width, cells[i], fractions is null ? new(0.5f) : fractions[i]);
    }

    [MethodImpl(Hot)]
    private void Unpack(Vector3d[] positions, int first, int end)
    {
        for (int i = first * Width; i < Math.Min(count, end * Width); i++)
            positions[order?[i] ?? i] = band.Origin + batches[i / Width].Place(i % Width) * band.VoxelSize;
    }

    [MethodImpl(Hot)]
    private void Drop(in SampleSource offsets, ushort[] lost, int first, int end)
    {
        var sampler = Sampler.OfThread;
        for (int batch = first; batch < end; batch++)
        {
            // Near the band's walls the offset is too short, and a second one completes it.
            int lanes = LanesOf(batch), partial = sampler.SampleLinear(offsets, batches[batch], lanes);
            batches[batch].Move(sampler.Vector);
            for (int again = 0; again < 2 && partial != 0; again++)
            {
                lost[batch] |= (ushort)sampler.Sample(offsets, batches[batch], partial, Interpolation.Linear);
                batches[batch].Move(sampler.Vector);
            }
        }
    }

    [MethodImpl(Hot)]
    private void Read(in SampleSource source, Reading[] readings, Interpolation interpolation, int first, int end)
    {
        var sampler = Sampler.OfThread;
        for (int batch = first; batch < end; batch++)
        {
            sampler.Sample(source, batches[batch], LanesOf(batch), interpolation);
            for (int channel = 0; channel < readings.Length; channel++)
            {
                var (_, to, stride, offset, low, high) = readings[channel];
                var values = Min(Max(sampler[channel], All(low)), All(high)) + Lanes.Zero;
                for (int lane = 0, i = batch * Width; lane < Width && i < count; lane++, i++)
                    to[(order is null ? i : order[i]) * stride + offset] = ((float*)&values)[lane];
            }
        }
    }
}
