using System.CommandLine;
using System.CommandLine.Parsing;
using Crema.Cli.Commands;
using Crema.Scenes;
using Crema.Scenes.Farm;

namespace Crema.Cli;

/// <summary>What to say after Ctrl-C: a command that finishes the work, ready to be pasted.</summary>
internal static class StopAdvice
{
    private const string Resume = "--resume";
    private const string Overwrite = "--overwrite";

    /// <param name="parsed">The command that was stopped.</param>
    /// <param name="hasBegun">
    /// Whether it had taken over its folder. Until then --resume would go on with the results that it was to replace.
    /// </param>
    public static string For(ParseResult parsed, bool hasBegun)
    {
        List<string> options = [];
        List<string> arguments = [];
        foreach (var child in parsed.CommandResult.Children)
        {
            if (child is ArgumentResult)
                arguments.AddRange(child.Tokens.Select(token => token.Value));
            else if (child is OptionResult { Implicit: false } option && !(hasBegun && option.Option.Name is Resume or Overwrite))
                options.AddRange(WordsOf(option));
        }
        if (hasBegun)
            options.Add(Resume);
        string name = parsed.CommandResult.Command.Name;
        // Outside Slurm nothing else says which task it was.
        if (parsed.CommandResult.Command is TaskCommand && options.Count == 0 && Slurm.TaskIndex is { } index)
            options.AddRange(["--index", $"{index}"]);
        string line = arguments.Exists(word => word.StartsWith('-'))
            ? ShellWords.Line([name, .. options, "--", .. arguments])
            : ShellWords.Line([name, .. arguments, .. options]);
        return $"Stopped. To go on, run:\n  {line}";
    }

    private static IEnumerable<string> WordsOf(OptionResult given)
    {
        string name = given.Option.Name;
        if (given.Option is Option<bool>)
            return given.GetValueOrDefault<bool>() ? [name] : [];
        return given.Tokens.SelectMany(token =>
            token.Value.StartsWith('-') ? [$"{name}={token.Value}"] : (string[])[name, token.Value]);
    }
}
