namespace Crema.Surfaces;

/// <summary>
/// A surface that has a new mesh in every frame, at any time. Particles, volumes and liquid meshes all end here.
/// </summary>
internal sealed class FrameMeshSequence
{
    private readonly FrameCache<FrameMesh> meshes;
    private readonly FrameCache<Morph> morphs;
    private readonly MeshShape shape = new();
    private readonly int count;
    private readonly double fps;

    public FrameMeshSequence(int count, double fps, Func<int, FrameMesh> makeMesh)
    {
        if (count < 1)
            throw new InputException("The animation has no frames. Give it one or more.");
        if (fps is not (> 0 and < double.PositiveInfinity))
            throw new InputException("The frame rate (fps) must be above 0.");
        this.count = count;
        this.fps = fps;
        meshes = new(3, makeMesh);
        morphs = new(2, MorphTo);
    }

    public FrameMesh FrameMeshAt(int frame) => meshes[frame];

    public Vector3[] VelocitiesAt(int frame) => morphs[frame].Velocities;

    public MeshShape ShapeAt(in SurfaceQuery query)
    {
        var step = FrameStep.Locate(query.Time, query.TimeStep, fps, count);
        var morph = morphs[step.Frame];
        if (step.Frame + 1 < count)
            morphs.Prefetch(step.Frame + 1);
        morph.Fill(shape, step, query.Attributes);
        return shape;
    }

    private Morph MorphTo(int frame)
    {
        var earlier = frame > 0 ? meshes[frame - 1] : null;
        var mesh = meshes[frame];
        var rate = (float)fps;
        if (count == 1 || mesh.Count == 0)
            return new(mesh, new Vector3[mesh.Count], rate);
        if (earlier is { Count: > 0 })
            return new(earlier, mesh, rate);
        if (mesh.Velocities is null && frame + 1 < count && meshes[frame + 1] is { Count: > 0 } later)
            return new(mesh, Array.ConvertAll(new BackTrace(mesh, later, -1 / rate).Motion, motion => -rate * motion), rate);
        return new(mesh, mesh.Velocities ?? new Vector3[mesh.Count], rate);
    }
}
