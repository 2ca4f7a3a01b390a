namespace Crema.Stages;

/// <summary>A stage that can tell, at a frame's start, how many substeps the frame will need.</summary>
internal interface IPacedStage
{
    Pace PaceOf(Film film, Substep frame);
}

/// <summary>The substeps that something needs in a frame.</summary>
/// <param name="Substeps">How many, before rounding up.</param>
/// <param name="Cause">What needs them, as the subject of a sentence.</param>
internal readonly record struct Pace(double Substeps, string? Cause)
{
    // CFL numbers, in voxels a substep. Semi-Lagrangian steps are stable at any, so these are for accuracy. The surface's own
    // motion is traced exactly, so it may be faster than the film's slip over it.
    private const double SlipCourant = 2, TravelCourant = 4;

    /// <summary>The more demanding of two.</summary>
    public static Pace operator |(Pace a, Pace b) => b.Substeps > a.Substeps ? b : a;

    /// <summary>For a speed of the film over the surface.</summary>
    public static Pace OfSlip(Film film, double speed, string cause) => new(VoxelsAFrame(film, speed) / SlipCourant, cause);

    /// <summary>For a speed of the surface.</summary>
    public static Pace OfTravel(Film film, double speed) => new(VoxelsAFrame(film, speed) / TravelCourant, "The surface's speed");

    public static double VoxelsAFrame(Film film, double speed) => speed / (film.Settings.Fps * film.Settings.VoxelSize);
}
