namespace Crema.Scenes;

/// <summary>What a finished run did.</summary>
/// <param name="Folder">Where the results are.</param>
/// <param name="Frames">The frames that the folder now holds.</param>
/// <param name="StageTimes">The time in each stage, longest first. Writing overlaps the others.</param>
/// <param name="Warnings">What the user should know, also from before a resume.</param>
public sealed record RunSummary(string Folder, FrameRange Frames, IReadOnlyList<StageTime> StageTimes,
    IReadOnlyList<string> Warnings);

/// <summary>The time that a run spent in one stage.</summary>
/// <param name="Name">The stage.</param>
/// <param name="Time">The time on the clock.</param>
public sealed record StageTime(string Name, TimeSpan Time);
