using System.Globalization;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// An earlier run as its checkpoints tell it. Its frames fall into courses, each simulated with one scene, and a checkpoint holds
/// the scene of the course that follows it. Checkpoints are read only as they are needed.
/// </summary>
internal sealed class RunHistory
{
    private const string ChangeOpening = "From frame ";
    private const string ChangeClosing = " on: ";

    private readonly List<(string File, int Frame)> listed;
    private readonly Dictionary<string, Checkpoint?> opened = [];
    private readonly Dictionary<string, Scene> scenes = [];
    private readonly List<int> courseStarts = [];
    private readonly string scenePath;
    private readonly Action<string> warn;
    private readonly CancellationToken cancellation;

    /// <param name="files">The record of its folder.</param>
    /// <param name="scenePath">The scene file from whose folder the stored scenes' paths start.</param>
    /// <param name="warn">Is told of damaged checkpoints.</param>
    /// <param name="cancellation">Stops the reading of one.</param>
    /// <exception cref="InputException">It has no good checkpoint.</exception>
    public RunHistory(FolderRecord files, string scenePath, Action<string> warn, CancellationToken cancellation)
    {
        Files = files;
        this.scenePath = scenePath;
        this.warn = warn;
        this.cancellation = cancellation;
        listed = Checkpoint.In(files.Folder);
        Latest = LastGood(int.MaxValue) ?? throw new InputException($"{files.Folder}: it has no good checkpoint to go on from. "
            + "Check the folder, or start anew with --overwrite.");
        foreach (string warning in Latest.Record.Warnings)
        {
            if (ChangedFrame(warning) is { } frame)
                courseStarts.Add(frame);
        }
    }

    public FolderRecord Files { get; }

    public Checkpoint Latest { get; }

    /// <summary>The warning by which a run remembers a change of settings.</summary>
    public static string ChangeWarning(int frame, List<string> changes) =>
        FormattableString.Invariant($"{ChangeOpening}{frame}{ChangeClosing}{string.Join("; ", changes)}.");

    /// <summary>The first frame with the new settings, if a warning is about a change.</summary>
    public static int? ChangedFrame(string warning) => warning.StartsWith(ChangeOpening, StringComparison.Ordinal)
        && int.TryParse(warning[ChangeOpening.Length..].Split(ChangeClosing)[0], CultureInfo.InvariantCulture, out int frame)
            ? frame : null;

    /// <summary>Whether the settings changed at any frame after this one.</summary>
    public bool ChangesAfter(int frame) => courseStarts.Exists(start => start > frame);

    /// <summary>The last good checkpoint that is not past a frame.</summary>
    public Checkpoint? LastGood(int latest)
    {
        foreach (var (file, frame) in listed)
        {
            if (frame <= latest && Open(file) is { } checkpoint)
                return checkpoint;
        }
        return null;
    }

    /// <summary>The good checkpoints before a frame that were written to stay.</summary>
    public IEnumerable<Checkpoint> KeptBefore(int frame) => listed.Where(entry => entry.Frame < frame)
        .Select(entry => Open(entry.File)).OfType<Checkpoint>().Where(one => one.IsKept);

    /// <summary>The first frame of the course that a frame is in.</summary>
    public int CourseOf(int frame)
    {
        int first = Latest.Record.FirstFrame;
        foreach (int start in courseStarts)
            first = start <= frame ? Math.Max(first, start) : first;
        return first;
    }

    /// <summary>The scene with which a frame was simulated; null if no checkpoint of its course is left.</summary>
    public Scene? SceneAt(int frame)
    {
        int course = CourseOf(frame);
        if (course == CourseOf(Latest.Record.Frame + 1))
            return SceneOf(Latest);
        int next = courseStarts.Where(start => start > frame).Min();
        return LastGood(next - 2) is { } checkpoint && checkpoint.Record.Frame + 1 >= course ? SceneOf(checkpoint) : null;
    }

    /// <summary>The same, for a frame that has to be simulated again.</summary>
    public Scene RequiredSceneAt(int frame) => SceneAt(frame) ?? throw new InputException(FormattableString.Invariant(
        $"{Files.Folder}: frame {frame} is needed again, but no checkpoint with the settings that it had is left. ")
        + "Put back what was removed, or start anew with --overwrite.");

    /// <summary>The scene that a checkpoint holds. Equal ones are the same object.</summary>
    public Scene SceneOf(Checkpoint checkpoint)
    {
        string text = checkpoint.Record.SceneText;
        return scenes.TryGetValue(text, out var scene) ? scene : scenes[text] = Parse(checkpoint);
    }

    private Scene Parse(Checkpoint checkpoint)
    {
        try
        {
            return Scene.Parse(checkpoint.Record.SceneText, scenePath);
        }
        catch (InputException error)
        {
            throw new InputException($"{checkpoint.Path}: its scene cannot be read. {error.Message}", error);
        }
    }

    private Checkpoint? Open(string file)
    {
        if (opened.TryGetValue(file, out var known))
            return known;
        var state = Files.StateOf(file);
        var checkpoint = state == FileState.Own ? Checkpoint.Open(Files.PathOf(file), cancellation) : null;
        if (checkpoint is null && state is FileState.Own or FileState.Changed)
            warn($"{Files.PathOf(file)} is damaged, so another checkpoint is used.");
        return opened[file] = checkpoint;
    }
}
