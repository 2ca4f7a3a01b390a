using System.Diagnostics;

namespace Crema.Stages;

/// <summary>Adds up time by name. While one measurement runs inside another, only the inner one counts.</summary>
internal sealed class StageTimer
{
    private readonly Dictionary<string, TimeSpan> times = [];
    private string? running;
    private long since;

    public IReadOnlyDictionary<string, TimeSpan> Times => times;

    public Measurement Measure(string name) => new(this, Switch(name));

    private string? Switch(string? name)
    {
        long now = Stopwatch.GetTimestamp();
        if (running is not null)
            times[running] = times.GetValueOrDefault(running) + Stopwatch.GetElapsedTime(since, now);
        string? previous = running;
        running = name;
        since = now;
        return previous;
    }

    public readonly struct Measurement(StageTimer timer, string? outer) : IDisposable
    {
        public void Dispose() => timer.Switch(outer);
    }
}
