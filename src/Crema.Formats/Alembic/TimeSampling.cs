using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>When the samples of a property were taken: at some times in seconds, which repeat after a cycle or do not.</summary>
internal sealed record TimeSampling(double Cycle, double[] Times)
{
    // The share of the way between two samples that counts as rounding.
    private const double Rounding = 1e-4;

    /// <summary>The sampling of a compound, which has no samples.</summary>
    public static TimeSampling None { get; } = new(1, [0]);

    /// <summary>A list that does not repeat is marked by an enormous cycle.</summary>
    public bool IsCyclic => Cycle < 1e300;

    /// <summary>One sample a second from 0, which a property has if its writer gave it no times.</summary>
    public bool IsDefault => Cycle == 1 && Times is [0];

    public static TimeSampling Read(ByteCursor cursor)
    {
        cursor.Skip(sizeof(uint)); // The most samples of any property.
        var sampling = new TimeSampling(cursor.Read<double>(), cursor.ReadArray<double>(cursor.Read<uint>(), "sample times"));
        return sampling.Cycle > 0 && sampling.Times.Length > 0 && sampling.Times.All(double.IsFinite)
            ? sampling
            : throw cursor.File.Damaged("its sample times are not valid");
    }

    /// <summary>Whether it repeats, lists only whole frames, or lists all of those and some times between them.</summary>
    public bool FollowsFrames(double fps) => IsCyclic
        || Times.Count(time => Math.Abs(time * fps - Math.Round(time * fps)) < Timeline.Tolerance)
            >= Math.Min(Times.Length, Math.Floor((Times[^1] - Times[0]) * fps));

    public double TimeOf(int sample) =>
        IsCyclic ? Times[sample % Times.Length] + sample / Times.Length * Cycle : Times[Math.Min(sample, Times.Length - 1)];

    /// <summary>The last of some samples that is not after a time, and the time's share of the way to the next.</summary>
    public (int Sample, double Blend) Locate(double time, int count)
    {
        int low = 0;
        for (int high = count - 1; low < high;)
        {
            int middle = high - (high - low) / 2;
            (low, high) = TimeOf(middle) <= time ? (middle, high) : (low, middle - 1);
        }
        double blend = low + 1 < count ? (time - TimeOf(low)) / (TimeOf(low + 1) - TimeOf(low)) : 0;
        return blend > 1 - Rounding ? (low + 1, 0) : (low, blend > Rounding ? blend : 0);
    }
}
