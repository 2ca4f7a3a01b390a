using Crema.Formats.Ply;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>A PLY file of the drops in the air. It goes with any other format, for later pictures and exports.</summary>
internal sealed class DropOutput() : OutputFormat("drops")
{
    public override bool IsListed => false;

    public static FileSeries FilesOf(string runName) => new("drops", runName, "ply");

    /// <summary>Gives a frame's drops, which all formats share, in the colours that its mesh has for the same values.</summary>
    public static Func<CapturedFrame, Lazy<ColoredDrops>> OpenDrops(OutputSetup setup)
    {
        var meshOf = new OutputPlan(setup.Scene).HasMeshes ? MeshOutput.OpenMesh(setup) : null;
        return frame => frame.ColoredDrops ??= Colored(frame);

        Lazy<ColoredDrops> Colored(CapturedFrame frame)
        {
            var drops = frame.Drops;
            if (drops.Count == 0)
                return new(new ColoredDrops(drops, []));
            var result = meshOf?.Invoke(frame);
            var surface = result is null ? frame.Surface(isDetailed: false).Displaced : null;
            return new(() => ColoredDrops.Of(drops, result?.Value.Mesh ?? surface!.Value, setup.Look));
        }
    }

    public override bool IsAskedFor(Scene scene) =>
        new OutputPlan(scene).Drips && All.Any(format => format != this && format.IsAskedFor(scene));

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) => [FilesOf(runName)];

    public override Capture Open(OutputSetup setup)
    {
        var files = FilesOf(setup.RunName);
        var dropsOf = OpenDrops(setup);
        setup.Warnings.AddRange(DropPly.PropertiesOf(setup.Attributes.FieldNames.Select(name => (name, setup.Attributes[name])))
            .Where(property => property.Wanted != property.Written).Select(property =>
                $"In the drops' PLY files '{property.Wanted}' is taken, so that field is written as '{property.Written}'."));
        return frame =>
        {
            var result = dropsOf(frame);
            return drafts =>
                drafts.Write(files.At(frame.Number), stream => DropPly.Write(stream, result.Value.Drops, result.Value.Colors));
        };
    }
}
