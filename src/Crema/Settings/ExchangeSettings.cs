using Crema.Formulas;

namespace Crema.Settings;

/// <summary>Which way an exchange may change its field.</summary>
public enum ExchangeDirection
{
    /// <summary>Up and down.</summary>
    Both,

    /// <summary>Only up.</summary>
    Source,

    /// <summary>Only down.</summary>
    Sink,
}

/// <summary>Draws a field toward a target: Df/Dt = rate · (target - f).</summary>
/// <param name="Toward">The target: one formula, or one for each component of the field.</param>
/// <param name="Rate">The rate per second.</param>
public sealed record ExchangeSettings(IReadOnlyList<Formula> Toward, Formula Rate)
{
    /// <summary>Which way it may change the field.</summary>
    public ExchangeDirection Only { get; init; }

    /// <summary>
    /// The area that a unit of the field pushes aside as it surfaces (1/ρ), so that the film spreads from a source.
    /// </summary>
    public double Spread { get; init; }
}
