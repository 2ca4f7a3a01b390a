using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// A sequence of meshes. Between frames that have the same triangles, each vertex is a material point on a smooth path. Between
/// others the material follows the meshes' velocities, or a motion that is estimated from their shapes.
/// </summary>
public sealed class MeshSurface : ISurface
{
    private readonly int count;
    private readonly double fps;
    private readonly SurfaceOptions options;
    private readonly FrameCache<Mesh> meshes;
    private readonly FrameCache<Box> bounds;
    private readonly FrameCache<TrackedMesh> tracked;
    private readonly FrameCache<VertexPaths?> paths;
    private readonly Lazy<TrackedMesh> first;
    private readonly FrameMeshSequence remeshed;
    private readonly TrackedShape builder = new();

    /// <summary>Creates the surface from frames that are each a <see cref="Mesh"/>.</summary>
    public MeshSurface(IFrameSource source, double fps, SurfaceOptions? options = null)
    {
        count = source.Count;
        this.fps = fps;
        this.options = SurfaceOptions.Checked(options);
        meshes = new(5, frame => TrackedMesh.Checked(source.Read<Mesh>(frame)));
        bounds = new(2, frame => Box.Around(meshes[frame].Positions));
        first = new(() => TrackedMesh.Of(meshes[0], this.options));
        tracked = new(2, Track);
        paths = new(2, PathsTo);
        remeshed = new(count, fps, frame => FrameMesh.Of(meshes[frame], this.options, out _));
        var sample = Enumerable.Range(0, count).Select(frame => meshes[frame]).FirstOrDefault(mesh => mesh.TriangleCount > 0);
        Attributes = sample is null ? [] : new MeshAttributes(sample).Names;
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => count == 1;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => bounds.BoundsAt(time, fps, count);

    /// <summary>
    /// The mesh of the frame nearest to a time in seconds, vertex for vertex, with the velocities that the surface has.
    /// </summary>
    public Mesh MeshAt(double time)
    {
        int frame = (int)Math.Clamp(Math.Round(time * fps), 0, count - 1);
        var mesh = meshes[frame];
        if (paths[Math.Max(frame, 1)] is { } known)
            return mesh with { Velocities = known.Velocities(Math.Min(frame, 1)) };
        if (remeshed.FrameMeshAt(frame).Velocities is not null)
            return mesh;
        FrameMesh.Of(mesh, options with { Smoothing = 0 }, out var vertices);
        var estimated = remeshed.VelocitiesAt(frame);
        return mesh with { Velocities = Array.ConvertAll(vertices, vertex => vertex < 0 ? default : estimated[vertex]) };
    }

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query)
    {
        var step = FrameStep.Locate(query.Time, query.TimeStep, fps, count);
        step = step.Frame == 0 ? new(1, 0, 0, step.Seconds) : step;
        if (paths[step.Frame] is not { } known)
            return remeshed.ShapeAt(query);
        if (step.Frame + 1 < count)
            paths.Prefetch(step.Frame + 1);
        return known.Fill(builder, step, query.Attributes);
    }

    private TrackedMesh Track(int frame) =>
        first.Value.Topology.Fits(meshes[frame]) ? first.Value.Reuse(meshes[frame]) : TrackedMesh.Of(meshes[frame], options);

    /// <summary>The paths from the frame before, or null if the topology changes.</summary>
    private VertexPaths? PathsTo(int frame)
    {
        if (IsStill)
            return new(first.Value, first.Value, null, null, fps);
        var (start, end) = (meshes[frame - 1], meshes[frame]);
        if (start.Positions.Length != end.Positions.Length || !start.Triangles.AsSpan().SequenceEqual(end.Triangles))
            return null;
        // Where a seam opens or closes between the frames, only the topology that has it open fits both.
        var owner = tracked[frame - 1].Topology.Fits(end) ? tracked[frame - 1] : tracked[frame];
        return owner.Topology.Fits(start)
            ? new(owner.Reuse(start), owner.Reuse(end), Fitting(frame - 2), Fitting(frame + 1), fps) : null;

        Vector3d[]? Fitting(int other) =>
            other >= 0 && other < count && owner.Topology.Fits(meshes[other]) ? meshes[other].Positions : null;
    }
}
