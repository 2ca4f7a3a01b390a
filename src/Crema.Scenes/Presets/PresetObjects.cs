using System.Globalization;
using System.Text;
using Crema.Formulas;
using Crema.Scenes.Inputs;
using Crema.Surfaces;

namespace Crema.Scenes.Presets;

/// <summary>The objects of a scene that a preset writes.</summary>
internal static class PresetObjects
{
    /// <summary>Tables for <c>NAME=PATTERN</c>. A name that is repeated gets all its patterns.</summary>
    /// <param name="given">As on the command line.</param>
    /// <param name="quote">Turns a pattern into a path from the scene, as TOML spells it.</param>
    public static string Tables(IReadOnlyList<string> given, Func<string, string> quote) => string.Concat(given
        .Select(Split).GroupBy(one => one.Name, one => quote(one.Pattern))
        .Select(files => $"\n[objects.{files.Key}]\nfile = "
            + (files.Count() == 1 ? files.First() : $"[{string.Join(", ", files)}]")));

    /// <summary>The tables as the preset has them, each after an empty line.</summary>
    public static string Text(Scene scene, Shot shot, bool areSolid)
    {
        var text = new StringBuilder();
        foreach (var (name, own) in shot.Objects)
        {
            var table = scene.Root["objects"]![name]!;
            CheckName(name, $"the object '{name}'");
            text.Append(CultureInfo.InvariantCulture, $"\n\n[objects.{name}]");
            foreach (var (key, value) in table.Table!)
                text.Append('\n').Append(key).Append(" = ").Append(value);
            if (table["particle_radius"] is null && own.Surface is ParticleSurface { Radius: var radius })
                text.Append(CultureInfo.InvariantCulture,
                    $"\nparticle_radius = {Template.Rounded(radius, 3)}  # estimated from their spacing");
            if (table["solid"] is null)
                text.Append(CultureInfo.InvariantCulture,
                    $"\nsolid = {(areSolid ? "true" : "false")}  # whether the film has to go round it");
            if (table["color"] is null && own.Surface is ParticleSurface or VolumeSurface)
                text.Append("\ncolor = \"#5b9bd0\"  # in the pictures; visible = false hides it");
        }
        return text.ToString();
    }

    /// <summary>A formula for the distance from the nearest of them.</summary>
    public static string Nearest(Shot shot) =>
        shot.Objects.Count == 0 ? "" : shot.Objects.Select(one => $"{one.Name}.distance").Aggregate((a, b) => $"min({a}, {b})");

    /// <summary>The gap that a liquid's particles leave to a wall that it touches.</summary>
    public static double Gap(Shot shot) =>
        shot.Objects.Select(one => (one.Shot.Surface as ParticleSurface)?.Radius ?? 0).DefaultIfEmpty().Max();

    private static (string Name, string Pattern) Split(string given)
    {
        if (given.Split('=', 2) is not [var name, { Length: > 0 } pattern])
            throw new InputException($"--object {given}: write NAME=PATTERN, as in spoon=spoon_####.obj.");
        CheckName(name, $"--object {given}");
        return (name, pattern);
    }

    private static void CheckName(string name, string origin)
    {
        if (name is not [not (>= '0' and <= '9'), ..] || !name.All(c => char.IsAscii(c) && Scanner.IsNamePart(c)))
            throw new InputException($"{origin}: formulas cannot spell this name. Use a letter, then letters, digits and _.");
    }
}
