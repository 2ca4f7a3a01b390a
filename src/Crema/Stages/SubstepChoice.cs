using Crema.Settings;

namespace Crema.Stages;

/// <summary>Chooses a frame's substeps from what it will bring. They depend only on the state at its start.</summary>
internal sealed class SubstepChoice(Film film)
{
    /// <summary>More would mostly be spent on a glitch in a cache, such as a jump at a cut.</summary>
    public const int Most = 256;

    private StiffCouplings? couplings;

    public int For(List<IStage> stages, Substep frame)
    {
        if (film.Settings.Substeps is { } given)
            return given;
        // A fluid's first substeps and its stirring are of first order in time, and one is too coarse even for a slow one.
        var pace = new Pace(film.Settings.Flow.Model == FlowModel.Fluid ? 2 : 1, null);
        foreach (var stage in stages)
        {
            if (stage is IPacedStage paced)
                pace |= paced.PaceOf(film, frame);
        }
        pace |= (couplings ??= new(film)).PaceOf(frame);
        if (pace.Substeps > Most && film.Notices.IsNew("substeps"))
        {
            film.Notices.Add(FormattableString.Invariant($"{pace.Cause} would need {Math.Ceiling(pace.Substeps):G6} substeps, ")
                + $"and Crema chooses at most {Most} a frame, so the result is less exact. grid.substeps can set more.");
        }
        return FollowInTime((int)Math.Min(Math.Ceiling(pace.Substeps), Most), frame);
    }

    /// <summary>
    /// A prescribed flow is read once in a substep, at its middle. If it starts or stops within the frame, only some counts carry
    /// the film to within a tenth of a voxel of its place.
    /// </summary>
    private int FollowInTime(int least, Substep frame)
    {
        if (film.Settings.Flow.Model != FlowModel.Prescribed || film.GivenVelocity is not { } velocity)
            return least;
        // With that count, the film moves two voxels in a substep at most.
        double tolerance = Math.Min(0.01, 0.1 / (2 * least));
        return film.TimeSampling.Choose(velocity, frame.Start, frame.Duration, tolerance, least).Count;
    }
}
