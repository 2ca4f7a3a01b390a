namespace Crema.Formats.Usd.Layers;

/// <summary>Puts time samples into the order that <see cref="TimeSamples"/> promises.</summary>
internal static class SampleOrder
{
    /// <summary>Sorts samples by their times, none of which is NaN. Of those that share a time, the last one counts.</summary>
    public static (double[] Times, T[] Samples) Sort<T>(double[] times, T[] samples)
    {
        int rising = 1;
        while (rising < times.Length && times[rising - 1] < times[rising])
            rising++;
        if (rising >= times.Length)
            return (times, samples);
        int[] order = [.. Enumerable.Range(0, times.Length).Reverse().DistinctBy(i => times[i]).OrderBy(i => times[i])];
        return (Array.ConvertAll(order, i => times[i]), Array.ConvertAll(order, i => samples[i]));
    }
}
