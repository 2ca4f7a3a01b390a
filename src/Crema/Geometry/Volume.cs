namespace Crema.Geometry;

/// <summary>A surface given as the place where a grid crosses a value.</summary>
/// <param name="Surface">A level set, which is lower inside, or a fog volume, which is higher inside.</param>
public sealed record Volume(SparseGrid Surface) : GeometryFrame
{
    /// <summary>The value of <see cref="Surface"/> at the surface.</summary>
    public float IsoValue { get; init; }

    /// <summary>Whether values above <see cref="IsoValue"/> are inside, as in a fog volume.</summary>
    public bool IsFog { get; init; }

    /// <summary>The velocity along the world's axes in units a second, if known.</summary>
    public SparseGrid? Velocity { get; init; }

    /// <summary>
    /// In place of <see cref="Velocity"/>: its x, y and z as three scalar grids, each with a transform of its own. Else empty.
    /// </summary>
    public IReadOnlyList<SparseGrid> VelocityComponents { get; init; } = [];

    /// <summary>Further grids, which reach formulas by their names.</summary>
    public IReadOnlyList<SparseGrid> Attributes { get; init; } = [];

    /// <summary>The grids that hold the velocity, in whichever form.</summary>
    internal IReadOnlyList<SparseGrid> VelocityGrids => Velocity is null ? VelocityComponents : [Velocity];
}
