using Crema.Formulas;

namespace Crema.Settings;

/// <summary>
/// Texture coordinates that ride on the film. They come as two sets that start anew in turn, each while it has no weight, so
/// that a texture read through both and blended follows the flow and never stretches far.
/// </summary>
/// <param name="Name">What the names of its fields start with.</param>
/// <param name="Period">The seconds for which a set is carried.</param>
public sealed record CarriedCoordinates(string Name, double Period)
{
    /// <summary>The coordinates of a set that starts anew, and of new film; by default the position.</summary>
    public IReadOnlyList<Formula> Initial { get; init; } = [Formula.Parse("x"), Formula.Parse("y"), Formula.Parse("z")];

    /// <summary>
    /// The fields <c>NAME_a</c>, <c>NAME_b</c> and <c>NAME_blend</c>, to add to <see cref="SimulationSettings.Fields"/>. The
    /// last is the weight of b, and a has what it leaves of 1.
    /// </summary>
    public IReadOnlyList<FieldSettings> ToFields() => Period is > 0 and < double.PositiveInfinity
        ?
        [
            new($"{Name}_a") { Initial = Initial, Reset = new(Period, Period / 2) },
            new($"{Name}_b") { Initial = Initial, Reset = new(Period, 0) },
            new($"{Name}_blend")
            {
                Initial = [Formula.Parse(FormattableString.Invariant($"smoothstep(0, 1, 1 - abs(2 * fract(t / {Period}) - 1))"))],
                Reset = new(0, 0),
            },
        ]
        : throw new InputException($"period of '{Name}' must be above 0.");
}
