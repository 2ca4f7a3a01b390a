namespace Crema.Results;

/// <summary>A frame in numbers.</summary>
/// <param name="Time">Seconds since the first frame.</param>
/// <param name="Area">The surface's area.</param>
/// <param name="Voxels">The voxels in the band.</param>
/// <param name="Substeps">The substeps that led to it; 0 for the first.</param>
/// <param name="ThinShare">
/// The share of the area on droplets and sheets that are thinner than the band, and not well resolved.
/// </param>
/// <param name="MeanSpeed">The film's speed, averaged over the area.</param>
/// <param name="Fields">One for each component of each field.</param>
public sealed record FrameStatistics(
    double Time, double Area, long Voxels, int Substeps, double ThinShare, double MeanSpeed,
        IReadOnlyList<FieldStatistics> Fields)
{
    /// <summary>
    /// The pressure's relative residual: the share of the film's velocity over the surface that a solve left wrong, as the solver
    /// estimates it, in the frame's worst substep. It is 0 where there is no pressure.
    /// </summary>
    public double Divergence { get; init; }
}

/// <summary>One component of a field in numbers.</summary>
/// <param name="Name">The field's name, with <c>.x</c> and so on if it has several components.</param>
/// <param name="Total">Its integral over the surface.</param>
/// <param name="Min">Its least value; 0 while there is no surface.</param>
/// <param name="Max">Its greatest.</param>
/// <param name="Correction">For a conserved density, the share of its total that was rescaled in this frame.</param>
public sealed record FieldStatistics(string Name, double Total, double Min, double Max, double? Correction)
{
    /// <summary>For a coating, the volume that has left it as drops so far, less what has landed again.</summary>
    public double? Dripped { get; init; }
}

/// <summary>Something that a user should know, though the simulation goes on.</summary>
/// <param name="Frame">When it was seen, counted from 0.</param>
/// <param name="Message">What it is.</param>
public sealed record SimulationWarning(int Frame, string Message);
