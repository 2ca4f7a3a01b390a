using Crema.Formulas;
using Crema.Geometry;

namespace Crema.Settings;

/// <summary>Where the film's velocity comes from.</summary>
public enum FlowModel
{
    /// <summary>The Navier-Stokes equations on the surface.</summary>
    Fluid,

    /// <summary>The film moves with the surface.</summary>
    Attached,

    /// <summary><see cref="FlowSettings.Velocity"/>, at every step.</summary>
    Prescribed,
}

/// <summary>What the pressure enforces.</summary>
public enum PressureModel
{
    /// <summary>
    /// Each piece of film stretches evenly as its surface grows, apart from <see cref="FlowSettings.Expansion"/>.
    /// </summary>
    Incompressible,

    /// <summary>
    /// The film's own velocity has no divergence but <see cref="FlowSettings.Expansion"/>, whatever the surface does.
    /// </summary>
    Solenoidal,

    /// <summary>There is no pressure.</summary>
    None,
}

/// <summary>Boussinesq buoyancy: the film accelerates by -gravity · (field - reference) / |reference|.</summary>
/// <param name="Field">The name of a scalar field, such as a temperature.</param>
/// <param name="Reference">The value at which the film floats.</param>
public sealed record Buoyancy(string Field, double Reference);

/// <summary>
/// The Marangoni effect: the film accelerates by -strength · gradient(field). That is the pressure of a film that can be
/// compressed, so it takes the place of <see cref="FlowSettings.Pressure"/>. The higher the strength, the less the film yields.
/// </summary>
/// <param name="Field">The name of a scalar field: a surfactant, which is a density, or a temperature.</param>
/// <param name="Strength">In units² a second² for each unit of the field. Waves have the speed √(strength · field).</param>
public sealed record Marangoni(string Field, double Strength);

/// <summary>How the film moves along the surface. The normal part of every vector is dropped.</summary>
public sealed record FlowSettings
{
    /// <summary>Where the velocity comes from.</summary>
    public FlowModel Model { get; init; } = FlowModel.Fluid;

    /// <summary>Three formulas for the velocity at the start, or always if it is prescribed; null takes the surface's.</summary>
    public IReadOnlyList<Formula>? Velocity { get; init; }

    /// <summary>The rate per second at which the film takes on the surface's velocity.</summary>
    public double Friction { get; init; }

    /// <summary>How strongly the shear of the surface's velocity acts on the film; it has no unit.</summary>
    public double Stretch { get; init; }

    /// <summary>Kinematic viscosity, in units² a second.</summary>
    public double Viscosity { get; init; }

    /// <summary>The strength of vorticity confinement, which keeps eddies spinning.</summary>
    public double Vorticity { get; init; }

    /// <summary>The typical size of a random stirring acceleration, in units a second².</summary>
    public double Noise { get; init; }

    /// <summary>The length of the stirring's eddies; null takes a tenth of the surface's longest side.</summary>
    public double? NoiseSize { get; init; }

    /// <summary>Chooses the random stirring.</summary>
    public int Seed { get; init; }

    /// <summary>What the pressure enforces.</summary>
    public PressureModel Pressure { get; init; } = PressureModel.Incompressible;

    /// <summary>An acceleration of the whole film, or with <see cref="Buoyancy"/> of its lighter and heavier parts.</summary>
    public Vector3d Gravity { get; init; }

    /// <summary>Makes a field rise or sink against <see cref="Gravity"/>.</summary>
    public Buoyancy? Buoyancy { get; init; }

    /// <summary>Drives the film away from where a field is high. With a strength of 0 it does nothing.</summary>
    public Marangoni? Marangoni { get; init; }

    /// <summary>Three formulas for a further acceleration.</summary>
    public IReadOnlyList<Formula>? Force { get; init; }

    /// <summary>
    /// A further rate per second at which the film spreads, beside that from <see cref="ExchangeSettings.Spread"/>.
    /// </summary>
    public Formula? Expansion { get; init; }

    internal bool HasSurfactant => Model == FlowModel.Fluid && Marangoni is { Strength: > 0 };

    /// <summary>What is projected out, which with a surfactant is nothing.</summary>
    internal PressureModel Projection => HasSurfactant ? PressureModel.None : Pressure;
}
