using System.CommandLine;
using System.Globalization;
using Crema.Formats.Parsing;
using Crema.Scenes;

namespace Crema.Cli.Commands;

/// <summary>A command that works on a scene and its results. It has the arguments that all of these share.</summary>
internal abstract class SceneCommand : Command
{
    private readonly Argument<string> scene = new("scene");
    private readonly Option<string[]> overrides = new("--set")
    {
        HelpName = "KEY=VALUE",
        Description = "Changes a key of the scene, as in grid.voxel_size=0.02. May be repeated.",
    };
    private readonly Option<string> frames = new("--frames")
    {
        HelpName = "FIRST-LAST",
        Description = "The frames, as in 1001-1048.",
    };
    private readonly Option<string> folder = new("--out")
    {
        HelpName = "FOLDER",
        Description = "The result folder, in place of the scene's.",
    };
    private readonly Option<string> threads = new("--threads")
    {
        HelpName = "N",
        Description = "The most threads to use. Default: all cores.",
    };
    private readonly Option<bool> resume = new("--resume") { Description = "Keeps what is done, and goes on from there." };
    private readonly bool takesResults;

    /// <param name="name">The command's name.</param>
    /// <param name="description">What it does.</param>
    /// <param name="takesResults">Whether a result folder may stand for the scene that made it.</param>
    protected SceneCommand(string name, string description, bool takesResults) : base(name, description)
    {
        this.takesResults = takesResults;
        scene.Description = takesResults ? "A scene file, or a result folder." : "The scene file.";
        Add(scene);
        foreach (var option in (Option[])[overrides, frames, folder, threads, resume])
            Add(option);
        SetAction(Execute);
    }

    protected abstract void Execute(ParseResult parsed);

    protected static int? WholeNumber(ParseResult parsed, Option<string> option, int least = int.MinValue) =>
        parsed.GetValue(option) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out int number) && number >= least ? number
        : throw new InputException(
            $"{option.Name} {text}: give a whole number{(least > int.MinValue ? $" of at least {least}" : "")}.");

    protected Scene SceneOf(ParseResult parsed) => ResultsNamed(parsed) is { } results
        ? StoredResults.SceneOf(results, parsed.GetValue(overrides))
        : Scene.Load(Retry.WhenReadable(parsed.GetRequiredValue(scene)), parsed.GetValue(overrides));

    protected int? ThreadsOf(ParseResult parsed) => WholeNumber(parsed, threads, least: 1);

    protected RunOptions OptionsOf(ParseResult parsed, Terminal terminal) => new()
    {
        Folder = parsed.GetValue(folder) is "" ? throw new InputException("--out is empty. Name a folder.")
            : parsed.GetValue(folder) ?? ResultsNamed(parsed),
        Frames = parsed.GetValue(frames) is { } range ? FramesOf(range) : null,
        // More threads than this would only wait for each other.
        Threads = ThreadsOf(parsed) is { } count ? Math.Min(count, 8 * Environment.ProcessorCount) : null,
        Resume = parsed.GetValue(resume),
        Observer = terminal,
        Begun = terminal.Begin,
    };

    internal static FrameRange FramesOf(string text)
    {
        try
        {
            return FrameRange.Parse(text);
        }
        catch (InputException error)
        {
            throw new InputException($"--frames: {error.Message}", error);
        }
    }

    private string? ResultsNamed(ParseResult parsed) =>
        takesResults && parsed.GetRequiredValue(scene) is var path && Directory.Exists(path) ? path : null;
}
