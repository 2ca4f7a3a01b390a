using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Keys;

/// <summary>What a command has to say about a scene that it accepts.</summary>
internal static class SceneWarnings
{
    /// <param name="scene">The scene.</param>
    /// <param name="shot">Its surface.</param>
    /// <param name="look">Its look; null if no frame files are written.</param>
    public static List<string> OfRun(Scene scene, Shot shot, SceneLook? look) => Of(new(scene, SceneTask.Run, shot, look));

    /// <summary>For <c>crema render</c> and <c>crema bake</c>.</summary>
    public static List<string> OfStored(Scene scene, SceneLook look, bool isBaking) =>
        Of(new(scene, isBaking ? SceneTask.Bake : SceneTask.Render, null, look));

    /// <summary>Each warning of a wedge's runs once, with their names unless all have it.</summary>
    public static List<string> OfWedge(IReadOnlyList<(string Name, List<string> Warnings)> runs) =>
    [
        .. runs.SelectMany(run => run.Warnings.Select(warning => (run.Name, Warning: warning)))
            .GroupBy(entry => entry.Warning, entry => entry.Name)
            .Select(names => names.Count() == runs.Count ? names.Key
                : names.Count() == 1 ? $"{names.First()}: {names.Key}"
                : $"{names.First()} and {names.Count() - 1} more of the runs: {names.Key}"),
    ];

    public static void Tell(this IRunObserver? observer, IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            observer?.Warned(warning);
    }

    private static List<string> Of(SceneUse use) => [.. use.Scene.NewFields];
}
