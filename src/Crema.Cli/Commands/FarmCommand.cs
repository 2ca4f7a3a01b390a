using System.CommandLine;
using System.Runtime.InteropServices;
using Crema.Scenes;
using Crema.Scenes.Farm;

namespace Crema.Cli.Commands;

/// <summary>A command whose work can go to Slurm.</summary>
internal abstract class FarmCommand : SceneCommand
{
    private readonly Option<bool> slurm = new("--slurm")
    {
        Description = "Submits the work to Slurm as a job array, and returns.",
    };
    private readonly Option<string[]> slurmOptions = new("--slurm-option")
    {
        HelpName = "OPTION",
        Description = "Passes an option to sbatch, as in --slurm-option=--partition=render. May be repeated.",
    };
    private readonly Option<string> jobs = new("--jobs")
    {
        HelpName = "N",
        Description = "The most tasks to run at the same time.",
    };

    protected FarmCommand(string name, string description, bool takesResults) : base(name, description, takesResults)
    {
        foreach (var option in (Option[])[jobs, slurm, slurmOptions])
            Add(option);
    }

    protected int? MostAtOnce(ParseResult parsed) => WholeNumber(parsed, jobs, least: 1);

    /// <summary>The way to Slurm, or null if the work is for this machine.</summary>
    protected Slurm? SlurmOf(ParseResult parsed)
    {
        var options = parsed.GetValue(slurmOptions) ?? [];
        return parsed.GetValue(slurm) ? new(Launcher(), options, ThreadsOf(parsed), MostAtOnce(parsed))
            : options.Length == 0 ? null
            : throw new InputException("--slurm-option is for work that goes to Slurm. Add --slurm.");
    }

    /// <summary>Submits the work. The id of its last job goes to standard output, so that a script can wait for it.</summary>
    protected static void Submit(Slurm slurm, FarmJob job, RunOptions options, Terminal terminal, CancellationToken cancellation)
    {
        var (folder, tasks, finish) = slurm.Submit(job, options, cancellation);
        terminal.Messages.WriteLine($"Submitted {job.TaskCount} task(s) as job {tasks}"
            + $"{(finish is null ? "" : $", and job {finish} to follow them")}. Their logs will be in {folder}.");
        terminal.Output.WriteLine(finish ?? tasks);
    }

    // The runtime lies in shared/Microsoft.NETCore.App/VERSION under its host, unless the program has brought its own.
    private static string[] Launcher()
    {
        string host = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet"));
        string assembly = Path.Combine(AppContext.BaseDirectory, "Crema.Cli.dll");
        return File.Exists(host) && File.Exists(assembly) ? [host, assembly] : [Environment.ProcessPath!];
    }
}
