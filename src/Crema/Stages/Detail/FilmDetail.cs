using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Settings;

namespace Crema.Stages;

/// <summary>
/// Keeps a film's carried fields finer than its grid. The fine values lie on an <see cref="Anchor"/>, and a substep advects only
/// a <see cref="FlowMap"/> to that. This decides which fields have detail, and when it is resampled.
/// </summary>
internal sealed class FilmDetail
{
    // Measuring a map's distortion costs about a twentieth of a substep.
    private const int SubstepsBetweenChecks = 4;

    private readonly Film film;
    private readonly ScalarField heights = new();
    private Substep frame;

    private FilmDetail(Film film, FilmField[] fields)
    {
        this.film = film;
        Builder = new(film.Band, film.Settings.Detail);
        foreach (var field in fields)
            field.Detail = [.. Enumerable.Range(0, field.Values.Length).Select(i => new DetailedComponent(film.Band, field, i))];
        // A field that only the flow changes need not be resampled each time that a source or a period asks for it.
        bool IsQuiet(FieldSettings own) => own is { Exchanges: [], Reset: null }
            && !fields.Any(other => Reads(own, other.Name) || Reads(other.Settings, own.Name));
        var groups = fields.GroupBy(field => IsQuiet(field.Settings));
        Layers = [.. groups.Select(group => new DetailLayer(film, [.. group.SelectMany(field => field.Detail)]))];
        Components = [.. Layers.SelectMany(layer => layer.Components)];
    }

    public FineGridBuilder Builder { get; }

    public DetailLayer[] Layers { get; }

    public DetailedComponent[] Components { get; }

    /// <summary>Whether any map is advected.</summary>
    public bool NeedsDepartures => Array.Exists(Layers, layer => !layer.IsPinned);

    /// <summary>Null if no field has detail.</summary>
    public static FilmDetail? Of(Film film) =>
        Array.FindAll(film.AllFields, field => HasDetail(film.Settings, field.Settings)) is { Length: > 0 } fields
            ? new(film, fields)
            : null;

    /// <summary>
    /// Whether a field can be kept finer. Diffusion, waves and coatings need neighbours, and a reaction acts on each value in its
    /// own way; so does any formula that reads its own field. A field that is computed anew in each substep has no detail but its
    /// formula's.
    /// </summary>
    public static bool HasDetail(SimulationSettings settings, FieldSettings field) => settings.Detail > 1
        && field is { Diffusion: 0, Reaction: null, WaveSpeed: null, IsInCoating: false } && !Reads(field, field.Name)
        && (field.Reset is not { Period: 0 }
            || (field.Exchanges.Count == 0 && field.SourceFormulas().Any(formula => formula.VariesInSpace)));

    /// <summary>The floats that the detail adds for each slot of the grid.</summary>
    public static int FloatsPerSlot(SimulationSettings settings)
    {
        var fields = settings.Fields.Where(field => HasDetail(settings, field)).ToList();
        int components = fields.Sum(field => field.Initial.Count), layers = Math.Min(fields.Count, 2);
        int sums = fields.Sum(field => 2 * field.Initial.Count * field.Exchanges.Count);
        int attributes = fields.SelectMany(field => field.SourceFormulas()).SelectMany(formula => formula.Variables).Distinct()
            .Count(name => name.StartsWith(VariableTable.InputPrefix, StringComparison.Ordinal));
        // An anchor's packets take as much as a float for each slot. There is the present anchor, the next, and one being
        // written.
        int fine = 3 * (components + layers) + attributes;
        // The map and an anchor's surface; an envelope and a copy for each component; and all that again in a snapshot.
        return fine * settings.Detail * settings.Detail + 36 * layers + 6 * components + sums;
    }

    /// <summary>
    /// For a stage that keeps the envelopes in step itself, until the result is disposed. What others have changed is taken up
    /// first.
    /// </summary>
    public static KnownScope KnownChanges(Film film)
    {
        film.Detail?.Absorb();
        return new(film.Detail);
    }

    /// <summary>Fills the first anchors, once the grid has its initial values.</summary>
    public void Start()
    {
        using var timing = film.Timer.Measure("detail");
        Forget();
        foreach (var component in Components)
            component.StartAnew();
        Remember();
        foreach (var layer in Layers)
            Renew(layer, 0);
    }

