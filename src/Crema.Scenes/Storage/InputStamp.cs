using Crema.Scenes.Inputs;

namespace Crema.Scenes.Storage;

/// <summary>Tells whether an input file still has the content that was simulated. Its path and its date may change.</summary>
internal sealed record InputStamp(long Length, uint Checksum)
{
    public static InputStamp Of(string path)
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            return new(stream.Length, Storage.Checksum.Of(stream, stream.Length));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path}: it can no longer be read ({error.Message}). "
                + "Put it back, then go on with --resume.", error);
        }
    }

    /// <summary>Adds the pictures that fields start from, as one more list after those of the patterns.</summary>
    public static void AddImages(List<List<InputStamp>> stamps, Scene scene, Shot shot)
    {
        var images = SceneImages.In(scene);
        if (images.Count == 0 || stamps.Count > 0)
            return;
        stamps.AddRange(shot.Animations.Select(_ => new List<InputStamp>()));
        stamps.Add(images.ConvertAll(image => Of(image["file"]!.PathFrom(scene.Folder))));
    }

    /// <summary>Adds to each pattern's stamps those of the further files on which a frame depends.</summary>
    public static void Extend(List<List<InputStamp>> stamps, Shot shot, int frame)
    {
        for (int pattern = 0; pattern < shot.Animations.Count; pattern++)
        {
            if (stamps.Count == pattern)
                stamps.Add([]);
            var (known, files) = (stamps[pattern], shot.Animations[pattern].Files);
            while (known.Count < Math.Min(files.Count, frame - shot.Frames.First + 1 + Cache.Lookahead))
                known.Add(Of(files[known.Count]));
        }
    }
}
