using Crema.Formats.Alembic;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>One Alembic archive of all frames, which grows with the run.</summary>
internal sealed class AlembicOutput() : MeshOutput("abc")
{
    public override bool HasLastingSequence => true;

    public override IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) => [];

    public override IEnumerable<string> SequenceFilesOf(Scene scene, string runName, FrameRange frames) =>
        [ResultNames.Archive(runName)];

    public override Capture Open(OutputSetup setup)
    {
        var meshOf = OpenExport(setup, "Alembic", AlembicSurface.NamesOf, AlembicDrops.NamesOf);
        return frame =>
        {
            // A frame may be made again for another format's sake.
            if (setup.Sequences.Archive is not { } archive || archive.NextFrame != frame.Number)
                return _ => { };
            var result = meshOf(frame);
            return _ =>
            {
                using var mesh = result();
                archive.Append(mesh);
            };
        };
    }

    public override string? WriteSequence(
        Scene scene, ResultFolder folder, Manifest results, SequenceState state, CancellationToken cancellation)
    {
        if (state.Archive is not { } archive)
            return null;
        archive.Close(results.Fps, cancellation);
        return LateStart(folder[ResultNames.Archive(results.Name)], archive.FirstFrame, results.Frames);
    }
}
