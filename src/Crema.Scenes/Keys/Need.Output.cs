using Crema.Rendering;
using Crema.Scenes.Outputs;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

// What keys need of the files that are written, and of the look.
internal sealed partial record Need
{
    private const string MeshFormats = "\"ply\", \"abc\" or \"usd\"";

    // Without pictures, movie = false gets what it asks for.
    public static Need Movie { get; } = new("pictures", "output.formats has no \"png\", so this run draws no pictures",
        (use, output) => output["movie"]!.Flag && !use.Draws);

    public static Need Meshes { get; } = new("meshes", $"output.formats has no {MeshFormats}", (use, _) => !use.WritesMeshes);

    // crema export can write USD later by the scene that is stored.
    public static Need Usd { get; } = new("USD, or files to export it from", (use, _) =>
        !use.IsRun ? (use.ExportsUsd ? null : "Alembic states no unit")
            : use.Plan.HasUsd || use.Plan.HasPly || use.Plan.HasVdb ? null
            : "output.formats has no \"usd\", \"ply\" or \"vdb\"");

    public static Need VdbFiles { get; } = new("VDB files", "output.formats has no \"vdb\"", (use, _) => !use.Plan.HasVdb);

    public static Need Detail { get; } = new("`grid.detail` above 1", (use, output) =>
        !output["detail"]!.Flag ? null : use.Scene.Settings.Detail == 1 ? "grid.detail is 1" : CarriedField.Lack(use, output));

    public static Need SurfaceFiles { get; } = new("VDB files, or meshes of the surface", (use, output) =>
        !output["detail"]!.Flag || use.Plan.HasDetailedMeshes || use.Plan.HasDetailedVdb ? null
            : use.Plan.HasMeshes ? "the meshes are output.mesh, and output.formats has no \"vdb\""
            : $"output.formats has no \"vdb\", {MeshFormats}");

    public static Need PlyOrPictures { get; } =
        new("pictures or PLY files", "output.formats has neither \"ply\" nor \"png\"", (use, _) => !use.LeadsToPictures);

    public static Need MeshesOrPictures { get; } = new("pictures or meshes", $"output.formats has no \"png\", {MeshFormats}",
        (use, _) => !use.LeadsToPictures && !use.WritesMeshes);

    public static Need MeshesOrTextures { get; } = new("meshes or `textures`",
        $"output.formats has no {MeshFormats}, and there are no textures", (use, _) => !use.WritesMeshes && !use.Bakes);

    public static Need BakedField { get; } = new("a field to bake", "only the look is baked, which is always a PNG",
        (use, textures) => !BakedComponents(use, textures).Any());

    public static Need BakedGrey { get; } = new("a scalar that is baked as a PNG", "no scalar field is baked as a PNG",
        (use, textures) => OutputPlan.Lists(textures["formats"], "png") == false || !BakedComponents(use, textures).Contains(1));

    public static Need Colors { get; } = new("pictures, meshes or `output.textures.look`",
        $"output.formats has no \"png\", {MeshFormats}, and the look is not baked", (use, _) => !use.Colors);

    public static Need MapLook { get; } = LookOf("colormap");

    public static Need FilmLook { get; } = LookOf("thin_film");

    public static Need ImageLook { get; } = LookOf("texture");

    public static Need PlainLook { get; } = LookOf("plain");

    // The field's name is also the caption of a comparison, and coordinates choose the texture look.
    public static Need FieldLook { get; } = new("a look that is not \"plain\" or given by `sets`", (use, render) =>
        (use.LeadsToPictures && render["compare"] is not null) || StoresInput(use, render["field"])
            || render["look"] is null ? null
        : NameOf(use.Look) switch
        {
            "plain" => "the look is \"plain\", which shows no field",
            "texture" when render["sets"] is not null => "render.sets names the coordinates",
            _ => null,
        });

    public static Need SeveralSets { get; } = new("a second set", "a single set has all the weight",
        (use, set) => use.Scene.Root["render"]!["sets"]!.Items.Count == 1 && !StoresInput(use, set["weight"]));

    public static Need NoPosition { get; } = new("a camera without `position`", "render.camera.position places the camera",
        (_, camera) => camera["position"] is not null);

    private static Need LookOf(string name) => new($"the \"{name}\" look", (use, table) => Colors.Lack(use, table)
        ?? (NameOf(use.Look) is not { } chosen || chosen == name ? null
            : $"it is for the look \"{name}\", and the look is \"{chosen}\". Set render.look to change that"));

    private static string? NameOf(SceneLook? look) => look?.Chosen switch
    {
        null => null,
        ColorLook => "color",
        ColorMapLook => "colormap",
        ThinFilmLook => "thin_film",
        TextureLook => "texture",
        _ => "plain",
    };

    // An attribute of the input that the look names is written with the mesh, so that it can be drawn later.
    private static bool StoresInput(SceneUse use, SceneValue? name) =>
        use.WritesMeshes && name?.Text.StartsWith(ResultAttributes.InputPrefix, StringComparison.Ordinal) == true;

    private static IEnumerable<int> BakedComponents(SceneUse use, SceneValue textures)
    {
        var attributes = new ResultAttributes(
            use.Scene.Settings.Fields.Select(field => (field.Name, field.Initial.Count)), use.Shot?.Surface.Attributes ?? []);
        return (textures["fields"]?.Items.Select(name => name.Text) ?? attributes.FieldNames).Select(name => attributes[name]);
    }
}
