using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>A coarse variable at equal steps through an interval, both ends included. It is linear between them.</summary>
internal sealed unsafe class TimeSeries(PacketGrid grid, ScalarField[] values, double start, double end)
{
    private readonly RowSet[] pairs = [.. values.Zip(values.Skip(1), (early, late) => RowSet.Of(grid, [early, late]))];

    /// <summary>The steps between its values.</summary>
    public int Steps => pairs.Length;

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public void Read<V>(ref SamplePoints points, int lanes, double time, ref CacheLine result) where V : unmanaged, ILanes<V>
    {
        double place = Math.Clamp((time - start) / (end - start), 0, 1) * Steps;
        int pair = Math.Min((int)place, Steps - 1);
        var ends = stackalloc CacheLine[2];
        pairs[pair].Read<V>(ref points, lanes, ends);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V early = ends[0].Part<V>(lane);
            result.Part<V>(lane) = V.Fma(ends[1].Part<V>(lane) - early, (float)(place - pair), early);
        }
    }
}
