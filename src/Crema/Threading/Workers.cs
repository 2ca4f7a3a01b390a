using System.Runtime.ExceptionServices;

namespace Crema.Threading;

/// <summary>
/// Runs the items of a loop on all cores without allocating. A step has hundreds of short loops, which
/// <see cref="Parallel"/> would spend more time starting than running. Callers split their work into items that do not
/// depend on the thread count, so that results do not either.
/// </summary>
internal static class Workers
{
    private const int SpinsBeforeSleep = 2000;

    [ThreadStatic] private static int limit;
    private static readonly List<Helper> Helpers = [];
    private static int isTaken;

    /// <summary>How many threads the calling thread's loops may use.</summary>
    public static int ThreadCount => limit > 0 ? limit : Environment.ProcessorCount;

    /// <summary>Sets <see cref="ThreadCount"/> until the result is disposed; null leaves it as it is.</summary>
    public static Scope Use(int? threads)
    {
        var scope = new Scope(limit);
        limit = threads ?? limit;
        return scope;
    }

    /// <summary>
    /// Calls a static lambda for each item. Items start in ascending order. A nested or concurrent loop runs on its caller.
    /// </summary>
    public static void For<TState>(int count, TState state, Action<int, TState> body)
    {
        int helpers = Math.Min(ThreadCount, count) - 1;
        if (helpers <= 0 || Interlocked.Exchange(ref isTaken, 1) == 1)
        {
            for (int item = 0; item < count; item++)
                body(item, state);
            return;
        }
        var loop = Loop<TState>.Instance;
        try
        {
            (loop.State, loop.Body) = (state, body);
            loop.RunWith(helpers, count);
        }
        finally
        {
            loop.State = default!;
            Volatile.Write(ref isTaken, 0);
        }
    }

    public readonly struct Scope(int previous) : IDisposable
    {
        public void Dispose() => limit = previous;
    }

    private abstract class Loop
    {
        private int next, count;
        private ExceptionDispatchInfo? failure;

        public void RunWith(int helpers, int items)
        {
            (next, count, failure) = (0, items, null);
            while (Helpers.Count < helpers)
                Helpers.Add(new Helper());
            for (int i = 0; i < helpers; i++)
                Helpers[i].Offer(this);
            Work();
            for (int i = 0; i < helpers; i++)
                Helpers[i].Withdraw();
            failure?.Throw();
        }

        public void Work()
        {
            try
            {
                for (int item; (item = Interlocked.Increment(ref next) - 1) < count;)
                    Run(item);
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                Volatile.Write(ref next, count);
            }
        }

        protected abstract void Run(int item);
    }

    private sealed class Loop<TState> : Loop
    {
        public static readonly Loop<TState> Instance = new();
        public TState State = default!;
        public Action<int, TState> Body = null!;

        protected override void Run(int item) => Body(item, State);
    }

    private sealed class Helper
    {
        private readonly Signal offered = new(), finished = new();
        private Loop? offer;

        public Helper() => new Thread(Serve) { IsBackground = true, Name = "Crema worker" }.Start();

        public void Offer(Loop loop)
        {
            Volatile.Write(ref offer, loop);
            offered.Set();
        }

        /// <summary>Waits only if the helper took the offer: on a busy machine it may not have had a core yet.</summary>
        public void Withdraw()
        {
            if (Interlocked.Exchange(ref offer, null) is null)
                finished.Wait();
        }

        private void Serve()
        {
            while (true)
            {
                offered.Wait();
                if (Interlocked.Exchange(ref offer, null) is not { } loop)
                    continue;
                loop.Work();
                finished.Set();
            }
        }
    }

    /// <summary>An event for one waiter, which spins briefly because the next loop is usually microseconds away.</summary>
    private sealed class Signal
    {
        private readonly object gate = new();
        private int isSet, isAsleep;

        public void Set()
        {
            Interlocked.Exchange(ref isSet, 1);
            if (Volatile.Read(ref isAsleep) == 0)
                return;
            lock (gate)
                Monitor.Pulse(gate);
        }

        public void Wait()
        {
            for (int spin = 0; spin < SpinsBeforeSleep && Volatile.Read(ref isSet) == 0; spin++)
                Thread.SpinWait(1);
            if (Interlocked.Exchange(ref isSet, 0) == 1)
                return;
            lock (gate)
            {
                Interlocked.Exchange(ref isAsleep, 1);
                while (Interlocked.Exchange(ref isSet, 0) == 0)
                    Monitor.Wait(gate);
                isAsleep = 0;
            }
        }
    }
}
