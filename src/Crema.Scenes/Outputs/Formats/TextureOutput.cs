using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>Fields baked into the UVs of the user's mesh.</summary>
internal sealed class TextureOutput() : OutputFormat(ResultNames.Textures)
{
    public override bool IsListed => false;

    public override bool IsAskedFor(Scene scene) => new OutputPlan(scene).Textures is not null;

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) =>
        new TextureNames(scene, scene.Settings.Fields.Select(field => field.Name), runName).All.Select(texture => texture.Files);

    public override Capture Open(OutputSetup setup)
    {
        var textures = new Textures(setup.Scene, setup.Attributes, setup.Look, setup.RunName);
        var userMesh = setup.OpenUserMesh();
        setup.Warnings.AddRange(textures.Names.Warnings);
        return frame =>
        {
            var mesh = frame.MeshOf(userMesh) with { Attributes = [], Velocities = null };
            var texels = frame.Simulation.SampleOnto(textures.TexelsOn(mesh));
            var detail = LiveDetail.Of(frame.Simulation);
            return drafts =>
            {
                using (detail)
                    textures.Write(texels, detail is null ? null : new(detail, mesh), drafts, frame.Number);
            };
        };
    }
}
