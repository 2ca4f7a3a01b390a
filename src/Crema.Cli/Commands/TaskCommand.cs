using System.CommandLine;
using Crema.Scenes.Farm;

namespace Crema.Cli.Commands;

internal sealed class TaskCommand : Command
{
    private readonly Argument<string> file = new("job") { Description = $"The {JobFile.Name} that --slurm wrote." };
    private readonly Option<int?> index = new("--index") { HelpName = "N", Description = "The task, from 0. Default: Slurm's." };
    private readonly Option<bool> finish = new("--finish")
    {
        Description = "Makes the sheet or the movie that follows the tasks.",
    };

    public TaskCommand(Terminal terminal, CancellationToken cancellation)
        : base("task", "Does one task of a job, as Slurm's nodes do.")
    {
        Add(file);
        Add(index);
        Add(finish);
        SetAction(parsed =>
        {
            var job = JobFile.Load(parsed.GetRequiredValue(file));
            if (parsed.GetValue(finish))
            {
                job.Finish(terminal, cancellation);
            }
            else if ((parsed.GetValue(index) ?? Slurm.TaskIndex) is >= 0 and int task && task < job.TaskCount)
            {
                terminal.Messages.WriteLine($"Task {task} is process {Environment.ProcessId} on {Environment.MachineName}.");
                job.RunTask(task, Slurm.AllottedCores, terminal, cancellation);
            }
            else
            {
                throw new InputException($"This job has the tasks 0 to {job.TaskCount - 1}. Name one with --index.");
            }
            terminal.Messages.WriteLine("Done.");
        });
    }
}
