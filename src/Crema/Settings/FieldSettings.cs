using Crema.Formulas;

namespace Crema.Settings;

/// <summary>How a field answers when the film stretches.</summary>
public enum FieldKind
{
    /// <summary>It keeps its value, as a colour or a temperature does.</summary>
    Tracer,

    /// <summary>It is an amount per area, and thins.</summary>
    Density,

    /// <summary>It is the thickness of a viscous layer, which thins as a density does, and also runs over the surface.</summary>
    Coating,
}

/// <summary>When a field takes its initial value again.</summary>
/// <param name="Period">The seconds between two resets; with 0 it is reset in every substep.</param>
/// <param name="Offset">The time of one of them.</param>
public sealed record FieldReset(double Period, double Offset);

/// <summary>A quantity that the film carries.</summary>
/// <param name="Name">Its name in formulas and results.</param>
public sealed record FieldSettings(string Name)
{
    private static readonly Formula[] Nothing = [Formula.Constant(0)], White = [.. Enumerable.Repeat(Formula.Constant(1), 3)];

    /// <summary>How it answers when the film stretches.</summary>
    public FieldKind Kind { get; init; } = FieldKind.Tracer;

    /// <summary>Its value at the start: one formula, or one for each of up to four components.</summary>
    /// <remarks>By default it is 0, or white if there is an <see cref="Image"/>.</remarks>
    public IReadOnlyList<Formula> Initial
    {
        get => field ?? (Image is null ? Nothing : White);
        init;
    }

    /// <summary>A picture that multiplies <see cref="Initial"/>: three components by its colour, or one by its grey.</summary>
    public FieldImage? Image { get; init; }

    /// <summary>When it takes its initial value again, at the place that the film has reached; by default never.</summary>
    public FieldReset? Reset { get; init; }

    /// <summary>Diffusivity, in units² a second.</summary>
    public double Diffusion { get; init; }

    /// <summary>
    /// A further term of its rate of change, or of a wave's acceleration: one formula, or one for each component.
    /// </summary>
    public IReadOnlyList<Formula>? Reaction { get; init; }

    /// <summary>Whether a density is rescaled so that its total changes only by sources, sinks and outflow.</summary>
    public bool Conserve { get; init; } = true;

    /// <summary>
    /// The value to hold at edges: one formula, or one for each component. Null lets nothing diffuse through them.
    /// </summary>
    public IReadOnlyList<Formula>? Edge { get; init; }

    /// <summary>Makes the field the height of waves of this speed, at rest at the start.</summary>
    public double? WaveSpeed { get; init; }

    /// <summary>The rate per second at which a wave's vertical velocity decays.</summary>
    public double Damping { get; init; }

    /// <summary>A coating's kinematic viscosity, in units² a second.</summary>
    public double Viscosity { get; init; }

    /// <summary>A coating's surface tension over its density, in units³ a second².</summary>
    public double SurfaceTension { get; init; }

    /// <summary>Multiplies the surface's acceleration, as a coating feels it.</summary>
    public double AccelerationScale { get; init; } = 1;

    /// <summary>Whether what hangs too heavily leaves a coating as drops.</summary>
    public bool Drips { get; init; }

    /// <summary>For a tracer, the name of a coating whose flow carries it too.</summary>
    public string? Rides { get; init; }

    /// <summary>Whether a coating's flow changes it.</summary>
    internal bool IsInCoating => Kind == FieldKind.Coating || Rides is not null;

    /// <summary>Its sources and sinks, applied in order.</summary>
    public IReadOnlyList<ExchangeSettings> Exchanges { get; init; } = [];

    /// <summary>The formulas of its initial value, its picture and its exchanges.</summary>
    internal IEnumerable<Formula> SourceFormulas() =>
    [
        .. Initial, .. Exchanges.SelectMany(exchange => exchange.Toward.Append(exchange.Rate)),
        .. Image?.Mappings.SelectMany(mapping => new[] { mapping.U, mapping.V, mapping.Weight }) ?? [],
    ];
}
