using System.Runtime.ExceptionServices;
using Crema.Scenes.Outputs;
using Crema.Threading;

namespace Crema.Scenes.Runs;

/// <summary>
/// Writes one frame's files while the next is simulated. Only one frame is in hand at a time, which bounds the memory.
/// </summary>
internal sealed class WriteQueue(StageClock clock)
{
    private readonly List<Thread> threads = [];
    private ExceptionDispatchInfo? failure;

    /// <summary>Whether a job has failed, so that the files of the latest frame may not all be there.</summary>
    public bool HasFailed => failure is not null;

    /// <summary>
    /// Starts some jobs, and once all of them have succeeded a last one. The earlier ones must have been waited for.
    /// </summary>
    /// <param name="jobs">The jobs.</param>
    /// <param name="last">What may happen only when the jobs' files are there.</param>
    /// <param name="overlaps">Whether the caller has other work. If not, the jobs run now, each on all cores.</param>
    public void Start(List<WriteJob> jobs, Action last, bool overlaps)
    {
        int taken = -1, lanes = overlaps ? Math.Min(Workers.ThreadCount - 1, jobs.Count) : 0, working = Math.Max(lanes, 1);
        if (lanes == 0)
        {
            Work();
            Wait();
        }
        for (int lane = 0; lane < lanes; lane++)
        {
            // A job that took the workers would leave the simulation's loops with one core each until it ended.
            threads.Add(new(() =>
            {
                using var alone = Workers.Use(1);
                Work();
            })
            { IsBackground = true, Name = "Crema writer" });
            threads[^1].Start();
        }

        void Work()
        {
            try
            {
                for (int job; (job = Interlocked.Increment(ref taken)) < jobs.Count;)
                {
                    using var measurement = clock.Measure(jobs[job].Stage);
                    jobs[job].Write();
                }
                if (Interlocked.Decrement(ref working) == 0)
                    last();
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }
    }

    /// <summary>Waits for the jobs, and throws what any of them threw.</summary>
    public void Wait()
    {
        Join();
        failure?.Throw();
    }

    public void Join()
    {
        threads.ForEach(thread => thread.Join());
        threads.Clear();
    }
}
