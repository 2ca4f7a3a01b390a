namespace Crema.Surfaces;

/// <summary>
/// A surface that has a new mesh in every frame, at any time. Particles, volumes and liquid meshes all end here.
/// </summary>
internal sealed class SkinSequence
{
    private readonly FrameCache<Skin> skins;
    private readonly FrameCache<Morph> morphs;
    private readonly MeshShape shape = new();
    private readonly int count;
    private readonly double fps;

    public SkinSequence(int count, double fps, Func<int, Skin> makeSkin)
    {
        if (count < 1)
            throw new InputException("The animation has no frames. Give it one or more.");
        if (fps is not (> 0 and < double.PositiveInfinity))
            throw new InputException("The frame rate (fps) must be above 0.");
        (this.count, this.fps) = (count, fps);
        (skins, morphs) = (new(3, makeSkin), new(2, MorphTo));
    }

    public Skin SkinAt(int frame) => skins[frame];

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
        var (earlier, skin, rate) = (frame > 0 ? skins[frame - 1] : null, skins[frame], (float)fps);
        if (count == 1 || skin.Count == 0)
            return new(skin, new Vector3[skin.Count], rate);
        if (earlier is { Count: > 0 })
            return new(earlier, skin, rate);
        if (skin.Velocities is null && frame + 1 < count && skins[frame + 1] is { Count: > 0 } later)
            return new(skin, Array.ConvertAll(new BackTrace(skin, later, -1 / rate).Motion, motion => -rate * motion), rate);
        return new(skin, skin.Velocities ?? new Vector3[skin.Count], rate);
    }
}
