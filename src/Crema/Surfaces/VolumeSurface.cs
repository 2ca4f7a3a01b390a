using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// A sequence of level sets or fog volumes. The material follows their velocity grids, or a motion that is estimated from their
/// shapes.
/// </summary>
public sealed class VolumeSurface : ISurface
{
    private readonly int count;
    private readonly double fps;
    private readonly SkinSequence skins;
    private readonly FrameCache<Box> bounds;

    /// <summary>Creates the surface from frames that are each a <see cref="Volume"/>.</summary>
    public VolumeSurface(IFrameSource source, double fps, SurfaceOptions? options = null)
    {
        (count, this.fps) = (source.Count, fps);
        var settings = SurfaceOptions.Checked(options);
        skins = new(count, fps, frame => VolumeMesher.SkinOf(source.Read<Volume>(frame), settings));
        bounds = new(2, frame => Box.Around(skins.SkinAt(frame).Positions));
        var sample = Enumerable.Range(0, count).Select(skins.SkinAt).FirstOrDefault(skin => skin.Count > 0);
        Attributes = [.. (sample?.Attributes ?? []).Select(channel => channel.Name)];
    }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => count == 1;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => bounds.BoundsAt(time, fps, count);

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query) => skins.ShapeAt(query);
}
