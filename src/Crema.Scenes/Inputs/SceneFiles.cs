using Crema.Formats.Sequences;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Inputs;

/// <summary>
/// The files that some scenes read, which no command may remove or replace: the scene files, all frames of their patterns,
/// and their pictures. They are listed only once a file is at stake.
/// </summary>
internal sealed class SceneFiles(IEnumerable<Scene> scenes, bool withSceneFiles = true)
{
    private readonly Dictionary<string, bool> sameFolders = [];
    private ILookup<string, FileInfo>? byName;

    /// <summary>Whether a path leads to one of them. Its folder must be writable.</summary>
    public bool Contains(string path)
    {
        byName ??= scenes.SelectMany(PatternsOf).Distinct().SelectMany(Matches)
            .Select(Target).ToLookup(input => input.Name, StringComparer.OrdinalIgnoreCase);
        var file = Target(path);
        return file.Exists && byName[file.Name].Any(input => input.Exists && input.Length == file.Length
            && input.LastWriteTimeUtc == file.LastWriteTimeUtc && AreSame(file.DirectoryName!, input.DirectoryName!));
    }

    private IEnumerable<string> PatternsOf(Scene scene)
    {
        SceneValue?[] keys =
        [
            .. ShotObject.TablesOf(scene).SelectMany(entry => entry.Value["file"]?.Items ?? []),
            .. scene.Surface["file"]?.Items ?? [],
            .. SceneImages.In(scene).Select(image => image["file"]),
            new OutputPlan(scene).UserMesh,
            scene.Root["render"]?["image"],
        ];
        var patterns = keys.OfType<SceneValue>().Select(key => key.PathFrom(scene.Folder));
        return withSceneFiles ? patterns.Append(scene.Path) : patterns;
    }

    private static IEnumerable<string> Matches(string pattern) =>
        File.Exists(pattern) ? [pattern] : FramePattern.Parse(pattern)?.AllPaths() ?? [];

    private static FileInfo Target(string path) =>
        new FileInfo(path) is { LinkTarget: null } plain ? plain : new(FileIdentity.Resolved(path));

    private bool AreSame(string folder, string other)
    {
        string pair = $"{folder}\0{other}";
        if (!sameFolders.TryGetValue(pair, out bool areSame))
            sameFolders[pair] = areSame = folder == other || FileIdentity.AreSameFolder(folder, other);
        return areSame;
    }
}
