using Crema.Settings;

namespace Crema.Stages;

/// <summary>
/// Accelerates the film by each <see cref="Force"/> in turn. One that can be split acts half before the transport and half after,
/// as in the velocity Verlet method, which is of second order and does not damp what oscillates.
/// </summary>
internal sealed class ForceStage : IStage, IPacedStage
{
    private bool hasBegun;

    public string Name => "forces";

    public Pace PaceOf(Film film, Substep frame)
    {
        Pace pace = default;
        foreach (var force in film.Forces)
            pace |= force.PaceOf(film, frame, Decay.ImpulseTime(film.Settings.Flow.Friction, frame.Duration));
        return pace;
    }

    /// <summary>
    /// Before all stages. Only the history tells what part of a force the pressure will take back, so without it nothing is
    /// split. Nor is it for a solenoidal film's densities, which would thin by the divergence of that part. A
    /// surfactant's step has its own split, with all forces in its middle.
    /// </summary>
    public void BeginSubstep(Film film, Substep substep)
    {
        hasBegun = film.History is { IsKnown: true } && Array.Exists(film.Forces, force => force.IsSplit)
            && !film.Settings.Flow.HasSurfactant
            && !(film.Settings.Flow.Pressure == PressureModel.Solenoidal && Array.Exists(film.AllFields, one => one.IsDensity));
        if (hasBegun)
            ApplyHalf(film, substep, substep with { End = substep.Middle });
    }

    public void Apply(Film film, Substep substep)
    {
        if (hasBegun)
        {
            film.History!.ToggleCounting();
            ApplyHalf(film, substep, substep with { Start = substep.Middle });
            film.History.ToggleCounting();
        }
        foreach (var force in film.Forces)
        {
            if (!(hasBegun && force.IsSplit))
                force.Apply(film, substep, Decay.ImpulseTime(film.Settings.Flow.Friction, substep.Duration));
        }
        hasBegun = false;
    }

    /// <summary>Friction comes between two equal impulses. What it keeps of the first, and the second, are a whole.</summary>
    private static void ApplyHalf(Film film, Substep substep, Substep half)
    {
        double friction = film.Settings.Flow.Friction;
        double impulseTime = Decay.ImpulseTime(friction, substep.Duration) / (1 + Math.Exp(-friction * substep.Duration));
        foreach (var force in film.Forces)
        {
            if (force.IsSplit)
                force.Apply(film, half, impulseTime);
        }
    }
}
