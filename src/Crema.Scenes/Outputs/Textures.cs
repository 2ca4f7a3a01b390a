using Crema.Formats;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>The baker of one picture, and its texels' points with the fields.</summary>
internal sealed record TileTexels(TextureBaker Baker, Mesh Texels);

/// <summary>Bakes what a scene's <c>[output.textures]</c> table asks for.</summary>
internal sealed class Textures
{
    private readonly (int Width, int Height) size;

    // By tile, and 0 for a single picture.
    private readonly Dictionary<int, TextureBaker> bakers = [];
    private readonly SceneValue meshKey;
    private readonly Dictionary<string, Look> colors = [];
    private readonly SceneLook look;

    public Textures(Scene scene, ResultAttributes attributes, SceneLook look, string runName)
    {
        this.look = look;
        var plan = new OutputPlan(scene);
        var table = plan.Textures;
        meshKey = plan.UserMesh ?? table ?? scene.Surface;
        size = plan.TextureSize;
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

    /// <summary>Takes the fields at the texels of each tile. The textures must be written before the next call.</summary>
    /// <param name="mesh">The mesh with the UVs.</param>
    /// <param name="tiles">The shot's tiles.</param>
    /// <param name="withFields">Adds the fields to some points.</param>
    public TileTexels[] Sample(Mesh mesh, TextureTiles tiles, Func<Mesh, TextureBaker, Mesh> withFields) =>
        Array.ConvertAll(tiles.Of(mesh), tile =>
        {
            bakers.TryAdd(tile ?? 0, new(size.Width, size.Height) { Tile = tile });
            var baker = bakers[tile ?? 0];
            return new TileTexels(baker, withFields(meshKey.Locate(() => baker.TexelsOn(mesh)), baker));
        });

    public void Write(TileTexels[] tiles, TexelDetail? detail, Drafts drafts, int frame)
    {
        var fitted = new Lazy<Look>(() => look.For(Array.ConvertAll(tiles, tile => tile.Texels)));
        foreach (var (baker, texels) in tiles)
            Write(baker, texels, fitted, detail, drafts, frame);
    }

    private void Write(TextureBaker baker, Mesh texels, Lazy<Look> fitted, TexelDetail? detail, Drafts drafts, int frame)
    {
        foreach (var textures in Names.All.GroupBy(texture => texture.Field, texture => texture.Files.In(baker.Tile)))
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
                            ? baker.Bake(texels, fitted.Value, detail)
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
