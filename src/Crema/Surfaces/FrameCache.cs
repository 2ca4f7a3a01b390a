using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>Keeps what was made for the frames last asked for, and can make a frame's ahead of time. It is thread-safe.</summary>
internal sealed class FrameCache<T>(int capacity, Func<int, T> make)
{
    private readonly List<(int Frame, Lazy<T> Value)> recent = [];

    public T this[int frame] => Entry(frame, out _).Value;

    /// <summary>What has been made for a frame, if that is at hand.</summary>
    public T? Made(int frame)
    {
        lock (recent)
            return recent.Find(entry => entry.Frame == frame).Value is { IsValueCreated: true } made ? made.Value : default;
    }

    /// <summary>Starts on a frame in the background, unless the caller is held to one thread.</summary>
    public void Prefetch(int frame, Action<T>? then = null)
    {
        if (Workers.ThreadCount > 1 && Entry(frame, out bool isNew) is var entry && isNew)
            Start(entry, Workers.ThreadCount, then);
    }

    /// <summary>The entry keeps a failure, and throws it again at the caller who needs that frame.</summary>
    private static void Start(Lazy<T> entry, int threads, Action<T>? then) => Task.Run(() =>
    {
        using var scope = Workers.Use(threads);
        var value = entry.Value;
        then?.Invoke(value);
    });

    private Lazy<T> Entry(int frame, out bool isNew)
    {
        lock (recent)
        {
            int place = recent.Count - 1;
            while (place >= 0 && recent[place].Frame != frame)
                place--;
            isNew = place < 0;
            var entry = isNew ? Defer(frame) : recent[place].Value;
            if (!isNew || recent.Count == capacity)
                recent.RemoveAt(Math.Max(place, 0));
            recent.Add((frame, entry));
            return entry;
        }
    }

    private Lazy<T> Defer(int frame) => new(() => make(frame));
}
