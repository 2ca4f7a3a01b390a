using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Gives a loop that reads several sources in turn an interpolator for each, since they would evict each other's tiles from one.
/// Each thread has its own.
/// </summary>
internal sealed class InterpolatorPool
{
    // An interpolator that has been passed over this often is no longer in the loop.
    private const int IdleCalls = 4096;

    // Sources of loops that have ended are idle only after a while, so short loops would else add some without end.
    private const int MostInterpolators = 24;

    [ThreadStatic] private static InterpolatorPool? current;
    private readonly Entry[] entries = new Entry[MostInterpolators];
    private int count;
    private long calls;

    /// <summary>This thread's interpolator for a source, set to some points. Its results last until the next call.</summary>
    [MethodImpl(Inline)]
    public static Interpolator At(in SampleSource source, in SamplePoints points)
    {
        var interpolator = (current ??= new()).Find(source.Stamp);
        interpolator.Points = points;
        return interpolator;
    }

    [MethodImpl(Hot)]
    private Interpolator Find(long stamp)
    {
        int found = 0;
        while (found < count && entries[found].Stamp != stamp)
            found++;
        ref var entry = ref entries[found < count ? found : Vacancy()];
        entry.Stamp = stamp;
        entry.LastCall = ++calls;
        return entry.Interpolator ??= new();
    }

    private int Vacancy()
    {
        int oldest = 0;
        for (int i = 1; i < count; i++)
            oldest = entries[i].LastCall < entries[oldest].LastCall ? i : oldest;
        return count == MostInterpolators || (count > 0 && calls - entries[oldest].LastCall > IdleCalls) ? oldest : count++;
    }

    private struct Entry
    {
        public long Stamp;
        public long LastCall;
        public Interpolator? Interpolator;
    }
}
