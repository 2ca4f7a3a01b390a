using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes;

/// <summary>A scene file whose keys, values and formulas have been checked. The files that it names are not opened yet.</summary>
public sealed class Scene
{
    internal const int MostBytes = 16_000_000;

    private Scene(string text, string path, IEnumerable<string>? overrides)
    {
        (Text, Path, Overrides) = (text, path, [.. overrides ?? []]);
        Root = TomlTree.Parse(text, path);
        string[] own = [.. Root["fields"]?.Table?.Keys.AsEnumerable() ?? []];
        foreach (string assignment in Overrides)
            Override.Apply(Root, assignment);
        NewFields = [.. (Root["fields"]?.Table ?? []).Where(field => !own.Contains(field.Key)).Select(field =>
            $"{field.Value.Origin}: the scene has no field '{field.Key}', so this makes a new one."
            + (Spelling.Nearest(field.Key, own) is { } nearest ? $" The nearest that it has is '{nearest}'." : ""))];
        if (Root["version"] is { Content: > (double)SceneKeys.Version } version)
            throw version.Error($"this Crema reads scenes up to version {SceneKeys.Version}. Update it.");
        SceneKeys.Root.Check(Root);
        SurfaceKeys.Check(Surface);
        ShotObject.Check(this);
        Settings = SettingsReader.Read(Root);
        Name = Output?["name"]?.Text ?? ResultNames.Safe(System.IO.Path.GetFileNameWithoutExtension(path));
        if (Output?["name"] is { } name && (ResultNames.Safe(Name) != Name || Name.Length > 100))
            throw name.Error("it starts file names, so it may have up to 100 characters and none of / \\ : * ? \" < > | % #.");
    }

    /// <summary>The path of the file.</summary>
    public string Path { get; }

    /// <summary>The file's text.</summary>
    public string Text { get; }

    /// <summary>The changes that were made to it, each as <c>KEY=VALUE</c>.</summary>
    public IReadOnlyList<string> Overrides { get; }

    /// <summary>The name with which the results' files start.</summary>
    public string Name { get; }

    /// <summary>The folder that the scene names for its results.</summary>
    public string OutputFolder => Output?["folder"]?.PathFrom(Folder) ?? System.IO.Path.Combine(Folder, "out");

    /// <summary>The folder from which the scene's paths start.</summary>
    internal string Folder => System.IO.Path.GetDirectoryName(Path) ?? "";

    internal SceneValue Root { get; }

    /// <summary>A warning for each field that only the overrides have.</summary>
    internal IReadOnlyList<string> NewFields { get; }

    internal SceneValue Surface => Root["surface"]!;

    internal SceneValue? Output => Root["output"];

    /// <summary>The settings but for the frame rate, and with a voxel size of 0 where the scene gives none.</summary>
    internal SimulationSettings Settings { get; }

    /// <summary>The scene as TOML with its overrides worked in, and without comments.</summary>
    internal string ResolvedText => Resolved(Root);

    /// <summary>Whether <see cref="Text"/> is what a run has stored, and not what a person wrote.</summary>
    internal bool IsStored => Text == Resolved(TomlTree.Parse(Text, Path));

    /// <summary>Reads a scene file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="overrides">Changes such as <c>grid.voxel_size=0.02</c>.</param>
    /// <exception cref="InputException">The file is missing or wrong.</exception>
    public static Scene Load(string path, IEnumerable<string>? overrides = null)
    {
        try
        {
            // Only the start is read, since a cache may be named in place of a scene.
            using var stream = File.OpenRead(path);
            var bytes = new byte[stream.CanSeek ? Math.Min(stream.Length, MostBytes) + 1 : MostBytes + 1];
            int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            string text = length > MostBytes ? "\0." : TextDecoder.Decode(bytes.AsSpan(0, length));
            return text.AsSpan().TrimEnd('\0').Contains('\0')
                ? throw new InputException($"{path}: this is not a scene. Name a TOML file of up to 16 MB that names the cache.")
                : new(text, path, overrides);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException || (error is ArgumentException && !File.Exists(path)))
        {
            string cause = Directory.Exists(path)
                ? "this is a folder"
                : File.Exists(path) ? error.Message : "there is no such file";
            throw new InputException($"{path}: {cause.TrimEnd('.')}. Name a scene file that can be read.", error);
        }
    }

    /// <summary>Reads a scene from its text.</summary>
    /// <param name="text">The TOML.</param>
    /// <param name="path">Where the scene would lie: this gives its name and the folder from which its paths start.</param>
    /// <param name="overrides">Changes such as <c>grid.voxel_size=0.02</c>.</param>
    /// <exception cref="InputException">The scene is wrong.</exception>
    public static Scene Parse(string text, string path, IEnumerable<string>? overrides = null) => new(text, path, overrides);

    /// <summary>This scene with further changes.</summary>
    internal Scene With(IEnumerable<string> overrides) => new(Text, Path, Overrides.Concat(overrides));

    private static string Resolved(SceneValue root) =>
        string.Concat(root.Table!.Select(entry => $"{entry.Key} = {entry.Value}\n"));
}
