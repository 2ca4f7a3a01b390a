using System.CommandLine;
using Crema.Formats;
using Crema.Scenes;

namespace Crema.Cli.Commands;

internal sealed class InfoCommand : Command
{
    private readonly Argument<string> pattern = new("pattern")
    {
        Description = "A file, or a pattern such as 'cache/water_####.bgeo'.",
    };
    private readonly Option<bool> json = new("--json") { Description = "Prints JSON, for scripts." };
    private readonly Option<string> objectName = new("--object")
    {
        HelpName = "NAME",
        Description = "The object to take from the file.",
    };
    private readonly Option<string> clip = new("--clip") { HelpName = "NAME", Description = "The glTF animation to play." };
    private readonly Option<string> grid = new("--grid")
    {
        HelpName = "NAME",
        Description = "The VDB grid that holds the surface.",
    };

    public InfoCommand(Terminal terminal, CancellationToken cancellation)
        : base("info", "Says what a file or a sequence holds.")
    {
        Add(pattern);
        foreach (var option in (Option[])[json, objectName, clip, grid])
            Add(option);
        SetAction(parsed =>
        {
            var options = new ReadOptions
            {
                ObjectName = parsed.GetValue(objectName),
                Clip = parsed.GetValue(clip),
                SurfaceGrid = parsed.GetValue(grid),
            };
            string path = parsed.GetRequiredValue(pattern);
            terminal.Output.WriteLine(Interruptible.Run(() =>
            {
                var info = new AnimationInfo(Animation.Open(path, options));
                return parsed.GetValue(json) ? info.ToJson() : info.ToString();
            }, cancellation));
        });
    }
}
