using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>Fields baked into the UVs of the user's mesh.</summary>
internal sealed class TextureOutput() : OutputFormat(ResultNames.Textures)
{
    public override bool IsListed => false;

    public override bool IsAskedFor(Scene scene) => new OutputPlan(scene).Textures is not null;

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) =>
        new TextureNames(scene, scene.Settings.Fields.Select(field => field.Name), runName).All.Select(texture => texture.Files);

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName, Shot shot) =>
        SeriesOf(scene, runName).SelectMany(files => TextureTiles.Of(scene, shot).Usual.Select(files.In));

    public override Capture Open(OutputSetup setup)
    {
        var textures = new Textures(setup.Scene, setup.Attributes, setup.Look, setup.RunName);
        var userMesh = setup.OpenUserMesh();
        setup.Warnings.AddRange(textures.Names.Warnings);
        var tiles = TextureTiles.Of(setup.Scene, setup.Shot);
        setup.Warnings.AddRange(tiles.Warnings);
        return frame =>
        {
            var mesh = frame.MeshOf(userMesh) with { Attributes = [], Velocities = null };
            var sampled =
                textures.Sample(mesh, tiles, (texels, baker) => frame.Simulation.SampleOnto(texels, mesh, baker.PlaceOf));
            var detail = LiveDetail.Of(frame.Simulation);
            return drafts =>
            {
                using (detail)
                    textures.Write(sampled, detail is null ? null : new(detail, mesh), drafts, frame.Number);
            };
        };
    }
}
