using Crema.Scenes.Outputs;

namespace Crema.Scenes.Keys;

// The keys that decide what is written, and leave the simulation as it is.
internal static partial class SceneKeys
{
    private static TableRule Output() => new(
        new("folder", new TextRule("a path"), "\"out\"", "Where the results go.") { IsFor = Work.All },
        new("name", Name, "the scene file's", "The start of each frame's file name."),
        new("formats", Formats(), InWords([.. OutputFormat.All.Where(format => format.IsDefault).Select(format => format.Name)]),
            "The files to write. `[]` writes the statistics alone."),
        new("mesh", new WordOrRule(new("surface", "input"), Pattern), "\"surface\"",
            "What PLY, Alembic and USD hold: the grid's own surface, the input mesh vertex for vertex, "
            + "or another mesh of yours.")
        { Needs = [Need.MeshesOrTextures], IsFor = Work.Simulating | Work.Baking },
        new("detail", Flag, "false",
            "Writes the surface's meshes and the VDB at the resolution of `grid.detail`. They grow by its square.")
        { Needs = [Need.Detail, Need.SurfaceFiles] },
        new("precision", new ChoiceRule("float", "half"), "\"float\"",
            "The VDB's values in 32 bits, or in 16. A grid that is beyond a half's range keeps 32, with a warning.")
        { Needs = [Need.VdbFiles] },
        new("inputs", Names(), "none", "Attributes of the input to write beside the fields, such as `\"phase\"`.")
        { Needs = [Need.Meshes] },
        new("displace", new TableRule(
            new("field", Name, null, "A scalar field, such as a wave's height."),
            new("scale", Number, "1", "The distance for each unit of the field.")),
            "none", "Moves the vertices of the meshes and the pictures along their normals.")
        { Needs = [Need.MeshesOrPictures] },
        new("meters_per_unit", Positive, "a USD input's over `surface.scale`, else 1",
            "The length of the scene's unit that written USD states. It scales nothing.")
        { Needs = [Need.Usd], IsFor = Work.Exporting },
        new("textures", new TableRule(
            new("fields", Names(), "all", "The fields to bake; `\"flow\"` is the film's velocity."),
            new("formats",
                new ListRule(new ChoiceRule("png", "exr"), 1, 2, "a list of \"png\" and \"exr\"") { AllowsSingle = true },
                "\"png\"", "An EXR has the values as floats. A PNG has them in 8 bits: a colour as it is, and a scalar as grey.")
            { Needs = [Need.BakedField] },
            new("size", Size(), "1024", "The width and the height in pixels, of each UDIM tile if there are several."),
            new("range", Range(), "[0, 1]", "The values of a scalar that are black and white in a PNG.")
            { Needs = [Need.BakedGrey] },
            new("look", Flag, "false", "Also bakes the unlit colours of the `[render]` look, as a PNG of the field `look`.")),
            "none", "Bakes fields into the UVs of `mesh`, or else of the input mesh.")
        { IsFor = Work.Baking },
        new("movie", Flag, "true if ffmpeg is on the PATH", "Joins the pictures into an MP4 file.")
        { Needs = [Need.Movie], IsFor = Work.Drawing },
        new("checkpoint_interval", new NumberRule(0, MostFrames) { IsWhole = true }, "10",
            "The frames between checkpoints that are kept. With 0, only the latest is."));

