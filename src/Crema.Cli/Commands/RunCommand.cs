using System.CommandLine;
using System.Diagnostics;
using System.Text;
using Crema.Scenes;

namespace Crema.Cli.Commands;

internal sealed class RunCommand : SceneCommand
{
    private readonly Terminal terminal;
    private readonly CancellationToken cancellation;
    private readonly Option<bool> overwrite = new("--overwrite") { Description = "Replaces the folder's earlier results." };
    private readonly Option<string> from = new("--from")
    {
        HelpName = "FRAME",
        Description = "Branches: keeps the results up to this frame, and simulates the rest with the scene as it is now.",
    };
    private readonly Option<string> fromFolder = new("--from-folder")
    {
        HelpName = "FOLDER",
        Description = "Takes those results from another folder, which stays as it is.",
    };

    public RunCommand(Terminal terminal, CancellationToken cancellation) : base("run", "Simulates a scene.", takesResults: false)
    {
        (this.terminal, this.cancellation) = (terminal, cancellation);
        Add(overwrite);
        Add(from);
        Add(fromFolder);
    }

    protected override void Execute(ParseResult parsed)
    {
        var clock = Stopwatch.StartNew();
        var options = OptionsOf(parsed, terminal) with
        {
            Overwrite = parsed.GetValue(overwrite),
            BranchFrame = WholeNumber(parsed, from),
            BranchFolder = parsed.GetValue(fromFolder) is { Length: > 0 } source ? source : null,
        };
        var summary = SceneRun.Run(SceneOf(parsed), options, cancellation);

        double total = clock.Elapsed.TotalSeconds;
        var text = new StringBuilder("Time by stage:\n");
        foreach (var (name, time) in summary.StageTimes)
            text.Append("  " + $"{name,-20}{time.TotalSeconds,9:F2} s{100 * time.TotalSeconds / total,5:F0}%\n");
        string warnings = summary.Warnings.Count == 0 ? "" : $", with {summary.Warnings.Count} warning(s)";
        terminal.Messages.WriteLine($"{text}Done in {Terminal.Duration(total)}{warnings}. "
            + $"Frames {summary.Frames.First} to {summary.Frames.Last} are in {summary.Folder}: see report.html.");
    }
}
