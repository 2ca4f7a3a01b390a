using System.Diagnostics;
using System.Text.Json;
using Crema.Scenes;

namespace Crema.Benchmarks;

/// <summary>What one run of a scene cost, in a process of its own.</summary>
/// <param name="Seconds">From the start of the process to the end of the run.</param>
/// <param name="Megabytes">The peak of its resident memory.</param>
/// <param name="SubstepSeconds">The mean for a substep, without the first frame, in which the kernels are compiled.</param>
/// <param name="Voxels">The mean size of the band in those substeps.</param>
/// <param name="Stages">Seconds by stage.</param>
internal sealed record Measurement(
    double Seconds, double Megabytes, double SubstepSeconds, double Voxels, Dictionary<string, double> Stages)
{
    public const string ChildCommand = "measure";

    public double NanosecondsPerVoxel => SubstepSeconds / Voxels * 1e9;

    public static Measurement Of(string scene, int threads, params string[] overrides)
    {
        var start = new ProcessStartInfo("dotnet",
            [typeof(Measurement).Assembly.Location, ChildCommand, scene, $"{threads}", .. overrides])
        {
            RedirectStandardOutput = true,
            // Reading ahead and compiling have threads of their own, which would lend a run a further core.
            Environment = { ["DOTNET_PROCESSOR_COUNT"] = $"{threads}" },
        };
        using var child = Process.Start(start)!;
        if (threads == 1 && (OperatingSystem.IsLinux() || OperatingSystem.IsWindows()))
            child.ProcessorAffinity = 1;
        string output = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        return child.ExitCode == 0
            ? JsonSerializer.Deserialize<Measurement>(output)!
            : throw new InvalidOperationException("A run failed.");
    }

    public static void RunAsChild(string scene, int threads, string[] overrides)
    {
        var summary = SceneRun.Run(Scene.Load(scene, overrides), new() { Threads = threads, Overwrite = true });
        using var self = Process.GetCurrentProcess();
        double seconds = (DateTime.Now - self.StartTime).TotalSeconds;
        var rows = File.ReadAllLines(Path.Combine(summary.Folder, "stats.csv")).Select(line => line.Split(',')).ToList();
        double[] Column(string name) => [.. rows.Skip(3).Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], null))];
        double substeps = Column("substeps").Sum(), work = Column("substeps").Zip(Column("voxels"), (a, b) => a * b).Sum();
        var stages = summary.StageTimes.ToDictionary(stage => stage.Name, stage => stage.Time.TotalSeconds);
        Console.Write(JsonSerializer.Serialize(
            new Measurement(seconds, self.PeakWorkingSet64 / 1e6, Column("seconds").Sum() / substeps, work / substeps, stages)));
    }
}
