using System.Diagnostics;

namespace Crema.Threading;

/// <summary>Work that any number of threads can join. It returns when none is left to begin, and does not throw.</summary>
internal interface ISharedWork
{
    void Work();
}

/// <summary>
/// The threads that help with one piece of work at a time. The caller opens a number of seats, and waits only for the helpers
/// that took one: on a busy machine the others may not have had a core yet.
/// </summary>
/// <remarks>
/// The next loop is usually microseconds away, and waking a thread takes tens of them. So a thread that waits first polls, but
/// offers its core to any other between polls, and then sleeps. Sleepers are woken by each thread that finds a seat still open,
/// so they wake as a tree, and only as fast as they get cores.
/// </remarks>
internal static class HelperPool
{
    // The state is the open seats, plus this for each helper at work.
    private const int Busy = 1 << 16;

    // About a microsecond of spinning, and then polling for longer than a wake-up takes.
    private const int Spins = 30;
    private static readonly long PollTicks = Stopwatch.Frequency / 10_000;

    private static readonly Gate SeatOpened = new(static () => Volatile.Read(ref state) % Busy > 0);
    private static readonly Gate AllLeft = new(static () => Volatile.Read(ref state) == 0);
    private static ISharedWork? work;
    private static int state, threads;

    /// <summary>Does the work on this thread and on up to a number of others. Only one thread may call it at a time.</summary>
    public static void Share(ISharedWork shared, int helpers)
    {
        for (; threads < helpers; threads++)
            new Thread(Serve) { IsBackground = true, Name = "Crema worker" }.UnsafeStart();
        work = shared;
        Interlocked.Exchange(ref state, helpers);
        SeatOpened.WakeOne();
        shared.Work();
        CloseSeats();
        while (Volatile.Read(ref state) != 0)
            AllLeft.Wait();
    }

    private static void Serve()
    {
        while (true)
        {
            SeatOpened.Wait();
            int seen = Volatile.Read(ref state);
            if (seen % Busy == 0 || Interlocked.CompareExchange(ref state, seen - 1 + Busy, seen) != seen)
                continue;
            SeatOpened.WakeOne();
            SeatOpened.WakeOne();
            work!.Work();
            CloseSeats();
            if (Interlocked.Add(ref state, -Busy) == 0)
                AllLeft.WakeOne();
        }
    }

    private static void CloseSeats() => Interlocked.And(ref state, -Busy);

    /// <summary>Where threads wait for a condition.</summary>
    private sealed class Gate(Func<bool> isOpen)
    {
        private readonly object monitor = new();
        private int sleepers;

        /// <summary>Call it after an interlocked change that may have opened the gate.</summary>
        public void WakeOne()
        {
            if (Volatile.Read(ref sleepers) == 0 || !isOpen())
                return;
            lock (monitor)
                Monitor.Pulse(monitor);
        }

        /// <summary>A sleeper that is woken too late returns all the same, to poll again: more work is probably near.</summary>
        public void Wait()
        {
            for (int spin = 0; spin < Spins; spin++)
            {
                if (isOpen())
                    return;
                Thread.SpinWait(1);
            }
            for (long end = Stopwatch.GetTimestamp() + PollTicks; Stopwatch.GetTimestamp() < end; Thread.Yield())
            {
                if (isOpen())
                    return;
            }
            lock (monitor)
            {
                // Counted before the last look, so that no change can slip between that and the sleep.
                Interlocked.Increment(ref sleepers);
                if (!isOpen())
                    Monitor.Wait(monitor);
                Interlocked.Decrement(ref sleepers);
            }
        }
    }
}
