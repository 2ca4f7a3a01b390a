using Crema.Formats.Ply;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Storage;

/// <summary>Reads a run's drops back. A frame has no file of them if nothing dripped under the settings that it had.</summary>
internal sealed class StoredDropFiles(string folder, Manifest manifest)
{
    private readonly List<(string, int)> fields = [.. manifest.Fields.Select(field => (field.Name, field.Components))];

    /// <summary>Checks the files of some frames, and warns of those that are missing.</summary>
    public IEnumerable<string> Check(FrameRange frames)
    {
        List<int> missing = [.. Enumerable.Range(frames.First, frames.Count).Where(frame => Read(frame) is null)];
        return !manifest.HasDrops || missing.Count == 0 ? [] :
        [
            $"{PathOf(missing[0])}{(missing.Count > 1 ? $" and {missing.Count - 1} more" : "")}: not there, so those frames have "
                + "no drops. If a field dripped in them, crema run --resume makes them again.",
        ];
    }

    /// <summary>Null if the frame has no file.</summary>
    public ColoredDrops? Read(int frame)
    {
        string path = PathOf(frame);
        if (!(manifest.HasDrops ? File.Exists(path) : FileMarks.AreOn(path)))
            return null;
        var file = StoredMesh.Open(path);
        return DropPly.Read(file, fields) is var (drops, colors) ? new(drops, colors) : throw file.Error(StoredMesh.NotOwn);
    }

    private string PathOf(int frame) => Path.Combine(folder, DropOutput.FilesOf(manifest.Name).At(frame));
}
