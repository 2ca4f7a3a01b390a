using Crema.Formats.Blender;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// Crema 0.1 read the OBJ form of Blender's liquid cache without its config files. A run that it began goes on in that way,
/// since the surface would otherwise jump away from the film.
/// </summary>
internal static class UnplacedLiquid
{
    public const string Warning = "This run was begun without the size, place and rate of Blender's liquid cache, and goes on "
        + "so. To have the liquid where Blender shows it, start anew with --overwrite.";

    /// <summary>The shot as the run in a folder has read it.</summary>
    public static Shot AsRunIn(string folder, Scene scene, Shot shot, CancellationToken cancellation)
    {
        int pattern = shot.Animations.Select(files => files.Format).ToList().IndexOf(LiquidObjFile.FormatName);
        if (pattern < 0 || !Directory.Exists(folder))
            return shot;
        // Only a resume notes the inputs of such a run, and then without side files.
        bool isUnplaced = InputWatch.HasNotedSideFiles(new(folder, cancellation), pattern) is { } hasConfig
            ? !hasConfig
            : Checkpoint.In(folder)
                .Exists(found => Checkpoint.Open(Path.Combine(folder, found.File), cancellation) is { StoredVersion: 1 });
        return isUnplaced ? new(scene, shot.Frames, reading: shot.Reading with { LeavesLiquidObjUnplaced = true }) : shot;
    }
}
