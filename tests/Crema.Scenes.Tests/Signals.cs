using System.Runtime.InteropServices;

namespace Crema.Scenes.Tests;

/// <summary>Sends Linux's signals without starting a program, which would take longer than a small run has left.</summary>
internal static partial class Signals
{
    private static readonly Dictionary<string, int> Numbers =
        new() { ["INT"] = 2, ["KILL"] = 9, ["TERM"] = 15, ["CONT"] = 18, ["STOP"] = 19 };

    /// <summary>Returns whether the process was there.</summary>
    public static bool Send(int process, string signal) => Kill(process, Numbers[signal]) == 0;

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);
}
