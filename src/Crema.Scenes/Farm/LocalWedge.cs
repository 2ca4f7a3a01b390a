using System.Runtime.ExceptionServices;
using Crema.Formats.Parsing;
using Crema.Scenes.Keys;
using Crema.Scenes.Runs;

namespace Crema.Scenes.Farm;

/// <summary>Runs a wedge on this machine, with as many runs side by side as its cores and its memory allow.</summary>
internal static class LocalWedge
{
    public static void Run(Wedge wedge, RunOptions options, int? mostAtOnce, CancellationToken cancellation)
    {
        double bytes = wedge.Check(isForThisMachine: true, options.Resume, cancellation);
        options.Observer.Tell(wedge.Warnings);
        using (var folder = wedge.Open(isShared: false, cancellation))
            wedge.Prepare(folder, options, cancellation);
        int threads = options.Threads ?? Environment.ProcessorCount, count = wedge.TaskCount;
        int lanes = (int)Math.Clamp(MemoryBudget.Usable / bytes, 1, Math.Min(count, Math.Min(threads, mostAtOnce ?? threads)));
        options.Observer?.Started($"Simulating {count} runs, {lanes} at a time, into {wedge.Folder}", wedge.FramesLeft);

        var gate = new Lock();
        int taken = -1;
        ExceptionDispatchInfo? failure = null;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var running = Enumerable.Range(0, lanes).Select(_ => new Thread(Work) { Name = "Crema run" }).ToList();
        running.ForEach(thread => thread.Start());
        running.ForEach(thread => thread.Join());
        failure?.Throw();
        wedge.Finish(options.Observer, cancellation);

        void Work()
        {
            try
            {
                for (int index; (index = Interlocked.Increment(ref taken)) < count;)
                {
                    stop.Token.ThrowIfCancellationRequested();
                    // One run at a time has the workers, and the others their own thread. The last round may have fewer runs.
                    int others = Math.Min(lanes, count - index / lanes * lanes) - 1;
                    RunOne(wedge, index, threads - others, new(options.Observer, wedge.Variations[index].Name, gate), stop.Token);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                stop.Cancel();
            }
        }
    }

    private static void RunOne(Wedge wedge, int index, int threads, Relay observer, CancellationToken cancellation)
    {
        try
        {
            wedge.RunTask(index, threads, observer, cancellation);
        }
        // A value that goes too far is one of the things that a wedge is there to find.
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            observer.Warned($"this run failed, and the others go on. {error.Message}");
        }
    }

    /// <summary>Passes on one run's progress under its name.</summary>
    private sealed class Relay(IRunObserver? observer, string name, Lock gate) : IRunObserver
    {
        public void Started(string description, int frameCount)
        {
        }

        public void FrameDone(int frame, string detail)
        {
            lock (gate)
                observer?.FrameDone(frame, name);
        }

        public void Warned(string message)
        {
            lock (gate)
                observer?.Warned($"{name}: {message}");
        }
    }
}
