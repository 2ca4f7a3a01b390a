namespace Crema.Surfaces;

/// <summary>
/// A surface that has a new mesh in every frame, at any time. Particles, volumes and liquid meshes all end here.
/// </summary>
internal sealed class FrameMeshSequence : IFollowedSurface
{
    private readonly FrameCache<FrameMesh> meshes;
    private readonly FrameCache<Morph> morphs;
    private readonly FrameCache<VelocityFit?> fits;
    private readonly FrameCache<FramePieces> pieces;
    private readonly Func<int, bool, FrameMesh, FrameMesh>? narrow;
    private readonly SurfaceOptions options;
    private readonly MeshShape shape = new();
    private readonly int count;
    private readonly double fps;

    /// <param name="count">The number of frames.</param>
    /// <param name="fps">Frames a second.</param>
    /// <param name="options">For what messages say.</param>
    /// <param name="makeMesh">Makes a frame's mesh.</param>
    /// <param name="narrow">
    /// Gives the part of a mesh that the interval to a frame is about, and is told whether it is the earlier of the two.
    /// </param>
    public FrameMeshSequence(
        int count, double fps, SurfaceOptions options, Func<int, FrameMesh> makeMesh,
        Func<int, bool, FrameMesh, FrameMesh>? narrow = null)
    {
        if (count < 1)
            throw new InputException("The animation has no frames. Give it one or more.");
        if (fps is not (> 0 and < double.PositiveInfinity))
            throw new InputException("The frame rate (fps) must be above 0.");
        this.count = count;
        this.fps = fps;
        this.options = options;
        this.narrow = narrow;
        meshes = new(3, makeMesh);
        pieces = new(5, frame => meshes[frame].Extents);
        fits = new(2 * VelocityCheck.Intervals, frame => VelocityFit.Between(Earlier(frame), Later(frame), (float)(1 / fps)));
        morphs = new(2, MorphTo);
    }

    public FrameMesh FrameMeshAt(int frame) => meshes[frame];

    public MotionShares MotionAt(int frame) => morphs[frame].Shares.Normalised();

    public SurfaceFlaw? VelocityFlawAt(int frame) => VelocityCheck.FlawAt(frame, count, fits, fps, options.VelocityScale ?? 1);

    public MeshShape ShapeAt(in SurfaceQuery query)
    {
        var step = FrameStep.Locate(query.Time, query.TimeStep, fps, count);
        var morph = morphs[step.Frame];
        if (step.Frame + 1 < count)
            morphs.Prefetch(step.Frame + 1);
        morph.Fill(shape, step, query.Attributes);
        return shape;
    }

    /// <summary>Makes the way to a frame anew.</summary>
    public Morph MorphTo(int frame)
    {
        var earlier = frame > 0 ? Earlier(frame) : null;
        var mesh = Later(frame);
        var rate = (float)fps;
        if (count == 1 || mesh.Count == 0)
            return new(mesh, new Vector3[mesh.Count], rate);
        if (earlier is { Count: > 0 })
        {
            var morph = new Morph(earlier, mesh, rate, JumpsTo(frame, earlier, mesh));
            // Right velocities cost one fit for each check, so the checks do not overlap.
            if (frame % Math.Min(VelocityCheck.Intervals, count - 1) == 0 && VelocityFlawAt(frame) is { } flaw)
                morph.Flaws.Add(flaw);
            return morph;
        }
        if (mesh.Velocities is not null || frame + 1 == count || Later(frame + 1) is not { Count: > 0 } later)
            return new(mesh, mesh.Velocities ?? new Vector3[mesh.Count], rate);
        var motion = new BackTrace(mesh, later, -1 / rate).Motion;
        var jumps = RemeshedJumps.Find(mesh, later, rate, () => null, () => frame + 2 < count ? pieces[frame + 2] : null);
        for (int vertex = 0; jumps is not null && vertex < motion.Length; vertex++)
            motion[vertex] += jumps.Value.OfEarlier[mesh.Pieces.Labels[vertex]];
        return new(mesh, Array.ConvertAll(motion, step => -rate * step), rate);
    }

    private FrameMesh Earlier(int frame) => narrow?.Invoke(frame, true, meshes[frame - 1]) ?? meshes[frame - 1];

    private FrameMesh Later(int frame) => narrow?.Invoke(frame, false, meshes[frame]) ?? meshes[frame];

    private Vector3[]? JumpsTo(int frame, FrameMesh earlier, FrameMesh mesh)
    {
        // While its mesh is at hand, for the next interval.
        _ = pieces[frame - 1];
        return RemeshedJumps.Find(earlier, mesh, (float)fps,
            () => frame > 1 ? pieces[frame - 2] : null, () => frame + 1 < count ? pieces[frame + 1] : null)?.OfLater;
    }
}
