using Crema.Bands;

namespace Crema.Stages;

/// <summary>What the kernels need to know of one step of a coating, in single precision.</summary>
internal readonly struct CoatingStep(Film film, Coating coating, double duration)
{
    public readonly Band Band = film.Band;
    public readonly VectorField Faces = film.Weights.Faces;
    public readonly ScalarField Mass = film.Weights.Mass, Thickness = coating.Thickness, Trend = coating.Trend;
    public readonly CoatingLoads Loads = coating.Loads.Current(film);
    public readonly float Duration = (float)duration, VoxelSize = (float)film.Band.VoxelSize;

    /// <summary>dt/3νh. Times η² and an acceleration, it is the liquid's mean speed in voxels a step.</summary>
    public readonly float Mobility = (float)(duration / (3 * coating.Field.Settings.Viscosity * film.Band.VoxelSize));

    public readonly float Tension = (float)coating.Tension, GivenTension = (float)coating.Field.Settings.SurfaceTension;

    /// <summary>The outward acceleration at which the capillary length is as short as the grid allows.</summary>
    public readonly float MostSuction =
        (float)(coating.Tension / (Coating.LeastCapillarySquare * film.Band.VoxelSize * film.Band.VoxelSize));

    /// <summary>
    /// Beyond this thickness a hanging layer's weight spreads it and no longer gathers it. One that may not drip then hangs as a
    /// puddle √2 times as thick, where it would otherwise grow into a spike.
    /// </summary>
    public readonly float Tallest = film.Settings.Flow.Gravity.Length is > 0 and var gravity
        ? (float)(1.5 * Coating.TallestDrop * Math.Sqrt(coating.Tension / gravity))
        : (float)(10 * film.Band.VoxelSize);
}
