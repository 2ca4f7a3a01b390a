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
    private readonly Option<bool> json = new("--json") { Description = "Also prints the progress as lines of JSON." };
    private readonly Option<bool> stopOnEof = new("--stop-on-eof")
    {
        Description = "Stops as for Ctrl-C when standard input closes, so that a run ends with the program that started it.",
    };

    public RunCommand(Terminal terminal, CancellationToken cancellation) : base("run", "Simulates a scene.", takesResults: false)
    {
        (this.terminal, this.cancellation) = (terminal, cancellation);
        Add(overwrite);
        Add(from);
        Add(fromFolder);
        Add(json);
        Add(stopOnEof);
    }

    protected override void Execute(ParseResult parsed)
    {
        var clock = Stopwatch.StartNew();
        terminal.Events = parsed.GetValue(json) ? new(terminal.Output) : null;
        var options = OptionsOf(parsed, terminal) with
        {
            Overwrite = parsed.GetValue(overwrite),
            BranchFrame = WholeNumber(parsed, from),
            BranchFolder = parsed.GetValue(fromFolder) is { Length: > 0 } source ? source : null,
        };
        var summary = SceneRun.Run(
            SceneOf(parsed), options, parsed.GetValue(stopOnEof) ? Interruption.OrEndOfInput(cancellation) : cancellation);

        double total = clock.Elapsed.TotalSeconds;
        var text = new StringBuilder("Time by stage:\n");
        foreach (var (name, time) in summary.StageTimes)
            text.Append("  " + $"{name,-20}{time.TotalSeconds,9:F2} s{100 * time.TotalSeconds / total,5:F0}%\n");
        string warnings = summary.Warnings.Count == 0 ? "" : $", with {summary.Warnings.Count} warning(s)";
        terminal.Messages.WriteLine($"{text}Done in {Terminal.Duration(total)}{warnings}. "
            + $"Frames {summary.Frames.First} to {summary.Frames.Last} are in {summary.Folder}: see report.html.");
    }
}
