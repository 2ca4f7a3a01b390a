using System.Diagnostics;

namespace Crema.Scenes.Runs;

/// <summary>
/// Collects garbage between frames. A frame's inputs and outputs are large arrays that all die at once, and at the runtime's
/// own pace they would double the memory. In a program with a large heap of its own, it holds back to stay cheap.
/// </summary>
internal sealed class FrameCollector
{
    private const long WorthwhileBytes = 8 << 20, RestPerCost = 50;

    private long allocated, dueAt;

    public void CollectIfDue()
    {
        long start = Stopwatch.GetTimestamp();
        if (start < dueAt || GC.GetTotalAllocatedBytes() - allocated < WorthwhileBytes)
            return;
        GC.Collect();
        (allocated, dueAt) = (GC.GetTotalAllocatedBytes(), start + RestPerCost * (Stopwatch.GetTimestamp() - start));
    }
}
