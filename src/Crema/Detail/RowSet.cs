using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>Fields of one grid, which are interpolated in groups of four. Each is a row, and is kept within its range.</summary>
internal sealed unsafe class RowSet(
    PacketGrid grid, ScalarField[] fields, ValueRange[] ranges, Interpolation order = Interpolation.Cubic)
{
    private readonly SampleSource[] groups =
        [.. fields.Chunk(FieldGroup.Capacity).Select(group => new SampleSource(grid, FieldGroup.Of(group)))];

    public ScalarField[] Fields => fields;

    /// <summary>Fields with the ranges that they have now.</summary>
    public static RowSet Of(PacketGrid grid, ScalarField[] fields) =>
        new(grid, fields, Array.ConvertAll(fields, field => ValueRange.Of(grid, field)));

    /// <summary>The same after its fields or ranges have been changed, which no tile of the old ones may serve.</summary>
    public RowSet Changed() => new(grid, fields, ranges, order);

    public RowSet CopyOn(PacketGrid copy) => new(copy, Array.ConvertAll(fields, one => one.Copy()), ranges, order);

    /// <summary>Interpolates all rows. Returns the lanes that are off the grid.</summary>
    [MethodImpl(Inline)]
    public int Read<V>(ref SamplePoints points, int lanes, CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        int lost = 0;
        for (int group = 0; group < groups.Length; group++)
            lost = Read<V>(group, ref points, lanes, rows);
        return lost;
    }

    /// <summary>The same for one group, and if asked by <see cref="Interpolator.SampleSpline"/>.</summary>
    [MethodImpl(Hot)]
    public int Read<V>(int group, ref SamplePoints points, int lanes, CacheLine* rows, bool isSpline = false)
        where V : unmanaged, ILanes<V>
    {
        ref var source = ref groups[group];
        var read = InterpolatorPool.At(source, points);
        int lost = isSpline ? read.SampleSpline<V>(source, lanes) : read.Sample<V>(source, lanes, order);
        for (int channel = 0, row = group * FieldGroup.Capacity; channel < source.Fields.Count; channel++, row++)
        {
            var (low, high) = ranges[row];
            for (int lane = 0; lane < Width; lane += V.Count)
                rows[row].Part<V>(lane) = V.Min(V.Max(read[channel].Part<V>(lane), low), high);
        }
        return lost;
    }
}
