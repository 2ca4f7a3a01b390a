using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Runs;

/// <summary>Compares the scene of a checkpoint with the one that is to go on from it.</summary>
internal sealed class SceneChanges
{
    private readonly List<string> changes = [];
    private readonly Scene earlier;
    private readonly Scene scene;
    private readonly Shot shot;

    private SceneChanges(Scene earlier, Scene scene, Shot shot)
    {
        this.earlier = earlier;
        this.scene = scene;
        this.shot = shot;
    }

    /// <summary>Words for each setting that differs, but for those that have no effect in either scene.</summary>
    /// <exception cref="InputException">One of them cannot carry over.</exception>
    public static List<string> Between(Scene earlier, Scene scene, Shot shot)
    {
        var comparison = new SceneChanges(earlier, scene, shot);
        comparison.CompareFields();
        comparison.CompareObjects();
        comparison.Compare("", SceneKeys.Root, earlier.Root, scene.Root, isFixed: false);
        return comparison.changes;
    }

    public static InputException Refusal(Scene scene, SceneValue? key, string change) => new(
        $"{key?.Origin ?? scene.Path}: {change}, which cannot carry over from a checkpoint. "
        + "Change it back, or start anew with --overwrite or in another folder.");

    private void CompareFields()
    {
        static string Sort(FieldSettings field) => field.WaveSpeed is null ? field.Kind.ToString().ToLowerInvariant() : "wave";
        static string Shape(FieldSettings? field) =>
            field is null ? "absent" : $"a {Sort(field)} of {field.Initial.Count} component(s)";
        var (before, now) = (earlier.Settings.Fields, scene.Settings.Fields);
        foreach (string name in before.Concat(now).Select(field => field.Name))
        {
            string was = Shape(before.FirstOrDefault(field => field.Name == name));
            string isNow = Shape(now.FirstOrDefault(field => field.Name == name));
            if (was != isNow)
                throw Refusal(scene, scene.Root["fields"]?[name], $"fields.{name} was {was} and is now {isNow}");
        }
        if (!before.Select(field => field.Name).SequenceEqual(now.Select(field => field.Name)))
            throw Refusal(scene, scene.Root["fields"], "the order of the fields has changed");
        if (earlier.Settings.Flow.Model != scene.Settings.Flow.Model)
            throw Refusal(scene, scene.Root["flow"],
                $"flow.model was {earlier.Settings.Flow.Model} and is now {scene.Settings.Flow.Model}");
    }

    private void CompareObjects()
    {
        static string Names(Scene scene) => ShotObject.TablesOf(scene).Any()
            ? string.Join(", ", ShotObject.TablesOf(scene).Select(entry => $"'{entry.Key}'")) : "none";
        if (Names(earlier) != Names(scene))
            throw Refusal(scene, scene.Root["objects"], $"the objects were {Names(earlier)} and are now {Names(scene)}");
    }

    // The shot serves both scenes: where they would give different ones, a key that has an effect differs too.
    private bool HasNoEffect(Key key, Scene owner, SceneValue table) =>
        key.Needs.Any(need => new SceneUse(owner, Work.All, shot, null).LackOf(need, table) is not null);

    private void Compare(string prefix, TableRule rule, SceneValue? before, SceneValue? now, bool isFixed)
    {
        foreach (var key in rule.Keys)
        {
            var (path, old, value) = (prefix + key.Name, before?[key.Name], now?[key.Name]);
            // These are compared by what they come to: the frames, the files' contents, the rate and the size in force.
            if (path is "version" or "surface.frames" or "surface.file" or "surface.fps" or "grid.voxel_size" or "output.folder"
                or "output.name" || (key.Name == "file" && path.StartsWith("objects.", StringComparison.Ordinal)))
                continue;
            if (key.Needs.Count > 0 && old?.ToString() != value?.ToString()
                && (old is null || HasNoEffect(key, earlier, before!)) && (value is null || HasNoEffect(key, scene, now!)))
                continue;
            if (key.Rule is TableRule table)
                Compare(path + ".", table, old, value, isFixed || key.IsFixed);
            else if (key.Rule is NamedTablesRule named)
            {
                foreach (var (name, entry) in value?.Table ?? [])
                    Compare($"{path}.{name}.", named.Entries, old?[name], entry, isFixed);
            }
            else if ((old?.ToString() ?? key.Default) != (value?.ToString() ?? key.Default))
            {
                string change = $"{path} was {old?.ToString() ?? "not set"} and is now {value?.ToString() ?? "not set"}";
                bool isOnlyAtStart = path == "flow.velocity" && scene.Settings.Flow.Model != FlowModel.Prescribed;
                changes.Add(isFixed || key.IsFixed || isOnlyAtStart ? throw Refusal(scene, value, change) : change);
            }
        }
    }
}
