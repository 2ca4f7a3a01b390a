using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Toml;
using Crema.Settings;
using Crema.Stages;

namespace Crema.Scenes.Runs;

/// <summary>Makes and advances a scene's simulation, and puts its complaints in terms of the scene's lines and frames.</summary>
internal static class SceneSimulation
{
    private const int DefaultVoxelsAlongLongestSide = 200;

    /// <summary>The scene's voxel size, or else one that suits the outline.</summary>
    public static double VoxelSize(Scene scene, Outline? outline) =>
        scene.Settings.VoxelSize > 0 ? scene.Settings.VoxelSize
        : outline!.Bounds.LongestSide > 0 ? outline.Bounds.LongestSide / DefaultVoxelsAlongLongestSide
        : throw scene.Surface.Error("it is empty in the frames that were looked at. Check the cache, or set grid.voxel_size.");

    public static Simulation Create(
        Scene scene, Shot shot, double voxelSize, FrameWriter? writer, Dictionary<string, SceneImage> images)
    {
        var settings = scene.Settings with { VoxelSize = voxelSize, Fps = shot.Fps, Inputs = writer?.Inputs ?? [] };
        settings = settings with { Objects = [.. shot.Objects.Select(one => one.SettingsIn(scene))] };
        if (images.Count > 0)
        {
            var fields = settings.Fields.Select(field => field with
            {
                Image = images.GetValueOrDefault(field.Name)?.Invoke(FilmDetail.HasDetail(settings, field) ? settings.Detail : 1),
            });
            settings = settings with { Fields = [.. fields] };
        }
        try
        {
            return new(shot.Surface, settings);
        }
        catch (InputException error)
        {
            throw (Quoted(scene.Root, error.Message) ?? scene.Root).Error(error.Message, error);
        }
    }

    /// <summary>Brings a simulation to a frame of the shot: the first, or the one after its own.</summary>
    public static void Reach(this Simulation simulation, int frame, Scene scene, Shot shot, CancellationToken cancellation)
    {
        try
        {
            if (frame == shot.Frames.First)
                Interruptible.Run(simulation.Start, cancellation);
            else
                simulation.AdvanceFrame(cancellation);
        }
        catch (InputException error)
        {
            var place = Quoted(scene.Root, error.Message)
                ?? (error is FieldException { Field: var field } ? scene.Root["fields"]?[field] : null) ?? scene.Root;
            throw place.Error(FormattableString.Invariant($"at frame {frame}: {error.Message}"), error);
        }
    }

    /// <summary>The formula that a message quotes.</summary>
    private static SceneValue? Quoted(SceneValue value, string message) => value.IsFormula
        ? message.Contains($"\"{value.Text}\"", StringComparison.Ordinal) ? value : null
        : (value.List ?? value.Table?.Values ?? Enumerable.Empty<SceneValue>())
            .Select(part => Quoted(part, message)).FirstOrDefault(found => found is not null);
}
