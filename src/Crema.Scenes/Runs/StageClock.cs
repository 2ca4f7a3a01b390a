using System.Diagnostics;

namespace Crema.Scenes.Runs;

/// <summary>Adds up the time that a run spends outside the simulation. It is thread-safe.</summary>
internal sealed class StageClock
{
    private readonly List<StageTime> times = [];

    public Measurement Measure(string stage) => new(this, stage, Stopwatch.GetTimestamp());

    /// <summary>These times and a simulation's, longest first.</summary>
    public List<StageTime> With(Simulation simulation)
    {
        List<StageTime> all;
        lock (times)
            all = [.. times];
        foreach (var (name, time) in simulation.StageTimes)
            all.Add(new(name, time));
        all.Sort((a, b) => b.Time.CompareTo(a.Time));
        return all;
    }

    private void Add(string stage, TimeSpan time)
    {
        lock (times)
        {
            int index = times.FindIndex(known => known.Name == stage);
            if (index < 0)
                times.Add(new(stage, time));
            else
                times[index] = new(stage, times[index].Time + time);
        }
    }

    public readonly struct Measurement(StageClock clock, string stage, long start) : IDisposable
    {
        public void Dispose() => clock.Add(stage, Stopwatch.GetElapsedTime(start));
    }
}
