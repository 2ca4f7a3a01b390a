namespace Crema.Geometry;

/// <summary>The particles of one phase of a liquid at one frame.</summary>
/// <param name="Positions">The particles' centres, in world space.</param>
public sealed record ParticleSet(Vector3d[] Positions) : GeometryFrame
{
    /// <summary>The velocity of each particle in units a second, if known.</summary>
    public Vector3[]? Velocities { get; init; }

    /// <summary>Numbers by which particles are known from frame to frame, if there are any. They may repeat.</summary>
    public long[]? Ids { get; init; }

    /// <summary>Further values of the particles. Colours are named <c>color</c> and run from 0 to 1.</summary>
    public IReadOnlyList<PointValues> Attributes { get; init; } = [];
}
