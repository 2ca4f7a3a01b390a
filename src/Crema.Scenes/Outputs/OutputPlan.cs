using Crema.Formats;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;
using Crema.Settings;
using Crema.Stages;

namespace Crema.Scenes.Outputs;

/// <summary>What a scene's <c>[output]</c> table asks for.</summary>
internal sealed class OutputPlan(Scene scene)
{
    public List<OutputFormat> Formats => field ??= [.. OutputFormat.All.Where(format => format.IsAskedFor(scene))];

    public bool HasPly => Formats.Exists(format => format is PlyOutput);

    /// <summary>Whether it writes PLY, Alembic or USD, which all hold the same mesh.</summary>
    public bool HasMeshes => Formats.Exists(format => format is MeshOutput);

    public bool HasAlembic => Formats.Exists(format => format is AlembicOutput);

    public bool HasUsd => Formats.Exists(format => format is UsdOutput);

    public bool HasVdb => Formats.Exists(format => format is VdbOutput);

    public bool HasPng => Formats.Exists(format => format is PngOutput);

    /// <summary>Whether drops may leave some field.</summary>
    public bool Drips => scene.Settings.Fields.Any(own => own is { Kind: FieldKind.Coating, Drips: true });

    public bool HasDrops => Formats.Exists(format => format is DropOutput);

    /// <summary>Whether the scene keeps some field finer than its grid.</summary>
    public bool KeepsDetail => scene.Settings.Fields.Any(own => HasDetail(own.Name));

    /// <summary>Whether meshes and volumes have the detail's resolution.</summary>
    public bool IsDetailed => scene.Output?["detail"]?.Flag == true && KeepsDetail;

    public bool HasDetailedMeshes => IsDetailed && HasMeshes && UserMesh is null;

    public bool HasDetailedPly => HasDetailedMeshes && HasPly;

    public bool HasDetailedVdb => IsDetailed && HasVdb;

    /// <summary>Whether the detail moves the vertices, so that pictures need a mesh of its resolution.</summary>
    public bool DisplacesByDetail => scene.Output?["displace"]?["field"] is { } name && HasDetail(name.Text);

    public VdbPrecision Precision => Lists(scene.Output?["precision"], "half") == true ? VdbPrecision.Half : VdbPrecision.Full;

    public SceneValue? Textures => scene.Output?["textures"];

    public (int Width, int Height) PictureSize => SizeOf(scene.Root["render"]?["size"], 960, 540);

    public (int Width, int Height) TextureSize => SizeOf(Textures?["size"], 1024, 1024);

    /// <summary>Whether anything but statistics is written for a frame.</summary>
    public bool HasFrameFiles => Formats.Count > 0;

    /// <summary>The key that names a mesh of the user's to write; null for the grid's own surface.</summary>
    public SceneValue? UserMesh =>
        scene.Output?["mesh"] is { } mesh && !mesh.Text.Equals("surface", StringComparison.OrdinalIgnoreCase) ? mesh : null;

    public int CheckpointInterval => scene.Output?["checkpoint_interval"]?.Integer ?? 10;

    /// <summary>Whether a field, or a component such as <c>dye.x</c>, is kept finer than the grid.</summary>
    public bool HasDetail(string name) => scene.Settings.Fields.Any(
        own => (own.Name == name || own.Name == ResultAttributes.Whole(name)) && FilmDetail.HasDetail(scene.Settings, own));

    /// <summary>The files that each frame has. Without the shot, a texture's UDIM tiles are named as one picture.</summary>
    public List<FileSeries> SeriesOf(string runName, Shot? shot = null) =>
        [.. Formats.SelectMany(format => shot is null ? format.SeriesOf(scene, runName) : format.SeriesOf(scene, runName, shot))];

    /// <summary>The files that hold all frames at once.</summary>
    public List<string> SequenceFilesOf(string runName, FrameRange frames) =>
        [.. Formats.SelectMany(format => format.SequenceFilesOf(scene, runName, frames))];

    /// <summary>The files of all frames that may stay while a run gains frames, be they its own or exported.</summary>
    public List<string> LastingFilesOf(string runName, FrameRange frames) => [.. OutputFormat.All
        .Where(format => format.HasLastingSequence).SelectMany(format => format.SequenceFilesOf(scene, runName, frames))];

    /// <summary>Whether a run leaves a checkpoint at a frame.</summary>
    public bool KeepsCheckpointAt(int frame, FrameRange frames) => frame == frames.Last
        || (CheckpointInterval > 0 && frame > frames.First && (frame - frames.First + 1) % CheckpointInterval == 0);

    /// <summary>Whether a list of words has one of them; null if there is no list.</summary>
    public static bool? Lists(SceneValue? words, string word) =>
        words?.Items.Any(item => item.Text.Equals(word, StringComparison.OrdinalIgnoreCase));

    private static (int, int) SizeOf(SceneValue? size, int width, int height) =>
        (size?.Items[0].Integer ?? width, size?.Items[^1].Integer ?? height);
}
