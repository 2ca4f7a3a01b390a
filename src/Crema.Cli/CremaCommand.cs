using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Crema.Cli.Commands;
using Crema.Formats.Parsing;

namespace Crema.Cli;

/// <summary>The <c>crema</c> command: its subcommands, and how their failures become a message and an exit status.</summary>
internal static class CremaCommand
{
    public const int Done = 0, Failed = 1, BadInput = 2;

    public static RootCommand Create(Terminal terminal, CancellationToken cancellation) =>
        new("Runs a fine 2D simulation on a moving 3D surface.")
        {
            new RunCommand(terminal, cancellation),
            new NewCommand(terminal, cancellation),
            new InfoCommand(terminal, cancellation),
            new EstimateCommand(terminal, cancellation),
            new WedgeCommand(terminal, cancellation),
            new StoredResultsCommand(isBaking: false, terminal, cancellation),
            new StoredResultsCommand(isBaking: true, terminal, cancellation),
            new ExportCommand(terminal, cancellation),
            new VerifyCommand(terminal, cancellation),
            new TaskCommand(terminal, cancellation),
            new SchemaCommand(terminal),
        };

    public static int Run(string[] arguments, Terminal terminal, CancellationToken cancellation = default)
    {
        ParseResult? parsed = null;
        try
        {
            // A path may start with @, which would otherwise name a file of further arguments.
            var root = Create(terminal, cancellation);
            parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
            return parsed.Action switch
            {
                ParseErrorAction => throw Misuse(parsed),
                HelpAction => ShowHelp(parsed, terminal.Output),
                _ => Invoke(parsed, terminal.Output),
            };
        }
        catch (InputException error)
        {
            return Report(UnreadableFileException.IsCauseOf(error) ? Failed : BadInput, $"error: {error.Message}");
        }
        catch (OperationCanceledException)
        {
            return Report(Failed, StopAdvice.For(parsed!, terminal.HasBegun));
        }
        catch (OutOfMemoryException)
        {
            return Report(Failed, "error: the memory ran out. Raise grid.voxel_size, or limit the surface with surface.region.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return Report(Failed, $"error: {error.Message}");
        }
        catch (Exception error)
        {
            return Report(Failed, $"error: this is a fault in Crema. Please report it, with the scene.\n{error}");
        }

        int Report(int status, string message)
        {
            terminal.Messages.WriteLine(message);
            return status;
        }
    }

    private static int Invoke(ParseResult parsed, TextWriter output) =>
        parsed.Invoke(new() { Output = output, EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });

    // The library names the program after its assembly, and offers no other name.
    private static int ShowHelp(ParseResult parsed, TextWriter output)
    {
        using var help = new StringWriter();
        int status = Invoke(parsed, help);
        output.Write(help.ToString().Replace($"  {RootCommand.ExecutableName} ", "  crema ", StringComparison.Ordinal));
        return status;
    }

    private static InputException Misuse(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        string help = $"See crema {(command is RootCommand ? "" : command.Name + " ")}--help.";
        if (parsed.UnmatchedTokens is not [var word, ..])
            return new($"{parsed.Errors[0].Message} {help}");
        var known = command.Subcommands.Select(known => known.Name).Concat(command.Options.Select(option => option.Name));
        return new($"'{word}' is not understood.{Spelling.Suggest(word.Split('=')[0], known)} {help}");
    }
}
