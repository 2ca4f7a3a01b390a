using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Inputs;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Outputs;

/// <summary>The user's own mesh, onto which fields are sampled: the input, or a separate one in the same space.</summary>
/// <param name="At">Gives it by frame number.</param>
/// <param name="Files">Its files, unless it is the input.</param>
internal sealed record UserMesh(Func<int, Mesh> At, Animation? Files)
{
    /// <summary>Opens the mesh that a key names, or else the input.</summary>
    public static UserMesh Open(Scene scene, Shot shot, SceneValue? key)
    {
        if (key is null || key.Text.Equals("input", StringComparison.OrdinalIgnoreCase))
        {
            return shot.IsMesh ? new(shot.MeshAt, null) : throw (key ?? scene.Output?["textures"] ?? scene.Surface).Error(
                "this needs a mesh of yours, and the surface is not one. Set output.mesh to a mesh's path or pattern.");
        }
        var options = shot.Reading with { ObjectName = null, Clip = null, Fps = shot.Fps };
        var animation =
            key.Locate(() => Animation.Open(key.PathFrom(scene.Folder), options, (shot.Frames.First, shot.Frames.Last)));
        if (key.Locate(() => animation.Kind) != GeometryKind.Mesh)
            throw key.Error($"{animation.Pattern} has no faces. Name a mesh, or write \"surface\".");
        if (!animation.IsStill)
            return new(frame => (Mesh)animation.Read(frame - shot.Frames.First), animation);
        var still = (Mesh)animation.Read(0);
        var moved = scene.Surface["transform"] is { } transform ? shot.Keyframed(still, transform) : null;
        return new(frame => moved?.MeshAt(shot.TimeOf(frame)) ?? still, animation);
    }
}