    public void BeginFrame(Substep whole, int substeps)
    {
        using var timing = film.Timer.Measure("detail");
        frame = whole;
        Absorb();
        foreach (var layer in Layers)
        {
            layer.HasDeferred = false;
            foreach (var component in layer.Components)
            {
                if (component is { Index: 0, Exchanges.Length: > 0 })
                    layer.HasDeferred |= ExchangeRouting.Choose(film, component.Field, whole, substeps);
            }
            // A fine pass takes the flow map for this frame's paths, and the envelope for this frame's thinning.
            layer.DeferredSince = whole.Start;
            if (layer.HasDeferred && (!layer.Map.IsIdentity || Array.Exists(layer.Components, one => one.HasEnvelope)))
                Renew(layer, whole.Start);
        }
    }

    public void MeasureEnvelopes()
    {
        foreach (var component in Components)
        {
            for (int i = 0; i < component.EnvelopeTotals.Length && component.Field.IsConserved; i++)
                component.EnvelopeTotals[i] = film.Weights.Measure(component.Envelope()[i]).Sum;
        }
    }

    public void Depart(TransportedFields transported, Substep substep)
    {
        foreach (var layer in Layers)
            layer.Depart(transported, substep);
    }

    public void Arrive(in Departures departures, ScalarField? restCharts)
    {
        foreach (var layer in Layers)
            layer.Arrive(departures, restCharts);
    }

    public void EndSubstep(Substep substep)
    {
        using var timing = film.Timer.Measure("detail");
        foreach (var layer in Layers)
        {
            bool isDue = IsDue(layer, substep);
            if (!isDue && !(substep.IsLast && layer.MayHaveDrifted))
                continue;
            Absorb();
            if (isDue)
                Renew(layer, substep.End);
            else
                Checked(layer).RestoreTotals(Surface(), Builder, substep.End);
        }
    }

    /// <summary>The present surface. It is valid until the film changes.</summary>
    public FineSurface Surface() => new(film.Band, heights, film.Settings.Detail);

    /// <summary>The present values, a view for each layer. They are valid until the film changes.</summary>
    public DetailView[] Views()
    {
        Absorb();
        return Array.ConvertAll(Layers, layer => layer.View());
    }

    public void Renew(DetailLayer layer, double time, params DetailView[] earlier) =>
        Checked(layer).Renew(Surface(), Builder, time, earlier);

    /// <summary>Leaves only the grid's values.</summary>
    public void Forget()
    {
        foreach (var layer in Layers)
        {
            layer.Anchored(null);
            layer.HasDeferred = false;
        }
    }

    public void Remember()
    {
        foreach (var component in Components)
            component.Remember();
    }

    public void Absorb()
    {
        foreach (var component in Components)
            component.Absorb();
    }

    private static bool Reads(FieldSettings reader, string name) =>
        reader.SourceFormulas().Any(formula => formula.Variables.Any(variable => VariableTable.IsOf(variable, name)));

    /// <summary>A value that is not finite would spread over the detail before the frame's statistics could name it.</summary>
    private DetailLayer Checked(DetailLayer layer)
    {
        foreach (var component in layer.Components)
            film.Measure(component.Field.Name, component.Values);
        return layer;
    }

    private bool IsDue(DetailLayer layer, Substep substep)
    {
        foreach (var component in layer.Components)
        {
            // Of several starts in a frame, only the last is ever seen.
            bool startsAgain = component.Field.Settings.Reset is { Period: 0 }
                || ResetStage.EndsIn(component.Field, frame with { Start = substep.End });
            if (component.StartsAnew && (substep.IsLast || !startsAgain))
                return true;
        }
        if (substep.IsLast)
            return layer.HasDeferred || layer.IsWornOut(isFrameOver: true);
        return (substep.Index + 1) % SubstepsBetweenChecks == 0 && substep.Count - substep.Index > 2
            && layer.IsWornOut(isFrameOver: false);
    }

    public readonly struct KnownScope(FilmDetail? detail) : IDisposable
    {
        public void Dispose() => detail?.Remember();
    }
}
