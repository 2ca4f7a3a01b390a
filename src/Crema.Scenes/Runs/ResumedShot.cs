using Crema.Formats.Blender;
using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// Opens a surface as the run in a folder has read it, since neither its times nor its place can change within a run. Crema 0.1
/// found another rate or first frame in some Alembic and glTF files, and read the OBJ form of Blender's liquid cache without its
/// config files.
/// </summary>
internal static class ResumedShot
{
    /// <param name="scene">What names the files.</param>
    /// <param name="frames">Takes the place of the scene's frames.</param>
    /// <param name="folder">Where a run may have begun; null for a new one.</param>
    /// <param name="cancellation">Stops the reading of checkpoints.</param>
    public static Shot Open(Scene scene, FrameRange? frames, string? folder, CancellationToken cancellation)
    {
        if (folder is null || !Directory.Exists(folder) || Takeover.IsOrderedIn(folder, cancellation))
            return new(scene, frames);
        var shot = WithTimes(scene, frames, () =>
            Checkpoints(folder, cancellation).FirstOrDefault()?.Record is { } run ? (run.FirstFrame, run.Fps) : null);
        return WithPlace(scene, shot, folder, cancellation);
    }

    /// <summary>For finished results, whose checkpoints may be gone.</summary>
    public static Shot Open(Scene scene, Manifest manifest, string folder) =>
        WithPlace(scene, WithTimes(scene, manifest.Frames, () => (manifest.Frames.First, manifest.Fps)), folder, default);

    public static IEnumerable<string> WarningsOf(Shot shot)
    {
        if (shot.Reading.HasLegacyTimes)
        {
            yield return FormattableString.Invariant($"This run keeps the {shot.Fps:G6} fps and the first frame, ")
                + FormattableString.Invariant($"{shot.Frames.First}, with which it began, though its files give other times ")
                + "(crema info shows them). To use those, start anew with --overwrite.";
        }
        if (shot.Reading.LeavesLiquidObjUnplaced)
        {
            yield return "This run was begun without the size, place and rate of Blender's liquid cache, and goes on so. "
                + "To have the liquid where Blender shows it, start anew with --overwrite.";
        }
    }

    private static IEnumerable<Checkpoint> Checkpoints(string folder, CancellationToken cancellation) =>
        Checkpoint.In(folder).Select(entry => Checkpoint.Open(Path.Combine(folder, entry.File), cancellation))
            .OfType<Checkpoint>();

    /// <summary>The surface with today's times, unless only the earlier ones fit how the run began.</summary>
    private static Shot WithTimes(Scene scene, FrameRange? frames, Func<(int FirstFrame, double Fps)?> findRun)
    {
        Shot shot;
        try
        {
            shot = new(scene, frames);
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            if (WithLegacyTimes(scene, frames, findRun()) is { } legacy)
                return legacy;
            throw;
        }
        bool mayDiffer = shot.Animations.Any(animation => animation.Format.Contains("Alembic", StringComparison.Ordinal)
            || animation.Format.Contains("glTF", StringComparison.Ordinal));
        return mayDiffer && findRun() is { } run && run != (shot.Frames.First, shot.Fps)
            ? WithLegacyTimes(scene, frames, run) ?? shot
            : shot;
    }

    private static Shot? WithLegacyTimes(Scene scene, FrameRange? frames, (int FirstFrame, double Fps)? run)
    {
        try
        {
            var reading = SurfaceKeys.Reading(scene.Surface) with { HasLegacyTimes = true };
            return run is not null && new Shot(scene, frames, reading: reading) is var shot
                && run == (shot.Frames.First, shot.Fps) ? shot : null;
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return null;
        }
    }

    private static Shot WithPlace(Scene scene, Shot shot, string folder, CancellationToken cancellation)
    {
        int pattern = shot.Animations.Select(files => files.Format).ToList().IndexOf(LiquidObjFile.FormatName);
        if (pattern < 0)
            return shot;
        // Only a resume notes the inputs of such a run, and then without side files.
        bool isUnplaced = InputWatch.HasNotedSideFiles(new(folder, cancellation), pattern) is { } hasConfig
            ? !hasConfig
            : Checkpoints(folder, cancellation).Any(checkpoint => checkpoint.StoredVersion == 1);
        return isUnplaced ? new(scene, shot.Frames, reading: shot.Reading with { LeavesLiquidObjUnplaced = true }) : shot;
    }
}
