using System.Collections.Concurrent;
using System.Diagnostics.Tracing;
using Crema.Scenes;

namespace Crema.Benchmarks;

/// <summary>
/// Lists the kernels that are too long for the JIT to inline all their vector operations, which makes them several times slower.
/// </summary>
internal sealed class Inlining : EventListener
{
    private const EventKeywords JitTracing = (EventKeywords)0x1000;

    private readonly ConcurrentDictionary<string, int> failures = new();

    /// <summary>Runs some scenes, and prints what was not inlined in them.</summary>
    public static void Print(IEnumerable<string> scenes)
    {
        using var listener = new Inlining();
        var folder = Directory.CreateTempSubdirectory("crema-inlining-");
        foreach (var (index, path) in scenes.Index())
            SceneRun.Run(Scene.Load(path), new() { Folder = Path.Combine(folder.FullName, $"{index}") });
        folder.Delete(recursive: true);
        // Events arrive on a thread of their own.
        Thread.Sleep(1000);
        foreach (var (method, count) in listener.failures.OrderByDescending(entry => entry.Value))
            Console.WriteLine($"{count,5} calls left in {method}");
        Console.WriteLine($"{listener.failures.Count} kernels are too long.");
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == "Microsoft-Windows-DotNETRuntime")
            EnableEvents(eventSource, EventLevel.Verbose, JitTracing);
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        string Text(string name) => (string)eventData.Payload![eventData.PayloadNames!.IndexOf(name)]!;
        if (eventData.EventName == "MethodJitInliningFailed"
            && Text("InlineeNamespace").StartsWith("Crema.", StringComparison.Ordinal)
            && Text("FailReason") is "too many local variables" or "inline exceeds budget")
        {
            failures.AddOrUpdate($"{Text("MethodBeingCompiledNamespace")}.{Text("MethodBeingCompiledName")}", 1, (_, n) => n + 1);
        }
    }
}
