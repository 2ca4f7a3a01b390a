using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>What a scene's <c>[output]</c> table asks for.</summary>
internal sealed class OutputPlan(Scene scene)
{
    public bool HasVdb => Lists(scene.Output?["formats"], "vdb") ?? true;

    public bool HasPly => Lists(scene.Output?["formats"], "ply") ?? true;

    public bool HasPng => Lists(scene.Output?["formats"], "png") ?? true;

    public SceneValue? Textures => scene.Output?["textures"];

    public (int Width, int Height) PictureSize => SizeOf(scene.Root["render"]?["size"], 960, 540);

    public (int Width, int Height) TextureSize => SizeOf(Textures?["size"], 1024, 1024);

    /// <summary>Whether anything but statistics is written for a frame.</summary>
    public bool HasFrameFiles => HasVdb || HasPly || HasPng || Textures is not null;

    /// <summary>The key that names a mesh of the user's for the PLY; null for the grid's own surface.</summary>
    public SceneValue? UserMesh =>
        scene.Output?["mesh"] is { } mesh && !mesh.Text.Equals("surface", StringComparison.OrdinalIgnoreCase) ? mesh : null;

    public int CheckpointInterval => scene.Output?["checkpoint_interval"]?.Integer ?? 10;

    /// <summary>Whether a list of words has one of them; null if there is no list.</summary>
    public static bool? Lists(SceneValue? words, string word) =>
        words?.Items.Any(item => item.Text.Equals(word, StringComparison.OrdinalIgnoreCase));

    private static (int, int) SizeOf(SceneValue? size, int width, int height) =>
        (size?.Items[0].Integer ?? width, size?.Items[^1].Integer ?? height);
}
