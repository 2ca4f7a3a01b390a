using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>Bakes what a scene's <c>[output.textures]</c> table asks for.</summary>
internal sealed class Textures
{
    private readonly TextureBaker baker;
    private readonly SceneValue? table;
    private readonly SceneValue meshKey;
    private readonly List<(string Field, Look Look)> fields = [];
    private readonly SceneLook look;

    public Textures(Scene scene, Channels channels, SceneLook look)
    {
        (table, this.look) = (scene.Output?["textures"], look);
        meshKey = new OutputPlan(scene).UserMesh ?? table ?? scene.Surface;
        var (width, height) = new OutputPlan(scene).TextureSize;
        baker = new(width, height);
        var range = table?["range"]?.Items;
        foreach (string field in table?["fields"]?.Items.Select(name => channels.Use(name)).Distinct() ?? channels.FieldNames)
        {
            fields.Add((field, channels[field] > 1 || range is null
                ? new ColorLook(field)
                : new ColorMapLook(field) { Map = ColorMap.Named("gray"), Min = range[0].Number, Max = range[1].Number }));
        }
        if (fields.Count == 0 && !HasLook)
            throw (table ?? scene.Root).Error("there is no field to bake. Add one, as in [fields.dye].");
    }

    private bool HasLook => table?["look"]?.Flag == true;

    private bool HasPng => OutputPlan.Lists(table?["formats"], "png") ?? true;

    private bool HasExr => OutputPlan.Lists(table?["formats"], "exr") ?? false;

    /// <summary>The file that is written last for a frame.</summary>
    public string LastFile(string name, int frame) =>
        ResultFolder.TextureFile(HasExr && !HasLook ? "exr" : "png", name, HasLook ? "look" : fields[^1].Field, frame);

    /// <summary>The points of a mesh at which the fields are needed. The textures must be written before the next call.</summary>
    public Mesh TexelsOn(Mesh mesh) => meshKey.Locate(() => baker.TexelsOn(mesh));

    public void Write(Mesh texels, ResultFolder folder, string name, int frame)
    {
        foreach (var (field, colors) in fields)
        {
            if (HasPng)
                WritePng(field, colors);
            if (HasExr)
            {
                var (width, height, channels, values) = baker.Bake(texels, field);
                folder.Write(ResultFolder.TextureFile("exr", name, field, frame),
                    stream => ExrWriter.Write(stream, width, height, channels, values), isDurable: true);
            }
        }
        if (HasLook)
            WritePng("look", look.For(texels));

        void WritePng(string field, Look colors) => folder.Write(ResultFolder.TextureFile("png", name, field, frame),
            stream => PngWriter.Write(stream, baker.Bake(texels, colors)), isDurable: true);
    }
}
