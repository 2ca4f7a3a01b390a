using Crema.Bands;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Threading;

namespace Crema.Stages;

/// <summary>A quantity that the film carries, with its present values.</summary>
public sealed class FilmField
{
    private BoundFormula[] initial = [];
    private BoundImage? image;

    internal FilmField(FieldSettings settings)
    {
        Settings = settings;
        Values = ScalarField.Many(settings.Initial.Count);
        Rates = ScalarField.Many(settings.WaveSpeed is null ? 0 : Values.Length);
        Invariants = new (double, double)[Values.Length];
    }

    /// <summary>Its name in formulas and results.</summary>
    public string Name => Settings.Name;

    /// <summary>One for a scalar, three for a colour.</summary>
    public IReadOnlyList<ScalarField> Components => Values;

    internal FieldSettings Settings { get; }

    internal string StateName => $"field:{Name}";

    internal ScalarField[] Values { get; }

    /// <summary>A wave's vertical velocity.</summary>
    internal ScalarField[] Rates { get; }

    /// <summary>Whether it thins as the film stretches.</summary>
    internal bool IsDensity => Settings.Kind != FieldKind.Tracer;

    internal bool IsCoating => Settings.Kind == FieldKind.Coating;

    internal bool IsConserved => IsDensity && Settings.Conserve;

    /// <summary>Whether its change at a voxel depends on other voxels.</summary>
    internal bool Spreads { get; private set; }

    /// <summary>The sum of the shares by which it was rescaled in this frame.</summary>
    internal double Correction { get; set; }

    /// <summary>For each component, its total and a wave's mean rate from before the transport.</summary>
    internal (double Total, double MeanRate)[] Invariants { get; }

    internal BoundFormula[]? Reaction { get; private set; }

    internal BoundFormula[]? Edge { get; private set; }

    internal Exchange[] Exchanges { get; private set; } = [];

    /// <summary>One for each component if the field is kept finer than the grid, and else none.</summary>
    internal DetailedComponent[] Detail { get; set; } = [];

    internal BoundImage? Image => image;

    /// <summary>
    /// What has to follow a component through each change that is affine in its value; see <see cref="DetailedComponent"/>.
    /// </summary>
    internal ScalarField[] EnvelopeOf(int component) => Detail.Length == 0 ? [] : Detail[component].Envelope();

    internal BoundFormula InitialOf(int component) => initial[component];

    internal void AddTo(VariableTable table)
    {
        for (int i = 0; i < Values.Length; i++)
            table.Add(PointValues.ComponentName(Name, i, Values.Length), Values[i], isState: true);
    }

    internal void Bind(VariableTable table)
    {
        initial = table.Bind(Settings.Initial, Values.Length);
        image = Settings.Image is null ? null : new(Settings.Image, table);
        Reaction = Settings.Reaction is null ? null : table.Bind(Settings.Reaction, Values.Length);
        Spreads = Settings.Diffusion > 0 || Rates.Length > 0 || Settings.IsInCoating
            || Array.Exists(Reaction ?? [], formula => formula.ReadsDerivatives);
        Edge = Settings.Edge is null ? null : table.Bind(Settings.Edge, Values.Length);
        Exchanges = new Exchange[Settings.Exchanges.Count];
        for (int i = 0; i < Exchanges.Length; i++)
        {
            var exchange = Settings.Exchanges[i];
            Exchanges[i] = new(exchange, table.Bind(exchange.Toward, Values.Length), table.Bind(exchange.Rate));
        }
    }

    /// <summary>All that a component's initial value is computed from.</summary>
    internal IEnumerable<BoundFormula> InitialFormulas(int component) => [initial[component], .. image?.Formulas ?? []];

    /// <summary>Computes a component's initial value: everywhere, or at least in the lanes that are wanted.</summary>
    internal void FillInitial(int component, ScalarField to, double time, Buffer<ushort>? wanted = null)
    {
        initial[component].Fill(to, time, wanted: wanted);
        image?.Multiply(to, Values.Length == 1 ? null : component, time, wanted);
    }

    internal sealed record Exchange(ExchangeSettings Settings, BoundFormula[] Toward, BoundFormula Rate)
    {
        public BoundFormula[] Formulas { get; } = [Rate, .. Toward];
    }
}
