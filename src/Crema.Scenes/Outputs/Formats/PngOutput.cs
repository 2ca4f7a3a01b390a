using Crema.Formats;
using Crema.Formats.Parsing;
using Crema.Rendering;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>A shaded picture of each frame, and the movie of all.</summary>
internal sealed class PngOutput() : OutputFormat("png")
{
    public override bool IsDefault => true;

    public override string SequenceName => "movie";

    public override IEnumerable<string> SequenceFilesOf(Scene scene, string runName, FrameRange frames) =>
        scene.Output?["movie"]?.Flag ?? (frames.Count > 1 && Movie.IsAvailable) ? [ResultNames.Movie(runName)] : [];

    public override Capture Open(OutputSetup setup)
    {
        var files = FileSeries.Of(Name, setup.RunName);
        var pictures = new Pictures(setup.Scene, setup.Look, setup.Outline, setup.Shot.IsZUp);
        bool needsDetailedMesh = new OutputPlan(setup.Scene).DisplacesByDetail;
        bool drips = new OutputPlan(setup.Scene).Drips;
        var meshes = new ObjectMeshes(setup.Scene, name => setup.Shot.Objects.First(one => one.Name == name));
        return frame =>
        {
            var (places, surface) = frame.Surface(needsDetailedMesh);
            var detail = LiveDetail.Of(frame.Simulation);
            var objects = meshes.At(frame.Number, frame.Simulation.Film.Band.VoxelSize);
            var drops = drips ? frame.Drops : null;
            return drafts =>
            {
                // Drawn as it is stored, so that without detail, drawing it again from the PLY gives the same bytes.
                using (detail)
                {
                    pictures.Write(PlyWriter.AsStored(surface.Value), detail is null ? null : new(detail, places), objects,
                        drops, drafts, files.At(frame.Number));
                }
            };
        };
    }

    public override string? WriteSequence(
        Scene scene, ResultFolder folder, Manifest results, SequenceState state, CancellationToken cancellation)
    {
        var files = FileSeries.Of(Name, results.Name);
        var pictures = Enumerable.Range(results.Frames.First, results.Frames.Count)
            .Select(frame => folder[files.At(frame)]).Where(File.Exists).Select(Retry.WhenReadable);
        var drafts = new Drafts(folder, cancellation);
        string? warning = null;
        try
        {
            foreach (string movie in SequenceFilesOf(scene, results.Name, results.Frames))
                drafts.WriteByPath(movie, path => warning = Movie.Write(path, pictures, results.Fps, ffmpeg: null, cancellation));
        }
        catch (InputException error)
        {
            return $"No movie was made. {error.Message}";
        }
        folder.Commit(drafts);
        return warning;
    }
}
