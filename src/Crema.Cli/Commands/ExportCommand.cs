using System.CommandLine;
using Crema.Scenes;

namespace Crema.Cli.Commands;

/// <summary><c>crema export</c>.</summary>
internal sealed class ExportCommand : SceneCommand
{
    private readonly Terminal terminal;
    private readonly CancellationToken cancellation;
    private readonly Option<string> format = new("--format")
    {
        HelpName = "abc|usd",
        Description = "Alembic or USD. It must be given.",
    };

    public ExportCommand(Terminal terminal, CancellationToken cancellation)
        : base("export", "Writes Alembic or USD from stored results.", takesResults: true)
    {
        this.terminal = terminal;
        this.cancellation = cancellation;
        Add(format);
    }

    protected override void Execute(ParseResult parsed)
    {
        var chosen = parsed.GetValue(format)?.ToLowerInvariant() switch
        {
            "abc" => ExportFormat.Alembic,
            "usd" => ExportFormat.Usd,
            null => throw new InputException("The format is missing. Add --format abc or --format usd."),
            var other => throw new InputException($"--format {other}: give abc or usd."),
        };
        StoredResults.Export(SceneOf(parsed), chosen, OptionsOf(parsed, terminal), cancellation);
        terminal.Messages.WriteLine("Done.");
    }
}
