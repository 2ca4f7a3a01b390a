using System.CommandLine;
using Crema.Scenes;
using Crema.Scenes.Farm;

namespace Crema.Cli.Commands;

/// <summary><c>crema render</c> or <c>crema bake</c>.</summary>
internal sealed class StoredResultsCommand : FarmCommand
{
    private const int UsualChunk = 10;

    private readonly bool isBaking;
    private readonly Terminal terminal;
    private readonly CancellationToken cancellation;
    private readonly Option<string> chunk = new("--chunk")
    {
        HelpName = "N",
        Description = $"The frames in each task on Slurm. Default: {UsualChunk}.",
    };

    public StoredResultsCommand(bool isBaking, Terminal terminal, CancellationToken cancellation) : base(
        isBaking ? "bake" : "render",
        isBaking ? "Bakes textures from stored results." : "Draws the pictures and the movie again from stored results.",
        takesResults: true)
    {
        (this.isBaking, this.terminal, this.cancellation) = (isBaking, terminal, cancellation);
        Add(chunk);
    }

    protected override void Execute(ParseResult parsed)
    {
        var (scene, options, frames) = (SceneOf(parsed), OptionsOf(parsed, terminal), WholeNumber(parsed, chunk, least: 1));
        if (SlurmOf(parsed) is { } slurm)
        {
            var job = FrameJob.Plan(scene, options, isBaking, frames ?? UsualChunk, cancellation);
            Submit(slurm, job, options, terminal, cancellation);
            return;
        }
        if ((frames ?? MostAtOnce(parsed)) is not null)
            throw new InputException("--chunk and --jobs are for work that goes to Slurm. Add --slurm, or use --threads.");
        if (isBaking)
            StoredResults.Bake(scene, options, cancellation);
        else
            StoredResults.Render(scene, options, cancellation);
        terminal.Messages.WriteLine("Done.");
    }
}
