using Crema.Formats;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>The surface, or the user's mesh, with the fields and the look's colours at its vertices.</summary>
internal sealed class PlyOutput() : OutputFormat("ply")
{
    public override bool IsDefault => true;

    public override Capture Open(OutputSetup setup)
    {
        var files = FileSeries.Of(Name, setup.RunName);
        var plan = new OutputPlan(setup.Scene);
        var userMesh = plan.UserMesh is null ? null : setup.OpenUserMesh();
        return frame =>
        {
            var mesh = (userMesh is null ? frame.Surface(plan.IsDetailed) : frame.SampledOnto(frame.MeshOf(userMesh))).Displaced;
            return drafts => drafts.Write(files.At(frame.Number),
                stream => PlyWriter.Write(stream, mesh.Value, setup.Look.For(mesh.Value).VertexColors(mesh.Value)));
        };
    }
}
