using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Storage;

/// <summary>One frame of a finished run.</summary>
/// <param name="Mesh">Its mesh with the fields.</param>
/// <param name="Detail">Where its fields are finer than the grid; null if they are nowhere.</param>
internal sealed record StoredFrame(Mesh Mesh, MeshDetail? Detail);

/// <summary>
/// Reads a run's frames back with whatever detail it stored. That is in the PLY files if they hold the run's own surface, and
/// otherwise in the VDB files.
/// </summary>
/// <param name="folder">The results.</param>
/// <param name="runName">The start of the files' names.</param>
/// <param name="run">The scene as it was run.</param>
/// <param name="attributes">What the meshes hold.</param>
internal sealed class StoredFrames(string folder, string runName, Scene run, ResultAttributes attributes)
{
    private readonly OutputPlan plan = new(run);

    private bool ReadsVolumes => plan.HasDetailedVdb && !plan.HasDetailedPly;

    private bool ReadsMeshes => plan.HasPly || !ReadsVolumes;

    /// <summary>A warning if some of these attributes had detail in the run, which it did not store.</summary>
    public IEnumerable<string> LossOf(IEnumerable<string> names) =>
        plan.HasDetailedPly || plan.HasDetailedVdb || names.FirstOrDefault(plan.HasDetail) is not { } lost ? []
            : [$"The run stored none of the detail of '{lost}', so this is less sharp than what a run makes. To keep it, "
                + $"run with output.detail = true{(plan.UserMesh is null || plan.HasVdb ? "" : " and the format \"vdb\"")}."];

    /// <summary>Checks all that the headers and lengths of a frame's files show.</summary>
    public void Check(int frame)
    {
        if (ReadsMeshes)
            StoredMesh.Open(PathOf("ply", frame));
        if (ReadsVolumes)
            StoredVolume.Open(PathOf("vdb", frame));
    }

    public StoredFrame Read(int frame)
    {
        var fields = attributes.FieldNames.Prepend(ResultAttributes.Flow);
        var volume = ReadsVolumes ? new StoredVolume(PathOf("vdb", frame), Counted(fields)) : null;
        if (!ReadsMeshes)
        {
            var surface = volume!.ToMesh();
            return new(Displacement.Of(run, attributes)?.Apply(surface) ?? surface, new(volume, surface.Positions));
        }
        var names = fields.Concat(attributes.Inputs.Select(input => ResultAttributes.InputPrefix + input));
        var mesh = StoredMesh.Read(PathOf("ply", frame), Counted(names));
        return new(mesh, volume is not null || plan.HasDetailedPly ? new(volume, mesh.Positions) : null);
    }

    private IEnumerable<(string, int)> Counted(IEnumerable<string> names) => names.Select(name => (name, attributes[name]));

    private string PathOf(string format, int frame) => Path.Combine(folder, FileSeries.Of(format, runName).At(frame));
}
