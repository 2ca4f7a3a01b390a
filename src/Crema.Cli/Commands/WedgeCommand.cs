using System.CommandLine;
using Crema.Scenes.Farm;
using Crema.Scenes.Keys;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;

namespace Crema.Cli.Commands;

internal sealed class WedgeCommand : FarmCommand
{
    private readonly Terminal terminal;
    private readonly CancellationToken cancellation;
    private readonly Option<string[]> vary = new("--vary")
    {
        HelpName = "KEY=A,B,...",
        Description = "A key and its values, as in flow.friction=1,4,16. May be repeated.",
        Required = true,
    };
    private readonly Option<bool> overwrite = new("--overwrite") { Description = "Replaces these runs' earlier results." };

    public WedgeCommand(Terminal terminal, CancellationToken cancellation)
        : base("wedge", "Runs a scene with each combination of some settings, and compares the results.", takesResults: false)
    {
        (this.terminal, this.cancellation) = (terminal, cancellation);
        Options.Insert(0, vary);
        Add(overwrite);
    }

    protected override void Execute(ParseResult parsed)
    {
        var (scene, options) = (SceneOf(parsed), OptionsOf(parsed, terminal) with { Overwrite = parsed.GetValue(overwrite) });
        string folder = options.Folder ?? Path.Combine(scene.OutputFolder, "wedge");
        var wedge = new Wedge(scene, folder, parsed.GetRequiredValue(vary), options.Frames);
        if (SlurmOf(parsed) is { } slurm)
        {
            double bytes = MemoryBudget.ToProvide(wedge.Check(isForThisMachine: false, options.Resume, cancellation));
            terminal.Tell(wedge.Warnings);
            terminal.Messages.WriteLine($"A task needs about {bytes / 1e9:F1} GB of memory, or more for a large input.");
            Submit(slurm, wedge, options, terminal, cancellation);
            return;
        }
        LocalWedge.Run(wedge, options, MostAtOnce(parsed), cancellation);
        terminal.Messages.WriteLine(
            $"Done. The runs are in {folder}: see {ResultNames.WedgePage} and {ResultNames.ContactSheet}.");
    }
}
