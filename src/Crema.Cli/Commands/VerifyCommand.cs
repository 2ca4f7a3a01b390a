using System.CommandLine;
using Crema.Scenes.Verification;

namespace Crema.Cli.Commands;

internal sealed class VerifyCommand : Command
{
    private readonly Option<string> only = new("--case")
    {
        HelpName = "WORD",
        Description = "Runs only the cases with this in their name."
    };
    private readonly Option<bool> quick = new("--quick") { Description = "Leaves out the finest of the three voxel sizes." };
    private readonly Option<string> plots = new("--plots")
    {
        HelpName = "FOLDER",
        Description = "Writes plots of the errors, and of the density on the pulsing sphere, as SVG.",
    };

    public VerifyCommand(Terminal terminal, CancellationToken cancellation)
        : base("verify", "Runs the cases with exact solutions at several voxel sizes, and prints errors and orders.")
    {
        foreach (var option in (Option[])[only, quick, plots])
            Add(option);
        SetAction(parsed =>
        {
            var run = new VerificationRun(parsed.GetValue(only), parsed.GetValue(quick));
            string? folder = parsed.GetValue(plots);
            if (folder is not null)
                VerificationRun.ClaimPlots(folder);
            bool holds = run.Print(terminal.Output, cancellation);
            if (folder is not null)
                run.WritePlots(folder, cancellation);
            return holds ? CremaCommand.Done : CremaCommand.Failed;
        });
    }
}
