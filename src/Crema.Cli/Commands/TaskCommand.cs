using System.CommandLine;
using Crema.Scenes.Batches;

namespace Crema.Cli.Commands;

internal sealed class TaskCommand : Command
{
    private readonly Argument<string> job = new("job") { Description = $"The {JobFile.Name} that --slurm wrote." };
    private readonly Option<int?> index = new("--index") { HelpName = "N", Description = "The task, from 0. Default: Slurm's." };
    private readonly Option<bool> finish = new("--finish")
    {
        Description = "Makes the sheet or the movie that follows the tasks.",
    };

    public TaskCommand(Terminal terminal, CancellationToken cancellation)
        : base("task", "Does one task of a job, as Slurm's nodes do.")
    {
        Add(job);
        Add(index);
        Add(finish);
        SetAction(parsed =>
        {
            var batch = JobFile.Load(parsed.GetRequiredValue(job));
            if (parsed.GetValue(finish))
            {
                batch.Finish(terminal, cancellation);
            }
            else if ((parsed.GetValue(index) ?? Slurm.TaskIndex) is >= 0 and int task && task < batch.TaskCount)
            {
                terminal.Messages.WriteLine($"Task {task} is process {Environment.ProcessId} on {Environment.MachineName}.");
                batch.RunTask(task, Slurm.AllottedCores, terminal, cancellation);
            }
            else
            {
                throw new InputException($"This job has the tasks 0 to {batch.TaskCount - 1}. Name one with --index.");
            }
            terminal.Messages.WriteLine("Done.");
        });
    }
}
