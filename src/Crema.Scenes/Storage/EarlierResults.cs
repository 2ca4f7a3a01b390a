namespace Crema.Scenes.Storage;

/// <summary>Finds, removes and copies the files that a run wrote. Any other file in its folder is left alone.</summary>
internal static class EarlierResults
{
    private static readonly string[] Summaries = [ResultFolder.Statistics, ResultFolder.Report, ResultFolder.Manifest];

    public static bool Exist(ResultFolder folder, string name) =>
        Array.Exists(Summaries, file => File.Exists(folder[file])) || Checkpoint.In(folder.Path).Count > 0
        || ResultFolder.FrameFiles(folder.Path, name).Count > 0;

    public static InputException Refusal(string folder) => new($"{folder}: this folder has results already. "
        + "Go on with --resume, replace them with --overwrite, or choose another folder with --out.");

    /// <summary>
    /// Removes all results. The checkpoints go first, so that none is left that stands for files that are gone.
    /// </summary>
    public static void Remove(ResultFolder folder, string name)
    {
        var checkpoints = Checkpoint.In(folder.Path);
        string earlierName = checkpoints is [.., var first] && NameIn(first.Path) is { } stored ? stored : name;
        checkpoints.ForEach(checkpoint => File.Delete(checkpoint.Path));
        RemoveAfter(folder, name, int.MinValue);
        RemoveAfter(folder, earlierName, int.MinValue);
        Array.ForEach(Summaries, file => File.Delete(folder[file]));
    }

    public static void RemoveAfter(ResultFolder folder, string name, int last)
    {
        foreach (var (path, _) in Checkpoint.In(folder.Path).FindAll(checkpoint => checkpoint.Frame > last))
            File.Delete(path);
        foreach (var (file, _) in ResultFolder.FrameFiles(folder.Path, name).FindAll(file => file.Frame > last))
            File.Delete(folder[file]);
        File.Delete(folder[ResultFolder.MovieFile(name)]);
    }

    /// <summary>Copies the files of another run up to a frame, under a new name.</summary>
    public static void Copy(string source, string sourceName, ResultFolder folder, string name, int last)
    {
        foreach (var (file, _) in ResultFolder.FrameFiles(source, sourceName).FindAll(file => file.Frame <= last))
        {
            int start = file.IndexOf('/') + 1;
            using var original = File.OpenRead(Path.Combine(source, file));
            folder.Write(file[..start] + name + file[(start + sourceName.Length)..], original.CopyTo, isDurable: true);
        }
    }

    private static string? NameIn(string checkpoint)
    {
        try
        {
            return Checkpoint.Open(checkpoint) is { } opened ? ResultFolder.SafeName(opened.Record.Name) : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
