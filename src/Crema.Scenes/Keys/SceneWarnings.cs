using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

/// <summary>What a command has to say about a scene that it accepts: keys without effect, and fields made by overrides.</summary>
internal sealed class SceneWarnings
{
    private readonly List<string> warnings;
    private readonly SceneUse use;

    // What a run has stored was warned about then, and its lines are not those of the user's file.
    private readonly bool isForOverridesOnly;

    private SceneWarnings(SceneUse use)
    {
        (this.use, warnings, isForOverridesOnly) = (use, [.. use.Scene.NewFields], !use.IsRun && use.Scene.IsStored);
        Check(SceneKeys.Root, use.Scene.Root, Work.All);
    }

    /// <param name="scene">The scene.</param>
    /// <param name="shot">Its surface.</param>
    /// <param name="look">Its look; null if no frame files are written.</param>
    public static List<string> OfRun(Scene scene, Shot shot, SceneLook? look) =>
    [
        .. new SceneWarnings(new(scene, Work.All, shot, look)).warnings,
        .. shot.Caches.Concat(shot.Objects.SelectMany(one => one.Shot.Caches))
            .Select(cache => cache.Whole.Warning).OfType<string>(),
        .. Runs.ResumedShot.WarningsOf(shot),
    ];

    /// <summary>For <c>crema render</c> and <c>crema bake</c>.</summary>
    public static List<string> OfStored(Scene scene, SceneLook look, bool isBaking)
    {
        var use = new SceneUse(scene, isBaking ? Work.Baking : Work.Drawing, null, look);
        return new SceneWarnings(use.Colors ? use with { Work = use.Work | Work.Coloring } : use).warnings;
    }

    /// <summary>For <c>crema export</c>.</summary>
    public static List<string> OfExport(Scene scene, SceneLook look, bool isUsd) =>
        new SceneWarnings(new(scene, Work.Exporting | Work.Coloring, null, look) { ExportsUsd = isUsd }).warnings;

    /// <summary>Each warning of a wedge's runs once, with their names unless all have it.</summary>
    /// <param name="runs">The runs' names and warnings.</param>
    /// <param name="varied">The assignments in which they differ, as <c>KEY=VALUE</c>.</param>
    public static List<string> OfWedge(IReadOnlyList<(string Name, List<string> Warnings)> runs, IEnumerable<string> varied)
    {
        List<string> assignments = [.. varied.Distinct()];
        string AsVaried(string warning) =>
            assignments.Find(own => warning.StartsWith($"{Override.Option} {own}: ", StringComparison.Ordinal)) is { } found
                ? $"--vary {found.Split('=')[0]}{warning[(Override.Option.Length + 1 + found.Length)..]}"
                : warning;
        return
        [
            .. runs.SelectMany(run => run.Warnings.Select(warning => (run.Name, Warning: AsVaried(warning))))
                .GroupBy(entry => entry.Warning, entry => entry.Name)
                .Select(names => names.Count() == runs.Count ? names.Key
                    : names.Count() == 1 ? $"{names.First()}: {names.Key}"
                    : $"{names.First()} and {names.Count() - 1} more of the runs: {names.Key}"),
        ];
    }

    private void Check(TableRule rule, SceneValue table, Work inherited)
    {
        foreach (var (name, value) in table.Table!)
        {
            var key = rule.Find(name)!;
            var work = key.IsFor == Work.None ? inherited : key.IsFor;
            if (LackOf(key, value, table, work) is { } lack)
            {
                warnings.Add($"{value.Origin}: {value.Key} has no effect, since {lack}.");
            }
            else if (key.Rule.Entries is { } entries)
            {
                foreach (var entry in key.Rule is NamedTablesRule ? [.. value.Table!.Values] : value.Items)
                    Check(entries, entry, work);
            }
        }
    }

    private string? LackOf(Key key, SceneValue value, SceneValue table, Work work)
    {
        // A file serves all commands, but an override is meant for this one.
        bool isOverride = Override.Made(value);
        if ((work & use.Work) == Work.None)
        {
            return !isOverride || key.Rule.Entries is not null ? null
                : $"crema {(use.Bakes ? "bake" : use.Draws ? "render" : "export")} does not use it"
                    + (work == Work.Coloring ? " without output.textures.look"
                        : work == Work.Simulating ? ". To apply it, run the scene again" : "");
        }
        for (int i = 0; i < key.Needs.Count && (isOverride || !isForOverridesOnly); i++)
        {
            if (use.LackOf(key.Needs[i], table) is { } lack)
                return lack;
        }
        return null;
    }
}

internal static class WarningObserver
{
    public static void Tell(this IRunObserver? observer, IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            observer?.Warned(warning);
    }
}
