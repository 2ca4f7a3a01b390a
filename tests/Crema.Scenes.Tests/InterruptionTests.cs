using System.Diagnostics;

namespace Crema.Scenes.Tests;

/// <summary>These start the real program, and really end it.</summary>
public sealed class InterruptionTests(InterruptionTests.UnbrokenRun unbroken) : IClassFixture<InterruptionTests.UnbrokenRun>
{
    private const int Frames = 24;

    private Workbench Bench => unbroken.Bench;

    [Theory]
    [InlineData("INT", 1)]
    [InlineData("TERM", 1)]
    [InlineData("KILL", 137)]
    public void After_a_signal_the_run_resumes_to_the_same_bytes(string signal, int status)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The signals are sent by their numbers on Linux.");
        // A process that a script starts in the background has Ctrl-C ignored, and hands that down.
        var start = Workbench.Process("run", Bench.Scene, "--out", Bench[signal], "--threads", "2");
        using var process = Process.Start(Workbench.Through("env", ["--default-signal=INT"], start))!;
        using (HoldAtFrame(process, 5))
        {
            Assert.Contains("another run is using this folder", Bench.Refusal(signal, "--resume"));
            Signals.Send(process.Id, signal);
        }
        string log = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.Equal(status, process.ExitCode);
        Assert.Equal(status == 1, log.Contains("--resume"));
        AssertResumes(signal);
    }

    [Fact]
    public void A_disk_that_takes_no_more_leaves_whole_files_and_a_run_that_resumes()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no limit on the size of files.");
        Bench.Run("full", "--frames", "1-4");
        var start = Workbench.Process("run", Bench.Scene, "--out", Bench["full"], "--resume");
        var limited = Workbench.Through("sh", ["-c", "trap '' XFSZ; ulimit -f 40; exec \"$@\"", "sh"], start);
        // The runtime would otherwise keep its compiled code in a file, under the same limit.
        limited.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        var result = ExternalProgram.Run(limited);
        Assert.Equal(1, result.ExitCode);
        Assert.Contains("could not be written", result.Error);
        Assert.DoesNotContain("   at ", result.Error);
        AssertResumes("full", "checkpoints/0004.checkpoint");
    }

    private static Held HoldAtFrame(Process process, int frame)
    {
        while (process.StandardError.ReadLine() is { } line && !line.StartsWith($"Frame {frame} ", StringComparison.Ordinal))
        {
        }
        Signals.Send(process.Id, "STOP");
        return new(process);
    }

    private void AssertResumes(string results, params string[] earlierEnds)
    {
        var whole = Bench.Files(results).Where(file => file[..3] is "ply" or "vdb" or "png").ToList();
        Assert.InRange(whole.Count, 3 * 3, 3 * Frames - 1);
        Assert.All(whole, file => Assert.Equal(Bench.Hash($"unbroken/{file}"), Bench.Hash($"{results}/{file}")));
        Assert.Contains("Resuming", Bench.Run(results, "--resume", "--threads", "1"));
        Assert.Equal(Bench.Contents("unbroken"), Bench.Contents(results));
        Assert.Equal(Bench.Files("unbroken"), Bench.Files(results).Except(earlierEnds));
    }

    public sealed class UnbrokenRun : IDisposable
    {
        public UnbrokenRun() => Bench.Run("unbroken");

        internal Workbench Bench { get; } =
            new(Workbench.Blob.Replace("[output]", "[output]\nformats = ['vdb', 'ply', 'png', 'abc', 'usd']"), Frames);

        public void Dispose() => Bench.Dispose();
    }

    private sealed class Held(Process process) : IDisposable
    {
        public void Dispose() => Signals.Send(process.Id, "CONT");
    }
}
