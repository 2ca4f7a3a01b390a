using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>The point of an earlier run from which a scene goes on.</summary>
/// <param name="History">The earlier run.</param>
/// <param name="Frame">The last frame that stays.</param>
/// <param name="IsBranch">Whether that frame was chosen, and is not just the last that was done.</param>
/// <param name="Changes">Words for each setting that differs.</param>
internal sealed record Resumption(RunHistory History, int Frame, bool IsBranch, List<string> Changes)
{
    /// <summary>Finds the point, and checks that the scene and its inputs fit it.</summary>
    /// <param name="history">The earlier run.</param>
    /// <param name="branchFrame">The last frame to keep; null keeps all.</param>
    /// <param name="mayGoOn">Whether a run that already is the branch that is asked for keeps all its frames.</param>
    /// <param name="scene">The scene that is to go on.</param>
    /// <param name="shot">Its surface.</param>
    /// <param name="inputs">Its files.</param>
    public static Resumption Find(RunHistory history, int? branchFrame, bool mayGoOn, Scene scene, Shot shot, InputWatch inputs)
    {
        var latest = history.Latest.Record;
        string folder = history.Files.Folder;
        var changes = SceneChanges.Between(history.SceneOf(history.Latest), scene, shot);
        if (shot.Frames.First != latest.FirstFrame)
        {
            throw new InputException(
                $"{folder}: its run starts at frame {latest.FirstFrame}, not {shot.Frames.First}, which cannot change. "
                + $"To go on, give --frames {latest.FirstFrame}-{shot.Frames.Last}; to branch, add --from FRAME.");
        }
        CheckSame(scene, "surface", "fps", latest.Fps, shot.Fps);
        CheckSame(scene, "grid", "voxel_size", latest.VoxelSize, scene.Settings.VoxelSize is > 0 and var size ? size
            : history.SceneOf(history.Latest).Settings.VoxelSize > 0 ? 0 : latest.VoxelSize);
        if (branchFrame is not { } frame)
        {
            inputs.Check(history, latest.Frame);
            return new(history, latest.Frame, IsBranch: false, changes);
        }

        CheckDone(history, frame, shot);
        inputs.Check(history, frame);
        if (mayGoOn && changes.Count == 0 && latest.Frame >= frame && !history.ChangesAfter(frame + 1)
            && inputs.FindChange(history, latest.Frame) is null)
            return new(history, latest.Frame, IsBranch: false, changes);
        var earlier = history.LastGood(frame) is { } there && there.Record.Frame == frame
            ? history.SceneOf(there)
            : history.RequiredSceneAt(frame);
        return new(history, frame, IsBranch: true, SceneChanges.Between(earlier, scene, shot));
    }

    private static void CheckDone(RunHistory history, int frame, Shot shot)
    {
        var latest = history.Latest.Record;
        string folder = history.Files.Folder;
        // A run that was killed has frames past its last checkpoint.
        int last = frame <= latest.Frame || history.Files.StateOf(ResultNames.Manifest) != FileState.Own
            ? latest.Frame
            : Math.Max(latest.Frame, Manifest.Load(folder).Frames.Last);
        var done = new FrameRange(latest.FirstFrame, last);
        if (!done.Contains(frame) || frame > shot.Frames.Last)
            throw new InputException($"--from {frame}: {folder} has {(done.Count > 0 ? $"the frames {done}" : "no frames")}, "
                + $"and this run {shot.Frames}. Choose one in both.");
    }

    private static void CheckSame(Scene scene, string table, string key, double before, double now)
    {
        if (before != now)
        {
            throw SceneChanges.Refusal(scene, scene.Root[table]?[key],
                FormattableString.Invariant($"{table}.{key} was {before} and is now {(now > 0 ? now : "not set")}"));
        }
    }
}
