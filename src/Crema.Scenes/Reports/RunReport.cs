namespace Crema.Scenes.Reports;

/// <summary>What <c>report.html</c> shows of a run. All names and messages are shown as text, whatever they contain.</summary>
/// <param name="Name">The run's name.</param>
/// <param name="Fps">The frames a second at which the player runs.</param>
/// <param name="Frames">The frames in order.</param>
internal sealed record RunReport(string Name, double Fps, IReadOnlyList<ReportFrame> Frames)
{
    /// <summary>Headline facts, such as ("Voxel size", "0.02").</summary>
    public IReadOnlyList<(string Label, string Value)> Facts { get; init; } = [];

    public IReadOnlyList<ReportPlot> Plots { get; init; } = [];

    public IReadOnlyList<(string Stage, double Seconds)> StageTimes { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The scene file as it was run, with any overrides.</summary>
    public string SceneText { get; init; } = "";

    /// <summary>Files to link to, by their paths from the page, such as <c>stats.csv</c> and the movie.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];
}

/// <summary>A frame's number, and the path of its picture from the page if it has one.</summary>
internal sealed record ReportFrame(int Number, string? Picture);

/// <summary>Curves over the frames that share an axis, such as a field's minimum and maximum.</summary>
internal sealed record ReportPlot(string Title, IReadOnlyList<ReportCurve> Curves);

/// <summary>A value for each of the report's frames. One that is not finite leaves a gap.</summary>
internal sealed record ReportCurve(string Name, IReadOnlyList<double> Values);

/// <summary>One run of a wedge.</summary>
/// <param name="Name">The run's name, such as its folder.</param>
/// <param name="Settings">The varied keys with this run's values.</param>
/// <param name="Frames">Its frames, with paths from the wedge's page; none if the run failed.</param>
internal sealed record WedgeRun(
    string Name, IReadOnlyList<(string Key, string Value)> Settings, IReadOnlyList<ReportFrame> Frames)
{
    /// <summary>The path of the run's own report from the wedge's page.</summary>
    public string? Report { get; init; }

    /// <summary>A remark, such as why the run failed.</summary>
    public string? Note { get; init; }
}
