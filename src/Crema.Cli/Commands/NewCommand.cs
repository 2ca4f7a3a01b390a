using System.CommandLine;
using Crema.Scenes;
using Crema.Scenes.Storage;

namespace Crema.Cli.Commands;

internal sealed class NewCommand : Command
{
    private readonly Terminal terminal;
    private readonly CancellationToken cancellation;
    private readonly Argument<string> preset = new("preset") { Description = $"One of: {string.Join(", ", Preset.Names)}." };
    private readonly Option<string[]> surface = new("--surface")
    {
        HelpName = "PATTERN",
        Description = "Your cache or mesh. Repeat it for the phases of a liquid. Default: a sphere.",
    };
    private readonly Option<string[]> objects = new("--object")
    {
        HelpName = "NAME=PATTERN",
        Description = "Adds an object: a cache or mesh that the film meets. May be repeated.",
    };

    private readonly Option<string[]> overrides = new("--set")
    {
        HelpName = "KEY=VALUE",
        Description = "Gives a key of [surface] or an object, as in surface.fps=25 or surface.up=z. May be repeated.",
    };
    private readonly Option<string> frames = new("--frames")
    {
        HelpName = "FIRST-LAST",
        Description = "The frames. Default: all that are found, or 1-96 of a still surface.",
    };
    private readonly Option<string> file = new("--out")
    {
        HelpName = "FILE",
        Description = "The scene file. Default: PRESET.toml.",
    };
    private readonly Option<bool> overwrite = new("--overwrite") { Description = "Replaces a scene file that is there." };

    public NewCommand(Terminal terminal, CancellationToken cancellation)
        : base("new", "Writes a scene that is scaled to your surface.")
    {
        this.terminal = terminal;
        this.cancellation = cancellation;
        Add(preset);
        foreach (var option in (Option[])[surface, objects, overrides, frames, file, overwrite])
            Add(option);
        SetAction(Execute);
    }

    private void Execute(ParseResult parsed)
    {
        string name = parsed.GetRequiredValue(preset).ToLowerInvariant(), path = parsed.GetValue(file) ?? $"{name}.toml";
        if (Path.GetFileName(path) == "" || Directory.Exists(path))
            throw new InputException($"'{path}' is not a file's name. Give one with --out, such as shot.toml.");
        if (File.Exists(path) && !parsed.GetValue(overwrite))
            throw new InputException($"{path}: it is there already. Name another file with --out, or add --overwrite.");
        var options = new PresetOptions
        {
            Surface = parsed.GetValue(surface) ?? [],
            Objects = parsed.GetValue(objects) ?? [],
            Overrides = parsed.GetValue(overrides) ?? [],
            Frames = parsed.GetValue(frames) is { } range ? SceneCommand.FramesOf(range) : null,
        };
        string text = Interruptible.Run(() => Preset.Write(name, path, options), cancellation);
        LoneFile.Write(path, text, parsed.GetValue(overwrite));
        string next = ShellWords.Line("run", path is ['-', ..] ? "./" + path : path);
        terminal.Messages.WriteLine($"Wrote {path}. Run it with: {next}");
    }
}
