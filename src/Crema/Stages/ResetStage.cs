namespace Crema.Stages;

/// <summary>Gives fields their initial values again, where the film is now, each time that their period has passed.</summary>
internal sealed class ResetStage : IStage
{
    // In periods: a reset that is due at the very end of a substep must not be put off by rounding.
    private const double Tolerance = 1e-9;

    public string Name => "reset";

    public void Apply(Film film, Substep substep)
    {
        foreach (var field in film.AllFields)
        {
            if (field.Settings.Reset is not var (period, offset))
                continue;
            if (period == 0 || Cycle(substep.End - offset, period) > Cycle(substep.Start - offset, period))
                InitialState.Fill(film, field, substep.End);
        }
    }

    private static double Cycle(double time, double period) => Math.Floor(time / period + Tolerance);
}
