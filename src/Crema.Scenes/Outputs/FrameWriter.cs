using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>Work that writes some of a frame's files, with the name under which its time is counted.</summary>
internal sealed record WriteJob(string Stage, Action Write);

/// <summary>Takes from a simulation what a frame's files need, and makes jobs that write them while it goes on.</summary>
internal sealed class FrameWriter
{
    private readonly string name;
    private readonly OutputPlan plan;
    private readonly SceneLook look;
    private readonly Displacement? displacement;
    private readonly Pictures? pictures;
    private readonly Textures? textures;
    private readonly Func<int, Mesh>? userMesh;

    public FrameWriter(Scene scene, Shot shot, Vector3d[] outline)
    {
        (name, plan) = (scene.Name, new(scene));
        var channels = new Channels(scene.Settings.Fields.Select(field => (field.Name, field.Initial.Count)),
            shot.Surface.Attributes);
        foreach (var input in scene.Output?["inputs"]?.Items ?? [])
            channels.Use(input, Channels.InputPrefix);
        look = new(scene, channels);
        displacement = Displacement.Of(scene, channels);
        pictures = plan.HasPng ? new(scene, look, outline, shot.IsZUp) : null;
        textures = plan.Textures is null ? null : new(scene, channels, look);
        userMesh = textures is not null || (plan.HasPly && plan.UserMesh is not null)
            ? UserMesh.Open(scene, shot, plan.UserMesh)
            : null;
        Inputs = [.. shot.Surface.Attributes.Where(attribute => channels.Inputs.Contains(Channels.Whole(attribute)))];
    }

    public SceneLook Look => look;

    /// <summary>The attributes of the input that the meshes carry, a component each.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>The jobs may run at the same time, but must have ended before the next call.</summary>
    public List<WriteJob> Capture(Simulation simulation, int frame, StatisticsTable earlier, ResultFolder folder)
    {
        List<WriteJob> jobs = [];
        look.FirstRange = earlier.Count > 0 ? earlier.FirstRange(look.Shown)
            : simulation.Statistics.Fields.Where(f => f.Name == look.Shown).Select(f => new double[] { f.Min, f.Max })
                .FirstOrDefault();
        var own = userMesh?.Invoke(frame);
        bool needsSurface = pictures is not null || (plan.HasPly && plan.UserMesh is null);
        var surface = needsSurface ? Displaced(simulation.ExtractMesh()) : null;
        // Drawn as it is stored, so that drawing it again from the PLY gives the same bytes.
        if (pictures is not null)
            jobs.Add(new("write png", () => pictures.Write(PlyWriter.AsStored(surface!.Value), folder, name, frame)));
        if (plan.HasVdb)
        {
            var voxels = simulation.ExtractVoxels();
            jobs.Add(new("write vdb", () => Write("vdb", stream => VdbWriter.Write(stream, voxels))));
        }
        if (plan.HasPly)
        {
            var mesh = plan.UserMesh is null ? surface! : Displaced(simulation.SampleOnto(own!));
            jobs.Add(new("write ply", () => Write("ply",
                stream => PlyWriter.Write(stream, mesh.Value, look.For(mesh.Value).VertexColors(mesh.Value)))));
        }
        if (textures is not null)
        {
            var texels = simulation.SampleOnto(textures.TexelsOn(own! with { Attributes = [], Velocities = null }));
            jobs.Add(new("write textures", () => textures.Write(texels, folder, name, frame)));
        }
        return jobs;

        void Write(string format, Action<FileStream> write) =>
            folder.Write(ResultFolder.FrameFile(format, name, frame), write, isDurable: true);
    }

    private Lazy<Mesh> Displaced(Mesh mesh) => new(() => displacement?.Apply(mesh) ?? mesh);
}
