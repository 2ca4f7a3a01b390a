using Crema.Geometry;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Storage;

/// <summary>
/// Reads a run's frames back as its mesh formats had them. PLY files hold just that. Without them, the surface is meshed anew
/// from the VDB files.
/// </summary>
internal sealed class StoredSurfaces
{
    private readonly string folder;
    private readonly Manifest manifest;
    private readonly Scene run;
    private readonly OutputPlan plan;
    private readonly List<(string Name, int Components)> fields;

    /// <exception cref="InputException">The run stored neither.</exception>
    public StoredSurfaces(string folder, Manifest manifest, Scene run)
    {
        this.folder = folder;
        this.manifest = manifest;
        this.run = run;
        plan = new(run);
        fields = [(ResultAttributes.Flow, 3), .. manifest.Fields.Select(field => (field.Name, field.Components))];
        if (!plan.HasPly && !plan.HasVdb)
        {
            throw new InputException($"{folder}: its run stored neither PLY nor VDB files, so there is nothing to export from. "
                + "Run the scene again with the format that you want among output.formats.");
        }
    }

    /// <summary>Whether the meshes are the grid's own surface, and not a mesh of the user's.</summary>
    public bool AreExtracted => !plan.HasPly || plan.UserMesh is null;

    public IEnumerable<string> Warnings => plan.HasPly ? [] :
    [
        "The run stored no PLY files, so the surface is meshed anew from its VDB files"
            + (plan.UserMesh is null ? "." : ", in place of output.mesh."),
    ];

    /// <summary>Checks all that the header and the length of a frame's file show.</summary>
    public void Check(int frame) => _ = plan.HasPly ? StoredMesh.Open(PathOf(frame)) : StoredVolume.Open(PathOf(frame));

    /// <summary>A frame's mesh, and its colours if they were stored.</summary>
    public (Mesh Mesh, byte[]? Colors) Read(int frame)
    {
        if (plan.HasPly)
            return StoredMesh.ReadAll(PathOf(frame), fields);
        var volume = new StoredVolume(PathOf(frame), fields);
        var mesh = volume.ToMesh();
        mesh = mesh with { Velocities = volume.VelocitiesAt(mesh.Positions) };
        if (run.Output?["displace"]?["field"] is { } key
            && key.Text.StartsWith(ResultAttributes.InputPrefix, StringComparison.Ordinal))
            throw key.Error($"VDB files do not hold '{key.Text}'. Run the scene again with \"ply\" among output.formats.");
        return (Displacement.Of(run, new(fields, []))?.Apply(mesh) ?? mesh, null);
    }

    private string PathOf(int frame) => Path.Combine(folder, FileSeries.Of(plan.HasPly ? "ply" : "vdb", manifest.Name).At(frame));
}
