namespace Crema.Stages;

/// <summary>
/// Gives fields their initial values again, where the film is now, at the end of each substep in which their period has passed.
/// </summary>
internal sealed class ResetStage : IStage
{
    // In periods: a reset that is due at the very end of a substep must not be put off by rounding.
    private const double Tolerance = 1e-9;

    public string Name => "reset";

    /// <summary>
    /// Whether a field's period ends in a substep. The stages after this one still have to reach that moment, and what they do to
    /// the field on the way must not last.
    /// </summary>
    public static bool EndsIn(FilmField field, Substep substep) =>
        field.Settings.Reset is (> 0 and var period, var offset)
        && Cycle(substep.End - offset, period) > Cycle(substep.Start - offset, period);

    public void Apply(Film film, Substep substep)
    {
        foreach (var (field, component) in film.InitialOrder.Steps)
        {
            if (field is not null && (field.Settings.Reset is { Period: 0 } || EndsIn(field, substep)))
                InitialState.Fill(film, field, component, substep.End);
        }
    }

    private static double Cycle(double time, double period) => Math.Floor(time / period + Tolerance);
}
