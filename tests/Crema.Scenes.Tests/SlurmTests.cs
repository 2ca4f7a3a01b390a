using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Crema.Scenes.Tests;

/// <summary>
/// These use the one-node Slurm that <c>.ci/start-slurm</c> starts, and never a cluster that the machine belongs to.
/// </summary>
[Trait("Duration", "Long")]
public sealed class SlurmTests
{
    private const string Configuration = "/run/crema-slurm/slurm.conf";

    // What a shell, or Slurm's patterns for file names, would take for something else.
    private const string Odd = "it's %j $(echo a) `echo b`; \"ä\"";

    public SlurmTests() =>
        TestEnvironment.Require(File.Exists(Configuration), "No test Slurm is up: run .ci/start-slurm as root.");

    [Fact]
    public void A_task_that_is_killed_and_requeued_resumes_and_the_sheet_follows()
    {
        using var bench = new Workbench(frames: 40);
        string[] options = ["--set", "output.formats=png", "--set", "output.name=it's $(echo a); b"];
        string finish = Submit(["wedge", bench.Scene, "--out", bench[Odd], "--vary", "flow.friction=1,16", .. options]);
        string scene = File.ReadAllText(bench.Scene), log = bench[$"{Odd}/jobs/wedge-1/task-1.log"];
        bench.Write("shot.toml", "edited while the tasks wait");

        int process = int.Parse(AwaitText(log, @"is process (\d+) ").Groups[1].Value, CultureInfo.InvariantCulture);
        AwaitText(log, "Frame 8 ");
        Assert.True(Signals.Send(process, "STOP"));
        string task = Regex.Match(Slurm("squeue", "--noheader", "--format=%E", $"--jobs={finish}"), @"\d+").Value + "_1";
        // Slurm requeues only a job that it takes to be running, and kill -9 must come before its own gentler signal.
        int step = ParentOf(process);
        Signals.Send(step, "STOP");
        try
        {
            Signals.Send(process, "KILL");
            Slurm("scontrol", "requeue", task);
        }
        finally
        {
            Signals.Send(step, "CONT");
        }
        Assert.Equal("COMPLETED", AwaitEnd(finish));

        Assert.Matches(@"Resuming .* frames ([4-9]|\d\d) to 40", File.ReadAllText(log));
        Assert.DoesNotContain("Stopped", File.ReadAllText(log));
        bench.Write("shot.toml", scene);
        bench.Run("unbroken", [.. options, "--set", "flow.friction=16"]);
        Assert.Equal(bench.Contents("unbroken"), bench.Contents($"{Odd}/flow.friction=16"));
        Assert.True(File.Exists(bench[$"{Odd}/contact-sheet.png"]));
        Assert.DoesNotContain("has not reached", File.ReadAllText(bench[$"{Odd}/wedge.html"]));
        Assert.Equal("#!/bin/sh\nexec \"$@\"\n", File.ReadAllText(bench[$"{Odd}/jobs/wedge-1/job.sh"]));
    }

    [Fact]
    public void Rendering_and_baking_split_by_frames()
    {
        using var bench = new Workbench(frames: 3);
        string[] look = ["--set", "render.colormap=gray", "--set", "output.textures.size=32"];
        bench.Run("here");
        bench.Run("farm");
        Workbench.Expect(0, ["render", bench["here"], .. look]);
        Workbench.Expect(0, ["bake", bench["here"], .. look]);
        Assert.NotEqual(bench.Hash("here/png/shot.0003.png"), bench.Hash("farm/png/shot.0003.png"));

        string render = Submit(["render", bench["farm"], "--chunk", "2", .. look]);
        string bake = Submit(["bake", bench["farm"], "--chunk", "2", "--jobs", "1", "--slurm-option=--partition=test", .. look]);
        Assert.Equal(["COMPLETED", "COMPLETED"], [AwaitEnd(render), AwaitEnd(bake)]);
        Assert.Equal(bench.Contents("here"),
            bench.Contents("farm").Where(line => !line.StartsWith("jobs/", StringComparison.Ordinal)));
        Assert.Contains("frames 3 to 3", File.ReadAllText(bench["farm/jobs/bake-1/task-1.log"]));

        File.Delete(bench["farm/png/shot.0002.png"]);
        string job = bench["farm/jobs/render-1/job.json"];
        Assert.Contains("shot.0002.png was not drawn", Workbench.Expect(2, "task", job, "--finish"));
        Assert.Matches(@"Frame 1 \(1 of 2\): done before\s+Frame 2 \(2 of 2\)\s",
            Workbench.Expect(0, "task", job, "--index", "0"));
    }

    [Fact]
    public void What_Slurm_refuses_leaves_earlier_results_alone()
    {
        using var bench = new Workbench(frames: 1);
        string[] wedge = ["wedge", bench.Scene, "--out", bench["w"], "--vary", "flow.friction=1"];
        Workbench.Expect(0, wedge);
        var before = bench.Files("w");
        var result = Run(Workbench.Process([.. wedge, "--overwrite", "--slurm", "--slurm-option=--partition=none"]));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("invalid partition", result.Error);
        Assert.Equal(before, bench.Files("w"));
    }

    private static ProgramResult Run(ProcessStartInfo start)
    {
        foreach (string name in start.Environment.Keys.Where(name => Regex.IsMatch(name, "^(SLURM|SBATCH|SQUEUE)_")).ToList())
            start.Environment.Remove(name);
        start.Environment["SLURM_CONF"] = Configuration;
        return ExternalProgram.Run(start);
    }

    private static string OutputOf(ProgramResult result)
    {
        Assert.True(result.ExitCode == 0, result.Error);
        return result.Output.Trim();
    }

    private static string Slurm(string program, params string[] arguments) => OutputOf(Run(new(program, arguments)));

    private static string Submit(string[] arguments) => OutputOf(Run(Workbench.Process([.. arguments, "--slurm"])));

    private static int ParentOf(int process) =>
        int.Parse(File.ReadAllText($"/proc/{process}/stat").Split(") ")[1].Split(' ')[1], CultureInfo.InvariantCulture);

    private static Match AwaitText(string file, string pattern) =>
        Await(() => File.Exists(file) ? Regex.Matches(File.ReadAllText(file), pattern).FirstOrDefault() : null, 2);

    /// <summary>The states in which a job's tasks ended.</summary>
    private static string AwaitEnd(string job) => Await(() =>
    {
        var states = Slurm("squeue", "--noheader", "--states=all", "--format=%T", $"--jobs={job}").Split('\n').Distinct();
        return states.Any(state => state is "PENDING" or "RUNNING" or "COMPLETING") ? null : string.Join(' ', states);
    }, 250);

    private static T Await<T>(Func<T?> look, int milliseconds) where T : class
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalMinutes < 2; Thread.Sleep(milliseconds))
        {
            if (look() is { } found)
                return found;
        }
        throw new TimeoutException("Slurm did not get there.");
    }
}
