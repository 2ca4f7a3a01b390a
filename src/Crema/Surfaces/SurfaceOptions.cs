namespace Crema.Surfaces;

/// <summary>How frames become a surface. Lengths are in the input's units.</summary>
public sealed record SurfaceOptions
{
    /// <summary>Half the spacing of the particles at rest; null estimates it.</summary>
    public double? ParticleRadius { get; init; }

    /// <summary>
    /// How strongly a surface that is new in every frame is smoothed, from 0 to 10. Null is 1 for particles, 0.5 for fog, and
    /// 0 for level sets and meshes.
    /// </summary>
    public double? Smoothing { get; init; }

    /// <summary>Droplets and other pieces are left out if the longest side of the box around them is below this.</summary>
    public double MinPieceSize { get; init; }

    /// <summary>
    /// The angle in degrees between two faces of a mesh of constant topology above which their edge stays hard.
    /// </summary>
    public double CreaseAngle { get; init; } = 40;

    /// <summary>What a scene has multiplied the file's velocities by, if it says. Only messages depend on it.</summary>
    internal double? VelocityScale { get; init; }

    /// <summary>The options, or the defaults, once they are known to be in range.</summary>
    internal static SurfaceOptions Checked(SurfaceOptions? options)
    {
        options ??= new();
        Require(options.ParticleRadius is null or (> 0 and < double.PositiveInfinity), "The particle radius must be above 0.");
        Require(options.Smoothing is null or (>= 0 and <= 10), "The surface's smoothing must be from 0 to 10.");
        Require(options.MinPieceSize >= 0, "The size below which pieces are left out must be 0 or more.");
        Require(options.CreaseAngle is >= 0 and <= 180, "The crease angle must be from 0 to 180 degrees.");
        return options;

        static void Require(bool holds, string message)
        {
            if (!holds)
                throw new InputException(message);
        }
    }
}
