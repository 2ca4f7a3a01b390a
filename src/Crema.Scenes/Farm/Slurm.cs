using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Farm;

/// <summary>The jobs that Slurm made of a <see cref="FarmJob"/>.</summary>
/// <param name="Folder">Where their description and their logs are.</param>
/// <param name="Tasks">The id of the job array.</param>
/// <param name="Finish">The id of the job that waits for it, if there is one.</param>
internal sealed record Submission(string Folder, string Tasks, string? Finish);

/// <summary>Hands a <see cref="FarmJob"/> to Slurm, as a job array and a job that depends on it.</summary>
/// <param name="Launcher">The program and the arguments that start <c>crema</c>, by paths that hold on the nodes too.</param>
/// <param name="Options">Further options for sbatch.</param>
/// <param name="Threads">The cores for each task; null leaves that to Slurm.</param>
/// <param name="MostAtOnce">The most tasks that may run at the same time.</param>
internal sealed record Slurm(IReadOnlyList<string> Launcher, IReadOnlyList<string> Options, int? Threads, int? MostAtOnce)
{
    // It is the same for every job. With exec, the signal that precedes a requeue reaches Crema itself.
    private static ReadOnlySpan<byte> Script => "#!/bin/sh\nexec \"$@\"\n"u8;

    /// <summary>The cores that Slurm gave this process, if it started it.</summary>
    public static int? AllottedCores => Variable("SLURM_CPUS_PER_TASK") ?? Variable("SLURM_CPUS_ON_NODE");

    /// <summary>The task of a job array that this process is.</summary>
    public static int? TaskIndex => Variable("SLURM_ARRAY_TASK_ID");

    /// <summary>
    /// Writes a job into its result folder and submits it. If Slurm refuses it, earlier results stay as they are.
    /// </summary>
    public Submission Submit(FarmJob job, RunOptions options, CancellationToken cancellation)
    {
        if (Options.FirstOrDefault(option => !option.StartsWith('-')) is { } word)
            throw new InputException($"--slurm-option {word}: give an option with its value in one, as in --partition=render.");
        if (Path.GetFullPath(job.Folder).Contains('\\'))
            throw new InputException($"{job.Folder}: Slurm cannot write logs to a path with a backslash. "
                + "Choose another folder.");
        string kind = JobFile.KindOf(job), limit = MostAtOnce is { } most ? $"%{most}" : "";
        string[] array = [$"--job-name=crema-{kind}", $"--array=0-{job.TaskCount - 1}{limit}"];
        Sbatch(array, ["--test-only", "--wrap=true"], cancellation);

        string own;
        using (var folder = job.Open(isShared: job is not Wedge, cancellation))
        {
            (job as Wedge)?.Prepare(folder, options, cancellation);
            int number = 1;
            while (Path.Exists(folder[own = $"{ResultNames.Jobs}/{kind}-{number}"]))
                number++;
            folder.Write($"{own}/{JobFile.Name}", stream => JobFile.Write(stream, job, options.Resume), isDurable: true);
            folder.Write($"{own}/job.sh", stream => stream.Write(Script), isDurable: true);
        }
        string place = Path.GetFullPath(Path.Combine(job.Folder, own));
        string[] task = [Path.Combine(place, "job.sh"), .. Launcher, "task", Path.Combine(place, JobFile.Name)];
        string tasks = Sbatch([.. array, Log(place, "task-%a")], task, cancellation);
        string[] after = [$"--job-name=crema-{kind}-finish", $"--dependency=afterany:{tasks}", Log(place, "finish")];
        try
        {
            string? finish = job.NeedsFinish ? Sbatch(after, [.. task, "--finish"], cancellation) : null;
            return new(Path.Combine(job.Folder, own), tasks, finish);
        }
        catch (InputException error)
        {
            throw new InputException($"{error.Message} The tasks are job {tasks}; after them, run: {Finishing()}", error);
        }
        catch (OperationCanceledException error)
        {
            throw new IOException($"Stopped, but the tasks are job {tasks}. After them, run: {Finishing()}", error);
        }

        string Finishing() => ShellWords.Line("task", task[^1], "--finish");
    }

    private static int? Variable(string name) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), NumberStyles.None, CultureInfo.InvariantCulture, out int value)
            ? value
            : null;

    // Slurm reads a % anywhere in the path as the start of a pattern.
    private static string Log(string folder, string name) =>
        $"--output={folder.Replace("%", "%%", StringComparison.Ordinal)}/{name}.log";

    // sbatch waits for as long as the controller does not answer.
    private static void AwaitExit(Process process, CancellationToken cancellation)
    {
        using (cancellation.Register(() => process.Kill(entireProcessTree: true)))
            process.WaitForExit();
        // Ctrl-C reaches sbatch too, and may end it before the token is set.
        if (process.ExitCode != 0 && cancellation.CanBeCanceled && cancellation.WaitHandle.WaitOne(200))
            cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Returns the job's id.</summary>
    private string Sbatch(string[] own, string[] command, CancellationToken cancellation)
    {
        string[] cores = Threads is { } count ? [$"--cpus-per-task={count}"] : [];
        string[] arguments = ["--parsable", "--requeue", "--open-mode=append", .. own, .. cores, .. Options, .. command];
        var start = new ProcessStartInfo("sbatch", arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        try
        {
            using var process = Process.Start(start)!;
            var answer = process.StandardOutput.ReadToEndAsync(CancellationToken.None);
            var complaint = process.StandardError.ReadToEndAsync(CancellationToken.None);
            AwaitExit(process, cancellation);
            // On one of several clusters the answer is "id;cluster".
            return process.ExitCode == 0 ? answer.Result.Trim().Split('\n')[^1].Split(';')[0]
                : throw new InputException($"Slurm refused the job: {complaint.Result.Trim().ReplaceLineEndings("; ")}. "
                    + "Check --slurm-option, --threads and the cluster.");
        }
        catch (Win32Exception error)
        {
            throw new InputException("--slurm needs sbatch on the PATH. Submit from one of the cluster's machines.", error);
        }
    }
}
