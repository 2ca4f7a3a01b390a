using System.Runtime.ExceptionServices;

namespace Crema.Threading;

/// <summary>
/// Runs the items of a loop on all cores without allocating. A step has hundreds of short loops, which
/// <see cref="Parallel"/> would spend more time starting than running. Callers split their work into items that do not
/// depend on the thread count, so that results do not either.
/// </summary>
internal static class Workers
{
    [ThreadStatic] private static int limit;
    [ThreadStatic] private static CancellationToken cancellation;
    private static int isTaken;

    /// <summary>How many threads the calling thread's loops may use.</summary>
    public static int ThreadCount => limit > 0 ? limit : Environment.ProcessorCount;

    /// <summary>Stops the calling thread's loops between two items. Work that is long within an item watches it too.</summary>
    public static CancellationToken Cancellation => cancellation;

    /// <summary>
    /// Sets <see cref="ThreadCount"/> and <see cref="Cancellation"/> until the result is disposed; null leaves one as it is.
    /// </summary>
    public static Scope Use(int? threads, CancellationToken? stop = null)
    {
        var scope = new Scope(limit, cancellation);
        limit = threads ?? limit;
        cancellation = stop ?? cancellation;
        return scope;
    }

    /// <summary>
    /// Calls a static lambda for each item. Items start in ascending order. A nested or concurrent loop runs on its caller.
    /// </summary>
    public static void For<TState>(int count, TState state, Action<int, TState> body)
    {
        var stop = cancellation;
        // More threads than processors could only take turns.
        int helpers = Math.Min(Math.Min(ThreadCount, Environment.ProcessorCount), count) - 1;
        if (helpers <= 0 || Interlocked.Exchange(ref isTaken, 1) == 1)
        {
            for (int item = 0; item < count; item++)
            {
                stop.ThrowIfCancellationRequested();
                body(item, state);
            }
            return;
        }
        var loop = Loop<TState>.Instance;
        try
        {
            loop.Run(count, state, body, helpers, stop);
        }
        finally
        {
            Volatile.Write(ref isTaken, 0);
        }
    }

    public readonly struct Scope(int previousLimit, CancellationToken previousCancellation) : IDisposable
    {
        public void Dispose()
        {
            limit = previousLimit;
            cancellation = previousCancellation;
        }
    }

    private sealed class Loop<TState> : ISharedWork
    {
        public static readonly Loop<TState> Instance = new();

        private TState state = default!;
        private Action<int, TState> body = null!;
        private CancellationToken stop;
        private int next, count;
        private ExceptionDispatchInfo? failure;

        public void Run(int items, TState shared, Action<int, TState> each, int helpers, CancellationToken token)
        {
            count = items;
            state = shared;
            body = each;
            stop = token;
            next = 0;
            failure = null;
            HelperPool.Share(this, helpers);
            state = default!;
            failure?.Throw();
        }

        public void Work()
        {
            try
            {
                for (int item; (item = Interlocked.Increment(ref next) - 1) < count;)
                {
                    stop.ThrowIfCancellationRequested();
                    body(item, state);
                }
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                Volatile.Write(ref next, count);
            }
        }
    }
}
