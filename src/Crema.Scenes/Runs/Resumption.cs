using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>The point of an earlier run from which a scene goes on.</summary>
/// <param name="Checkpoint">The last good checkpoint that is not past <paramref name="Frame"/>.</param>
/// <param name="Earlier">The scene that was in force from the checkpoint on.</param>
/// <param name="Frame">The last frame that stays. Any between the checkpoint and it are simulated again as they were.</param>
/// <param name="Changes">Words for each setting that differs.</param>
internal sealed record Resumption(Checkpoint Checkpoint, Scene Earlier, int Frame, List<string> Changes)
{
    /// <summary>Finds the point, and checks that the scene and its inputs fit it.</summary>
    public static Resumption Find(string folder, int? branchFrame, Scene scene, Shot shot, Action<string> warn)
    {
        var checkpoint = LastGood(folder, branchFrame ?? int.MaxValue, warn);
        var record = checkpoint.Record;
        var earlier = Scene.Parse(record.SceneText, checkpoint.Path);
        var changes = SceneChanges.Between(earlier, scene);
        if (shot.Frames.First != record.FirstFrame)
        {
            throw new InputException(
                $"{folder}: its run starts at frame {record.FirstFrame}, not {shot.Frames.First}, which cannot change. "
                + $"To go on, give --frames {record.FirstFrame}-{shot.Frames.Last}; to branch, add --from FRAME.");
        }
        CheckSame(scene, "surface", "fps", record.Fps, shot.Fps);
        CheckSame(scene, "grid", "voxel_size", record.VoxelSize, scene.Settings.VoxelSize is > 0 and var size ? size
            : earlier.Settings.VoxelSize > 0 ? 0 : record.VoxelSize);
        CheckInputs(record, scene, shot);
        if (branchFrame is { } frame)
        {
            var done = Manifest.Load(folder).Frames;
            if (!done.Contains(frame) || frame > shot.Frames.Last)
                throw new InputException($"--from {frame}: {folder} has the frames {done}, and this run {shot.Frames}. "
                    + "Choose one in both.");
        }
        return new(checkpoint, earlier, branchFrame ?? record.Frame, changes);
    }

    private static Checkpoint LastGood(string folder, int latest, Action<string> warn)
    {
        foreach (var (path, frame) in Checkpoint.In(folder))
        {
            if (frame > latest)
                continue;
            if (Checkpoint.Open(path) is { } checkpoint)
                return checkpoint;
            warn($"{path} is damaged, so an earlier checkpoint is used.");
        }
        throw new InputException($"{folder}: it has no good checkpoint to go on from. "
            + "Check the folder, or start anew with --overwrite.");
    }

    private static void CheckSame(Scene scene, string table, string key, double before, double now)
    {
        if (before != now)
        {
            throw SceneChanges.Refusal(scene, scene.Root[table]?[key],
                FormattableString.Invariant($"{table}.{key} was {before} and is now {(now > 0 ? now : "not set")}"));
        }
    }

    private static void CheckInputs(RunRecord record, Scene scene, Shot shot)
    {
        var images = SceneImages.In(scene);
        int patterns = record.Inputs.Count - Math.Min(images.Count, 1);
        if (record.Statistics.Count > 0 && patterns != shot.Animations.Count)
        {
            throw SceneChanges.Refusal(scene, scene.Surface["file"],
                $"surface.file had {patterns} pattern(s) and now has {shot.Animations.Count}");
        }
        foreach (var (image, stamp) in images.Zip(record.Inputs.LastOrDefault() ?? []))
        {
            if (InputStamp.Of(image["file"]!.PathFrom(scene.Folder)) != stamp)
                throw SceneChanges.Refusal(scene, image, $"the picture {image["file"]} has changed since it was simulated");
        }
        foreach (var (stamps, animation) in record.Inputs.Zip(shot.Animations))
        {
            for (int index = 0; index < Math.Min(stamps.Count, animation.Files.Count); index++)
            {
                if (InputStamp.Of(animation.Files[index]) == stamps[index])
                    continue;
                int unaffected = record.FirstFrame + index - Cache.Lookahead - 1;
                throw new InputException($"{animation.Files[index]}: this input has changed since it was simulated. Put it back, "
                    + (unaffected >= record.FirstFrame ? $"keep the frames before it with --from {unaffected}, " : "")
                    + "or start anew with --overwrite.");
            }
        }
    }
}
