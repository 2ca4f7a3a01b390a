using Crema.Formats;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Inputs;

/// <summary>One of a scene's <c>[objects.NAME]</c>, opened for the frames and at the rate of the surface's shot.</summary>
internal sealed record ShotObject(string Name, Shot Shot)
{
    public static IEnumerable<KeyValuePair<string, SceneValue>> TablesOf(Scene scene) => scene.Root["objects"]?.Table ?? [];

    /// <summary>Checks how the keys go together.</summary>
    public static void Check(Scene scene)
    {
        foreach (var (name, table) in TablesOf(scene))
        {
            if (name == "input" || string.IsNullOrWhiteSpace(name) || name.Length > 100 || name.Any(char.IsControl))
                throw table.Error("an object's name must have 1 to 100 printable characters, and not be \"input\". Rename it.");
            SurfaceKeys.Check(table, scene.Surface["up"]);
        }
    }

    public static ShotObject[] OpenAll(Scene scene, FrameRange frames, double fps) =>
        [.. TablesOf(scene).Select(entry => Open(scene, entry.Key, frames, fps))];

    public static ShotObject Open(Scene scene, string name, FrameRange frames, double fps)
    {
        var table = scene.Root["objects"]![name]!;
        return new(name, new(scene, table, frames, fps, ReadingOf(scene, table) with { Fps = fps }));
    }

    /// <summary>The frames that all objects have, and the first rate that one states: for a surface that lacks its own.</summary>
    public static (FrameRange? Frames, double? Fps) TimesOf(Scene scene, FrameRange? wanted)
    {
        FrameRange? shared = null;
        double? fps = null;
        foreach (var (_, table) in TablesOf(scene))
        {
            foreach (var pattern in table["file"]?.Items ?? [])
            {
                var reading = ReadingOf(scene, table) with { Fps = scene.Surface["fps"]?.Number ?? fps };
                var cache = pattern.Locate(() => new Cache(pattern.PathFrom(scene.Folder), reading, wanted));
                var (own, all) = (cache.Available, shared ?? cache.Available);
                // Objects that share no frame are refused when they are opened.
                if (cache.IsNumbered && own.First <= all.Last && own.Last >= all.First)
                    shared = new(Math.Max(own.First, all.First), Math.Min(own.Last, all.Last));
                fps ??= cache.Whole.Fps;
            }
        }
        return (shared, fps);
    }

    /// <summary>As a scene has it, which may differ from the one that opened it in whether it is solid.</summary>
    public ObjectSettings SettingsIn(Scene scene) =>
        new(Name, Shot.Surface) { IsSolid = scene.Root["objects"]?[Name]?["solid"]?.Flag ?? true };

    private static ReadOptions ReadingOf(Scene scene, SceneValue table) => SurfaceKeys.Reading(table, scene.Surface["up"]);
}
