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
    private readonly SceneValue meshKey;
    private readonly Dictionary<string, Look> colors = [];
    private readonly SceneLook look;

    public Textures(Scene scene, ResultAttributes attributes, SceneLook look, string runName)
    {
        this.look = look;
        var plan = new OutputPlan(scene);
        var table = plan.Textures;
        meshKey = plan.UserMesh ?? table ?? scene.Surface;
        baker = new(plan.TextureSize.Width, plan.TextureSize.Height);
        var range = table?["range"]?.Items;
        foreach (string field in table?["fields"]?.Items.Select(name => attributes.Use(name)) ?? attributes.FieldNames)
        {
            colors[field] = attributes[field] > 1 || range is null
                ? new ColorLook(field)
                : new ColorMapLook(field) { Map = ColorMap.Named("gray"), Min = range[0].Number, Max = range[1].Number };
        }
        Names = new(scene, attributes.FieldNames, runName);
        if (Names.All.Count == 0)
            throw (table ?? scene.Root).Error("there is no field to bake. Add one, as in [fields.dye].");
    }

    public TextureNames Names { get; }

    /// <summary>The attributes that are baked, those of the look included.</summary>
    public IEnumerable<string> Fields => Names.All.SelectMany(texture => texture.Field is { } name ? [name] : look.Chosen.Fields);

    /// <summary>The points of a mesh at which the fields are needed. The textures must be written before the next call.</summary>
    public Mesh TexelsOn(Mesh mesh) => meshKey.Locate(() => baker.TexelsOn(mesh));

    public void Write(Mesh texels, TexelDetail? detail, Drafts drafts, int frame)
    {
        foreach (var textures in Names.All.GroupBy(texture => texture.Field, texture => texture.Files))
        {
            string? field = textures.Key;
            var values = new Lazy<Mesh>(() => baker.Averaged(texels, field!, detail));
            foreach (var files in textures)
            {
                drafts.Write(files.At(frame), stream =>
                {
                    if (files.Ending == "png")
                    {
                        PngWriter.Write(stream, field is null
                            ? baker.Bake(texels, look.For(texels), detail)
                            : baker.Bake(values.Value, colors[field]));
                        return;
                    }
                    var (width, height, components, floats) = baker.Bake(values.Value, field!);
                    ExrWriter.Write(stream, width, height, components, floats);
                });
            }
        }
    }
}
