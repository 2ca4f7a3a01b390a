using Crema.Formats.Export;
using Crema.Formats.UsdWriting;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>A USD value clip of each frame, and the stage that plays them.</summary>
internal sealed class UsdOutput() : MeshOutput("usd")
{
    public override bool HasLastingSequence => true;

    public static FileSeries ClipsOf(string runName) => new("usd", runName, "usdc");

    /// <summary>The topology layer is a file of the first frame. Its ending keeps it out of any pattern for the clips.</summary>
    public static FileSeries TopologyOf(string runName) => new("usd", runName + ".topology", "usd") { IsFirstOnly = true };

    /// <summary>Null if a folder has no topology layer.</summary>
    public static TopologyKey? TopologyIn(string folder, string runName, int firstFrame) =>
        ClipSummary.Read(Path.Combine(folder, TopologyOf(runName).At(firstFrame)))?.Topology;

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) => [TopologyOf(runName), ClipsOf(runName)];

    public override IEnumerable<string> SequenceFilesOf(Scene scene, string runName, FrameRange frames) =>
        [ManifestOf(runName), StageOf(runName)];

    public override Capture Open(OutputSetup setup)
    {
        var meshOf = OpenExport(setup, "USD", ClipAttribute.NamesOf, ClipAttribute.DropNamesOf);
        var frames = new UsdFrames(setup.RunName, setup.Shot.Frames.First, setup.Shot.Fps, setup.Sequences)
        {
            IsExtracted = new OutputPlan(setup.Scene).UserMesh is null,
        };
        return frame =>
        {
            var result = meshOf(frame);
            return drafts =>
            {
                using var mesh = result();
                frames.Write(mesh, frame.Number, drafts);
            };
        };
    }

    public override string? WriteSequence(
        Scene scene, ResultFolder folder, Manifest results, SequenceState state, CancellationToken cancellation) =>
        WriteStage(scene, folder, results, results.Frames, cancellation);

    /// <summary>Writes the stage of some frames, or of as many of the last as have clips.</summary>
    /// <returns>A warning, if there is cause for one.</returns>
    public static string? WriteStage(
        Scene scene, ResultFolder folder, Manifest results, FrameRange frames, CancellationToken cancellation)
    {
        string name = results.Name;
        var shared = TopologyIn(folder.Path, name, results.Frames.First);
        List<Clip> clips = [];
        string? warning = null;
        for (int frame = frames.Last; frame >= frames.First && warning is null; frame--)
        {
            cancellation.ThrowIfCancellationRequested();
            string file = ClipsOf(name).At(frame);
            if (ClipSummary.Read(folder[file]) is { } summary && summary.Fits(shared))
                clips.Add(new(frame, file, summary));
            else
                warning = !File.Exists(folder[file]) ? LateStart(folder[StageOf(name)], frame + 1, frames)
                    : $"{folder[file]} does not fit the topology layer, so {StageOf(name)} leaves it out, with all before it. "
                        + "crema export writes all frames.";
        }
        if (clips.Count == 0)
            return warning;
        clips.Reverse();
        var stage = new UsdStage(name, clips, results.Fps)
        {
            IsZUp = results.IsZUp,
            MetersPerUnit = scene.Output?["meters_per_unit"]?.Number ?? results.MetersPerUnit ?? 1,
            Origin = ExportMesh.OriginFor(results.Outline),
            ManifestPath = ManifestOf(name),
            Shared = shared is null ? null : (TopologyOf(name).At(results.Frames.First), shared),
        };
        var drafts = new Drafts(folder, cancellation);
        drafts.Write(ManifestOf(name), stage.WriteManifest);
        drafts.Write(StageOf(name), stage.WriteRoot);
        folder.Commit(drafts);
        return warning;
    }

    private static string StageOf(string runName) => $"{runName}.usda";

    private static string ManifestOf(string runName) => $"usd/{runName}.manifest.usda";
}

/// <summary>Writes the USD files of a run's frames.</summary>
internal sealed class UsdFrames(string runName, int firstFrame, double fps, SequenceState state)
{
    /// <summary>
    /// Whether the mesh is the grid's own. As a rule its faces change in every frame, so the first clip has them too, and each
    /// clip is whole.
    /// </summary>
    public bool IsExtracted { get; init; }

    public void Write(ExportMesh mesh, int frame, Drafts drafts)
    {
        if (frame == firstFrame)
        {
            drafts.Write(UsdOutput.TopologyOf(runName).At(frame), stream =>
            {
                UsdClips.WriteTopology(stream, mesh, fps);
                state.SharedTopology = TopologyKey.Of(mesh);
            });
        }
        var shared = frame == firstFrame && IsExtracted ? null : state.SharedTopology;
        drafts.Write(UsdOutput.ClipsOf(runName).At(frame), stream => UsdClips.WriteClip(stream, mesh, frame, fps, shared));
    }
}
