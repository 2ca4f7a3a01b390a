using System.Text.Json.Nodes;

namespace Crema.Cli;

/// <summary>A run's progress for another program: a JSON object on each line, in ASCII whatever the code page.</summary>
internal sealed class ProgressEvents(TextWriter output)
{
    public void Begun() => Write(new() { ["event"] = "begun" });

    public void FrameDone(int frame, int done, int count, double? secondsLeft) => Write(new()
    {
        ["event"] = "frame",
        ["frame"] = frame,
        ["done"] = done,
        ["count"] = count,
        ["seconds_left"] = secondsLeft is { } seconds ? Math.Round(seconds, 1) : null,
    });

    public void Warned(string message) => Write(new() { ["event"] = "warning", ["message"] = message });

    private void Write(JsonObject content)
    {
        // The thread that writes the files reports too.
        lock (output)
            output.WriteLine(content.ToJsonString());
    }
}
