using System.CommandLine;
using Crema.Scenes.Keys;

namespace Crema.Cli.Commands;

internal sealed class SchemaCommand : Command
{
    public SchemaCommand(Terminal terminal) : base("schema", "Prints the JSON Schema of scenes, for editors.") =>
        SetAction(_ => terminal.Output.Write(SceneSchema.Text()));
}
