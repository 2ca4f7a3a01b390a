namespace Crema.Scenes.Keys;

// The keys of an object. Most are the surface's.
internal static partial class SceneKeys
{
    private static TableRule Object() => new(
    [
        .. Surface().Keys.Where(key => key.Name is not ("fps" or "frames" or "region" or "contact" or "up"))
            .Select(key => key with { IsFixed = true }),
        new("up", new ChoiceRule("y", "z"), "`surface.up`", "The axis to which `file_up` is turned.") { IsFixed = true },
        new("solid", Flag, "true",
            "The film flows round it and is pushed by it, and waves and diffusion stop at it. Otherwise only formulas see it."),
        new("visible", Flag, "true", "Draws it in the pictures.") { IsFor = Work.Drawing },
        new("color", new TextRule("a colour"), "grey", "Its colour there, as `\"#rrggbb\"`.") { IsFor = Work.Drawing },
    ]);
}
