namespace Crema.Stages;

/// <summary>Accelerates the film by each <see cref="Force"/> in turn.</summary>
internal sealed class ForceStage : IStage, IPacedStage
{
    public string Name => "forces";

    public Pace PaceOf(Film film, Substep frame)
    {
        Pace pace = default;
        foreach (var force in film.Forces)
            pace |= force.PaceOf(film, frame, Decay.ImpulseTime(film.Settings.Flow.Friction, frame.Duration));
        return pace;
    }

    public void Apply(Film film, Substep substep)
    {
        foreach (var force in film.Forces)
            force.Apply(film, substep, Decay.ImpulseTime(film.Settings.Flow.Friction, substep.Duration));
    }
}
