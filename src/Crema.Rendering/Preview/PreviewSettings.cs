using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>What stays the same in all pictures of an animation.</summary>
/// <param name="Camera">The camera.</param>
/// <param name="Width">The width of a picture, or of each panel of a comparison, in pixels.</param>
/// <param name="Height">The height in pixels.</param>
public sealed record PreviewSettings(Camera Camera, int Width = 960, int Height = 540)
{
    /// <summary>The box around the whole animation. If it is given, a floor under it catches a soft shadow.</summary>
    public Box? Bounds { get; init; }

    /// <summary>The backdrop's colour at its brightest, in sRGB from 0 to 1.</summary>
    public Vector3 Background { get; init; } = new(0.27f, 0.29f, 0.33f);
}
