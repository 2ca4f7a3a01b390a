using System.Runtime.ExceptionServices;
using Crema.Threading;

namespace Crema.Scenes;

/// <summary>Lets a signal end the wait for a long call that takes no token, such as the parsing of a large cache.</summary>
internal static class Interruptible
{
    // As large as a main thread's on Linux, which the limits on nesting in formulas and files assume at most.
    private const int StackBytes = 8 << 20;

    /// <summary>
    /// Does work on another thread. Once stopped, it is left to end by itself, so it must change no file that counts.
    /// </summary>
    public static T Run<T>(Func<T> work, CancellationToken cancellation)
    {
        if (!cancellation.CanBeCanceled)
            return work();
        cancellation.ThrowIfCancellationRequested();
        int threads = Workers.ThreadCount;
        var done = new ManualResetEventSlim();
        T? result = default;
        ExceptionDispatchInfo? failure = null;
        new Thread(Work, StackBytes) { IsBackground = true, Name = "Crema task" }.Start();
        done.Wait(cancellation);
        failure?.Throw();
        return result!;

        void Work()
        {
            try
            {
                using var scope = Workers.Use(threads);
                result = work();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
            done.Set();
        }
    }

    /// <inheritdoc cref="Run{T}"/>
    public static void Run(Action work, CancellationToken cancellation) => Run<object?>(() =>
    {
        work();
        return null;
    }, cancellation);
}
