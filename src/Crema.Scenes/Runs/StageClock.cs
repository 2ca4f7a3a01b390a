using System.Diagnostics;
using System.Globalization;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>Adds up the time that a run spends outside the simulation. It is thread-safe.</summary>
internal sealed class StageClock
{
    /// <summary>The note in a folder's record that has the times of all commands that made its frames.</summary>
    public const string NoteKey = "stage times";

    private readonly List<StageTime> times = [];

    public static string NoteOf(List<StageTime> times) => string.Join('|', times.ConvertAll(stage =>
        $"{ResultNames.Safe(stage.Name)}:{stage.Time.Ticks.ToString(CultureInfo.InvariantCulture)}"));

    public static List<StageTime> TimesIn(FolderRecord record)
    {
        List<StageTime> noted = [];
        foreach (string entry in record.Notes.GetValueOrDefault(NoteKey, "").Split('|'))
        {
            if (entry.Split(':') is [var name, var text] && long.TryParse(text, CultureInfo.InvariantCulture, out long ticks))
                noted.Add(new(name, new(Math.Clamp(ticks, 0, long.MaxValue / 2))));
        }
        return noted;
    }

    public Measurement Measure(string stage) => new(this, stage, Stopwatch.GetTimestamp());

    /// <summary>These times, a simulation's and any earlier ones, longest first.</summary>
    public List<StageTime> With(Simulation simulation, List<StageTime>? earlier = null)
    {
        List<StageTime> all;
        lock (times)
            all = [.. times];
        foreach (var (name, time) in simulation.StageTimes)
            all.Add(new(name, time));
        foreach (var (name, time) in earlier ?? [])
            Add(all, name, time);
        all.Sort((a, b) => b.Time.CompareTo(a.Time));
        return all;
    }

    private static void Add(List<StageTime> times, string stage, TimeSpan time)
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
        public void Dispose() => Add(clock.times, stage, Stopwatch.GetElapsedTime(start));
    }
}
