using Crema.Settings;

namespace Crema.Stages;

/// <summary>
/// Watches what the solves for a film's pressure leave. What one substep leaves, as when two sheets touch, the next takes up. It
/// fails if none in a frame does.
/// </summary>
internal sealed class PressureReview
{
    // As a share of the film's velocity: what a frame may leave without a word.
    private const double NotableResidual = 0.1;

    // Of the frame under way.
    private double leastResidual;

    /// <summary>Takes the share that a solve has left, which is NaN if the velocity is not finite.</summary>
    public void Add(Film film, Substep substep, double left)
    {
        if (double.IsNaN(left))
            throw film.BlownUp(SettingsCheck.FlowName);
        film.PressureResidual = Math.Max(film.PressureResidual, left);
        leastResidual = substep.Index == 0 ? left : Math.Min(leastResidual, left);
        if (substep.IsLast && leastResidual > NotableResidual && film.Notices.IsNew("pressure"))
        {
            film.Notices.Add($"The pressure left at least {(int)(100 * leastResidual)}% of the film's velocity wrong throughout "
                + "this frame, so the film may bunch or tear. Necks that are thinner than the band cause that; a smaller voxel "
                + "size resolves more of them.");
        }
    }
}
