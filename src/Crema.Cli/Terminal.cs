using System.Diagnostics;
using Crema.Scenes;

namespace Crema.Cli;

/// <summary>Where a command's answers and messages go. Progress is a bar on a terminal, and plain lines in a log.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool isInteractive) : IRunObserver
{
    private const int BarWidth = 24, LineWidth = 79;

    private readonly Stopwatch sinceStart = new();
    private int count, done;
    private double lastDone, secondsPerFrame;
    private bool isBarShown;

    /// <summary>Standard output, for what a script may read.</summary>
    public TextWriter Output => output;

    /// <summary>Standard error, once any bar has been wiped from it.</summary>
    public TextWriter Messages
    {
        get
        {
            if (isBarShown)
                error.Write($"\r{new string(' ', LineWidth)}\r");
            isBarShown = false;
            return error;
        }
    }

    /// <summary>Whether the command has taken over its folder, so that --resume goes on with its work.</summary>
    public bool HasBegun { get; private set; }

    /// <summary>Where the progress also goes, if a program has asked for it.</summary>
    public ProgressEvents? Events { get; set; }

    public static string Duration(double seconds) =>
        seconds < 60 ? $"{seconds:F1} s"
        : seconds < 3600 ? $"{(int)seconds / 60} min {(int)seconds % 60} s"
        : $"{(long)seconds / 3600} h {(long)seconds / 60 % 60} min";

    public void Begin()
    {
        HasBegun = true;
        Events?.Begun();
    }

    public void Started(string description, int frameCount)
    {
        Messages.WriteLine(description);
        (count, done, lastDone) = (frameCount, 0, 0);
        sinceStart.Restart();
    }

    public void FrameDone(int frame, string detail)
    {
        // The first frame is only the initial state and the second compiles the code, so neither says much about the rest.
        count = Math.Max(count, ++done);
        double now = sinceStart.Elapsed.TotalSeconds;
        secondsPerFrame += (now - lastDone - secondsPerFrame) / Math.Clamp(done - 2, 1, 12);
        lastDone = now;
        double? secondsLeft = done > 1 && done < count ? secondsPerFrame * (count - done) : null;
        Events?.FrameDone(frame, done, count, secondsLeft);
        string left = secondsLeft is { } seconds ? $", {Duration(seconds)} left" : "";
        if (!isInteractive)
        {
            error.WriteLine($"Frame {frame} ({done} of {count}){(detail == "" ? "" : ": ")}{detail}{left}");
            return;
        }
        string bar = new string('#', (int)((long)BarWidth * done / count)).PadRight(BarWidth, '.');
        error.Write("\r" + $"[{bar}] frame {frame}, {100L * done / count}%{left}".PadRight(LineWidth));
        isBarShown = true;
    }

    public void Warned(string message)
    {
        Messages.WriteLine($"warning: {message}");
        Events?.Warned(message);
    }
}
