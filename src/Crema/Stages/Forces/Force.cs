using Crema.Formulas;
using Crema.Settings;

namespace Crema.Stages;

/// <summary>An acceleration of a fluid film. A new one is a file in this folder, and a row in <see cref="Kinds"/>.</summary>
internal abstract class Force
{
    // In the order in which they act. Each checks its own settings, and gives null if they do not ask for it.
    private static readonly Func<SimulationSettings, Force?>[] Kinds =
        [VorticityConfinement.From, Gravity.From, FormulaForce.From, CurlNoise.From];

    /// <summary>The user's formulas that it reads, so that the film keeps what they need.</summary>
    public virtual IEnumerable<Formula> Formulas => [];

    /// <summary>Whether it acts half before the transport and half after. That doubles its cost.</summary>
    public virtual bool IsSplit => false;

    public static Force[] AllOf(SimulationSettings settings) => [.. Kinds.Select(from => from(settings)).OfType<Force>()];

    /// <summary>Called once, when the film has its variables.</summary>
    public virtual void Bind(VariableTable variables)
    {
    }

    /// <summary>The substeps that it needs in a frame.</summary>
    /// <param name="film">At the frame's start.</param>
    /// <param name="frame">The whole frame.</param>
    /// <param name="impulseTime">As for <see cref="Apply"/>.</param>
    public abstract Pace PaceOf(Film film, Substep frame, double impulseTime);

    /// <summary>Adds its impulse over a substep to the film's velocity.</summary>
    /// <param name="film">What it acts on.</param>
    /// <param name="substep">When.</param>
    /// <param name="impulseTime">
    /// The seconds to multiply the acceleration by. They are fewer than the substep's, as friction takes back a part of each
    /// impulse within it: a steady force then gives the speed force / friction.
    /// </param>
    public abstract void Apply(Film film, Substep substep, double impulseTime);
}
