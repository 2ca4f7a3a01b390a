using Crema.Formats;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>A binary PLY file of each frame.</summary>
internal sealed class PlyOutput() : MeshOutput("ply")
{
    public override bool IsDefault => true;

    public override Capture Open(OutputSetup setup)
    {
        var files = FileSeries.Of(Name, setup.RunName);
        var meshOf = OpenMesh(setup);
        return frame =>
        {
            var result = meshOf(frame);
            return drafts =>
                drafts.Write(files.At(frame.Number), stream => PlyWriter.Write(stream, result.Value.Mesh, result.Value.Colors));
        };
    }
}
