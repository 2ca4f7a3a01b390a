using Crema.Formats.Parsing;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Inputs;

/// <summary>
/// Opens the surface of a run that may have begun already. Crema 0.1 found another rate or first frame in some Alembic and
/// glTF files, and neither can change within a run.
/// </summary>
internal static class ResumedShot
{
    public static Shot Open(Scene scene, RunOptions options, CancellationToken cancellation)
    {
        if (options is { Resume: false, BranchFrame: null, BranchFolder: null })
            return new(scene, options.Frames);
        string folder = options.BranchFolder ?? options.Folder ?? scene.OutputFolder;
        return Open(scene, options.Frames, () => Checkpoint.In(folder)
            .Select(entry => Checkpoint.Open(Path.Combine(folder, entry.File), cancellation)?.Record)
            .FirstOrDefault(record => record is not null) is { } run ? (run.FirstFrame, run.Fps) : null);
    }

    /// <summary>The surface as it is read today, unless only the earlier reading fits the run.</summary>
    /// <param name="scene">What names the files.</param>
    /// <param name="frames">Takes the place of the scene's frames.</param>
    /// <param name="findRun">Gives how the run began, if it has.</param>
    public static Shot Open(Scene scene, FrameRange? frames, Func<(int FirstFrame, double Fps)?> findRun)
    {
        Shot shot;
        try
        {
            shot = new(scene, frames);
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            if (Legacy(scene, frames, findRun()) is { } legacy)
                return legacy;
            throw;
        }
        bool mayDiffer = shot.Animations.Any(animation => animation.Format.Contains("Alembic", StringComparison.Ordinal)
            || animation.Format.Contains("glTF", StringComparison.Ordinal));
        return mayDiffer && findRun() is { } run && run != (shot.Frames.First, shot.Fps)
            ? Legacy(scene, frames, run) ?? shot
            : shot;
    }

    public static string? WarningOf(Shot shot) => shot.Reading.HasLegacyTimes
        ? FormattableString.Invariant($"This run keeps the {shot.Fps:G6} fps and the first frame, {shot.Frames.First}, ")
            + "with which it began, though its files give other times (crema info shows them). "
            + "To use those, start anew with --overwrite."
        : null;

    private static Shot? Legacy(Scene scene, FrameRange? frames, (int FirstFrame, double Fps)? run)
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
}
