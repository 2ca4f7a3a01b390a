using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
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
    private readonly SamplePoints[] groups;
    private readonly int count;
    private readonly int[]? order;

    /// <param name="band">Where the fields are.</param>
    /// <param name="cells">The voxel below each point.</param>
    /// <param name="fractions">How far each point is beyond it; null for the cell's centre.</param>
    /// <param name="order">For each point, the index that its values go to; null for its own.</param>
    public PointReader(Band band, Int3[] cells, Vector3[]? fractions = null, int[]? order = null)
    {
        this.band = band;
        this.order = order;
        count = cells.Length;
        groups = HugePages.NewArray<SamplePoints>((count + Width - 1) / Width);
        groups.AsSpan(count / Width).Clear();
        Chunks.For(count, (this, cells, fractions),
            static (first, end, job) => job.Item1.Pack(job.cells, job.fractions, first, end));
    }

    /// <summary>How many parts a loop over the groups of sixteen points has.</summary>
    public int Runs => Math.Min(groups.Length, Workers.ThreadCount * 8);

    /// <summary>Moves each point to its closest point on the surface. Returns a bit for each that is outside the band.</summary>
    public ushort[] Drop()
    {
        var lost = new ushort[groups.Length];
        var source = new SampleSource(band.Grid, FieldGroup.Of(band.Offset));
        For(Runs, new DropJob(this, source, lost));
        return lost;
    }

    /// <summary>
    /// Moves each point onto the surface along its normal, smoothly enough for points much closer than a voxel.
    /// </summary>
    public void Settle(Projector projector) => For(Runs, new SettleJob(this, projector));

    /// <summary>The voxel below a point, and how far the point is beyond it.</summary>
    public (Int3 Cell, Vector3 Fraction) this[int index] =>
        (groups[index / Width].Cell(index % Width), groups[index / Width].Fractions[index % Width]);

    /// <summary>The points in world space.</summary>
    public Vector3d[] Positions()
    {
        var positions = HugePages.NewArray<Vector3d>(count);
        Chunks.For(count, (first, end) => Unpack(positions, first, end));
        return positions;
    }

    public void Read(List<Reading> readings, Interpolation interpolation)
    {
        foreach (var group in readings.Chunk(FieldGroup.Capacity))
        {
            var source = new SampleSource(band.Grid, FieldGroup.Of(Array.ConvertAll(group, reading => reading.Field)));
            For(Runs, new ReadJob(this, source, group, interpolation));
        }
    }

    /// <summary>Reads a field's detail, with the components of a point side by side.</summary>
    public void Read(DetailSnapshot detail, string field, float[] values) =>
        For(Runs, new DetailJob(this, detail.Find(field), values));

    public ref SamplePoints Group(int group) => ref groups[group];

    /// <summary>The index that a point's values go to.</summary>
    [MethodImpl(Inline)] public int IndexOf(int group, int lane) => order?[group * Width + lane] ?? group * Width + lane;

    /// <summary>The first group of a part of a loop.</summary>
    public int FirstOf(int run, int runs) => (int)((long)groups.Length * run / runs);

    [MethodImpl(Inline)] public int LanesOf(int group) => (1 << Math.Min(Width, count - group * Width)) - 1;

    [MethodImpl(Hot)]
    private void Pack(Int3[] cells, Vector3[]? fractions, int first, int end)
    {
        for (int i = first; i < end; i++)
            groups[i / Width].Set(i % Width, cells[i], fractions is null ? new(0.5f) : fractions[i]);
    }

    [MethodImpl(Hot)]
    private void Unpack(Vector3d[] positions, int first, int end)
    {
        for (int i = first; i < end; i++)
            positions[order?[i] ?? i] = band.Origin + groups[i / Width].Place(i % Width) * band.VoxelSize;
    }

    private readonly struct DropJob(PointReader reader, SampleSource offsets, ushort[] lost) : IVectorJob
    {
        private readonly int runs = reader.Runs;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var interpolator = Interpolator.OfThread;
            for (int group = reader.FirstOf(run, runs), end = reader.FirstOf(run + 1, runs); group < end; group++)
            {
                ref var points = ref interpolator.Points;
                points = reader.groups[group];
                int partial = interpolator.SampleLinear<V>(offsets, reader.LanesOf(group));
                points.Move<V>(ref interpolator.Vector());
                // Near the band's walls the offset is too short, and a second one completes it.
                for (int again = 0; again < 2 && partial != 0; again++)
                {
                    lost[group] |= (ushort)interpolator.Sample<V>(offsets, partial, Interpolation.Linear);
                    points.Move<V>(ref interpolator.Vector());
                }
                reader.groups[group] = points;
            }
        }
    }

    private readonly struct SettleJob(PointReader reader, Projector projector) : IVectorJob
    {
        private readonly int runs = reader.Runs;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            SurfacePoints points = default;
            for (int group = reader.FirstOf(run, runs), end = reader.FirstOf(run + 1, runs); group < end; group++)
            {
                points.Places = reader.groups[group];
                projector.Project<V>(ref points, reader.LanesOf(group), Interpolation.Cubic);
                reader.groups[group] = points.Places;
            }
        }
    }

    private readonly struct DetailJob(PointReader reader, DetailedField field, float[] values) : IVectorJob
    {
        private readonly int runs = reader.Runs;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            int[]? order = reader.order;
            SurfacePoints points = default;
            for (int group = reader.FirstOf(run, runs), end = reader.FirstOf(run + 1, runs); group < end; group++)
            {
                points.Places = reader.groups[group];
                var read = field.Read<V>(ref points, reader.LanesOf(group), out _);
                for (int component = 0; component < field.Count; component++)
                {
                    for (int lane = 0, i = group * Width; lane < Width && i < reader.count; lane++, i++)
                        values[(order is null ? i : order[i]) * field.Count + component] = read[component][lane] + 0;
                }
            }
        }
    }

    private readonly struct ReadJob(PointReader reader, SampleSource source, Reading[] readings, Interpolation interpolation)
        : IVectorJob
    {
        private readonly int runs = reader.Runs;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var interpolator = Interpolator.OfThread;
            int[]? order = reader.order;
            for (int group = reader.FirstOf(run, runs), end = reader.FirstOf(run + 1, runs); group < end; group++)
            {
                interpolator.Points = reader.groups[group];
                interpolator.Sample<V>(source, reader.LanesOf(group), interpolation);
                for (int channel = 0; channel < readings.Length; channel++)
                {
                    var (_, to, stride, offset, low, high) = readings[channel];
                    ref var values = ref interpolator[channel];
                    for (int lane = 0; lane < Width; lane += V.Count)
                        values.Part<V>(lane) = V.Min(V.Max(values.Part<V>(lane), low), high) + 0;
                    for (int lane = 0, i = group * Width; lane < Width && i < reader.count; lane++, i++)
                        to[(order is null ? i : order[i]) * stride + offset] = values[lane];
                }
            }
        }
    }
}