    private static TableRule Render() => new(
        new("look", new ChoiceRule("color", "colormap", "thin_film", "texture", "plain"),
            "\"color\" for a colour, \"texture\" for coordinates, else \"colormap\"", "How the field becomes colour.")
        { Needs = [Need.Colors] },
        new("field", Name, "the first colour, else the first field, else the flow",
            "What to show: a field, a component such as `dye.x`, `flow` or `input.NAME`.")
        { Needs = [Need.Colors, Need.FieldLook] },
        new("compare", Name, "none", "A second thing to show to the left in the same look, such as `input.phase`.")
        { Needs = [Need.PlyOrPictures], IsFor = Work.Drawing },
        new("colormap", new ListRule(Name, 1, 256, "a name, or a list of colours") { AllowsSingle = true }, "\"viridis\"",
            "A built-in map, or your own as `[\"#003\", \"#fc8\"]`.")
        { Needs = [Need.MapLook] },
        new("range", Range(), "follows the field", "The values at the ends of the colour map.") { Needs = [Need.MapLook] },
        new("legend", Flag, "true", "Draws the colour map's scale.")
        { Needs = [Need.PlyOrPictures, Need.MapLook], IsFor = Work.Drawing },
        new("thickness", Positive, "500", "A thin film's thickness in nanometres where the field is 1.")
        { Needs = [Need.FilmLook] },
        new("film_index", new NumberRule(1, 5), "1.47", "The thin film's refractive index: 1.47 is oil, and 1.33 soap.")
        { Needs = [Need.FilmLook] },
        new("substrate_index", new NumberRule(1, 5), "1.33", "The index of what lies under the film: 1.33 is water, and 1 air.")
        { Needs = [Need.FilmLook] },
        new("image", new TextRule("a path"), "a checker", "The picture of the texture look.") { Needs = [Need.ImageLook] },
        new("repeats", Positive, "1", "How often the picture repeats in one unit of the coordinates.")
        { Needs = [Need.ImageLook] },
        new("sets", new ListRule(new TableRule(
            new("coordinates", Name, null, "A field of two components, u and v, or of three, a position."),
            new("weight", Name, "what the others leave of 1", "A field that holds this set's weight.")
            { Needs = [Need.SeveralSets] }),
            1, 4, "a list of tables"), "those of `field`", "Sets of texture coordinates whose colours are blended.")
        { Needs = [Need.ImageLook] },
        new("color", new TextRule("a colour"), "pale blue", "The colour of the plain look, as `\"#rrggbb\"`.")
        { Needs = [Need.PlainLook] },
        new("background", new TextRule("a colour"), "slate", "The backdrop's colour, as `\"#rrggbb\"`.")
        { Needs = [Need.PlyOrPictures], IsFor = Work.Drawing },
        new("floor", Flag, "true", "Puts a floor that catches a shadow under the animation.")
        { Needs = [Need.PlyOrPictures], IsFor = Work.Drawing },
        new("size", Size(), "[960, 540]", "The width and the height in pixels, of each panel if there are two.")
        { Needs = [Need.PlyOrPictures], IsFor = Work.Drawing },
        new("camera", new TableRule(
            new("azimuth", Number, "25", "Degrees from the front toward +x. The front is +z where y is up, and -y where z is.")
            { Needs = [Need.NoPosition] },
            new("elevation", new NumberRule(-90, 90), "32", "Degrees above the horizon. Where a field drips, the default is 16.")
            {
                Needs = [Need.NoPosition],
            },
            new("zoom", new NumberRule(0.01, 100), "1", "Magnifies the picture."),
            new("field_of_view", new NumberRule(1, 150), "28", "The angle from the picture's top to its bottom, in degrees."),
            new("position", Vector, "from `azimuth` and `elevation`", "Where the camera stands."),
            new("target", Vector, "the animation's middle", "The point in the middle of the picture.")),
            "frames the whole animation", "The camera.")
        { Needs = [Need.PlyOrPictures], IsFor = Work.Drawing });

    private static ListRule Formats() =>
        new(new ChoiceRule(OutputFormat.Words), 0, OutputFormat.Words.Length, $"a list of {InWords(OutputFormat.Words)}")
        { AllowsSingle = true };

    private static string InWords(string[] words) =>
        $"\"{string.Join("\", \"", words, 0, words.Length - 1)}\" and \"{words[^1]}\"";

    private static ListRule Names() => new(Name, 0, MostFields, "a name, or a list of them") { AllowsSingle = true };

    private static ListRule Range() => new(Number, 2, 2, "two numbers");

    private static ListRule Size() =>
        new(new NumberRule(16, 8192) { IsWhole = true }, 1, 2, "one or two whole numbers from 16 to 8192")
        { AllowsSingle = true };
}
