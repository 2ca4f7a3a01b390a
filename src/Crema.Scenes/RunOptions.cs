namespace Crema.Scenes;

/// <summary>Where and how a command works on a scene's results.</summary>
public record ResultOptions
{
    /// <summary>The result folder; null takes the scene's.</summary>
    public string? Folder { get; init; }

    /// <summary>The frames to work on; null takes all.</summary>
    public FrameRange? Frames { get; init; }

    /// <summary>The most threads to use; null uses all cores. Results do not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>Whether to keep what is done and go on from there. Work of which nothing is done is simply started.</summary>
    public bool Resume { get; init; }

    /// <summary>Is told of the progress.</summary>
    public IRunObserver? Observer { get; init; }

    /// <summary>Pictures and textures that were written before this time, in UTC, do not count as done.</summary>
    internal DateTime KeepsSince { get; init; }

    /// <summary>Is called once the folder is this command's, so that from then on <see cref="Resume"/> goes on with it.</summary>
    internal Action? Begun { get; init; }
}

/// <summary>Where and how a scene is run.</summary>
public sealed record RunOptions : ResultOptions
{
    /// <summary>Whether earlier results in the folder may be removed, once the first new frames are ready.</summary>
    public bool Overwrite { get; init; }

    /// <summary>A frame of an earlier run up to which results stay as they are. The scene's settings apply after it.</summary>
    public int? BranchFrame { get; init; }

    /// <summary>The folder of that earlier run, which is left as it is; null for the result folder itself.</summary>
    public string? BranchFolder { get; init; }

    /// <summary>A wedge warns about the scene's keys itself, once for all its runs.</summary>
    internal bool IsPartOfWedge { get; init; }

    /// <summary>Further scenes whose inputs must stay, as those of a wedge's other runs.</summary>
    internal IEnumerable<Scene> OtherScenes { get; init; } = [];
}
