using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// A sequence of level sets or fog volumes. The material follows their velocity grids, or a motion that is estimated from their
/// shapes.
/// </summary>
public sealed class VolumeSurface : ISurface, IFollowedSurface
{
    private readonly int count;
    private readonly double fps;
    private readonly FrameMeshSequence remeshed;
    private readonly FrameCache<Box> bounds;

    /// <summary>Creates the surface from frames that are each a <see cref="Volume"/>.</summary>
    public VolumeSurface(IFrameSource source, double fps, SurfaceOptions? options = null)
    {
        count = source.Count;
        this.fps = fps;
        var settings = SurfaceOptions.Checked(options);
        remeshed = new(count, fps, settings, frame => VolumeMesher.MeshOf(source.Read<Volume>(frame), settings));
        bounds = new(2, frame => Box.Around(remeshed.FrameMeshAt(frame).Positions));
        var sample = Enumerable.Range(0, count).Select(remeshed.FrameMeshAt).FirstOrDefault(mesh => mesh.Count > 0);
        Attributes = [.. (sample?.Attributes ?? []).Select(component => component.Name)];
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => count == 1;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => bounds.BoundsAt(time, fps, count);

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query) => remeshed.ShapeAt(query);

    MotionShares IFollowedSurface.MotionAt(int frame) => remeshed.MotionAt(frame);

    SurfaceFlaw? IFollowedSurface.VelocityFlawAt(int frame) => remeshed.VelocityFlawAt(frame);
}
