namespace Crema.Bands;

/// <summary>How a value is read between voxels.</summary>
public enum Interpolation
{
    /// <summary>The nearest voxel's value.</summary>
    Nearest,

    /// <summary>Trilinear: cheap, and blurs.</summary>
    Linear,

    /// <summary>The mean of the two parabolas around a cell: stable, and sharper than linear.</summary>
    Quadratic,

    /// <summary>Cubic Lagrange, limited so that sharp edges do not ring.</summary>
    Cubic,
}
