using Crema.Geometry;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>Work that writes some of a frame's files, with the name under which its time is counted.</summary>
internal sealed record WriteJob(string Stage, Action Write);

/// <summary>Takes from a simulation what a frame's files need, and makes jobs that write them while it goes on.</summary>
internal sealed class FrameWriter
{
    private readonly List<OpenFormat> formats = [];

    public FrameWriter(Scene scene, string runName, Shot shot, Vector3d[] outline, SequenceState sequences)
    {
        Setup = new(scene, runName, shot, outline) { Sequences = sequences };
        foreach (var format in new OutputPlan(scene).Formats)
        {
            if (format.Open(Setup) is { } capture)
                formats.Insert(0, new(format.Name, [.. format.SeriesOf(scene, runName)], capture));
        }
        Inputs = [.. shot.Surface.Attributes.Where(name => Setup.Attributes.Inputs.Contains(ResultAttributes.Whole(name)))];
    }

    public OutputSetup Setup { get; }

    public SceneLook Look => Setup.Look;

    /// <summary>The attributes of the input that the meshes carry, a component each.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>Those about the frame that was captured last.</summary>
    public IReadOnlyList<string> FrameWarnings { get; private set; } = [];

    /// <summary>The jobs may run at the same time, but must have ended before the next call.</summary>
    public List<WriteJob> Capture(Simulation simulation, int number, StatisticsTable earlier, Drafts drafts)
    {
        Look.FirstRange = earlier.Count > 0 ? earlier.FirstRange(Look.Shown)
            : simulation.Statistics.Fields.Where(f => f.Name == Look.Shown).Select(f => new double[] { f.Min, f.Max })
                .FirstOrDefault();
        var frame = new CapturedFrame(simulation, number, Setup.Displacement);
        List<WriteJob> jobs = [];
        foreach (var (name, series, capture) in formats)
        {
            if (drafts.Filter is { } isWanted && series.Count > 0 && !series.Exists(files => isWanted(files.At(frame.Number))))
                continue;
            var write = capture(frame);
            jobs.Add(new($"write {name}", () => write(drafts)));
        }
        FrameWarnings = frame.Warnings;
        return jobs;
    }

    private sealed record OpenFormat(string Name, List<FileSeries> Series, Capture Capture);
}
