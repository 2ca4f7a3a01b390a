namespace Crema.Stages;

/// <summary>
/// Gives fields their initial values again, where the film is now, at the end of each substep in which their period has passed.
/// </summary>
internal sealed class ResetStage : IStage, IPacedStage
{
    // In periods: a reset that is due at the very end of a substep must not be put off by rounding.
    private const double Tolerance = 1e-9;

    // A reset comes up to a substep late. That may be this share of the period, or else of a frame.
    private const double ShareOfPeriod = 0.01, ShareOfFrame = 1.0 / 16;

    public string Name => "reset";

    /// <summary>A field that changes on its own shows how late it was started. One that is only carried does not.</summary>
    public Pace PaceOf(Film film, Substep frame)
    {
        Pace pace = default;
        foreach (var field in film.AllFields)
        {
            if (field.Settings.Reset is not var (period, offset) || !EndsIn(field, frame)
                || field is { Spreads: false, Reaction: null, Exchanges.Length: 0 })
                continue;
            double late = frame.End - offset - period * Cycle(frame.End - offset, period);
            double allowed = Math.Max(ShareOfPeriod * period, ShareOfFrame * frame.Duration);
            if (late > allowed)
                pace |= new Pace(frame.Duration / allowed, "A period");
        }
        return pace;
    }

    /// <summary>
    /// Whether a field's period ends in a substep. The stages after this one still have to reach that moment, and what they do to
    /// the field on the way must not last.
    /// </summary>
    public static bool EndsIn(FilmField field, Substep substep) =>
        field.Settings.Reset is ( > 0 and var period, var offset)
        && Cycle(substep.End - offset, period) > Cycle(substep.Start - offset, period);

    public void Apply(Film film, Substep substep)
    {
        using var known = FilmDetail.KnownChanges(film);
        foreach (var (field, component) in film.InitialOrder.Steps)
        {
            if (field is not null && (field.Settings.Reset is { Period: 0 } || EndsIn(field, substep)))
                InitialState.Fill(film, field, component, substep.End);
        }
    }

    private static double Cycle(double time, double period) => Math.Floor(time / period + Tolerance);
}
