using Crema.Surfaces;

namespace Crema.Settings;

/// <summary>
/// Another animated shape near the film. Formulas read <c>NAME.distance</c>, which is negative inside it, and the velocity of
/// its nearest point as <c>NAME.vx</c>, <c>NAME.vy</c> and <c>NAME.vz</c>.
/// </summary>
/// <param name="Name">Its name in formulas.</param>
/// <param name="Surface">Its shape and motion, on the simulation's clock.</param>
public sealed record ObjectSettings(string Name, ISurface Surface)
{
    /// <summary>
    /// Whether the film flows round it and is pushed by it, and waves and diffusion stop at it. Otherwise only formulas see it.
    /// </summary>
    public bool IsSolid { get; init; } = true;
}
