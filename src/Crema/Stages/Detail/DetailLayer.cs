using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Components that share a flow map and an anchor, and so are resampled together.</summary>
internal sealed class DetailLayer(Film film, DetailedComponent[] components)
{
    // The mean penalty of MapDistortion at which a map starts anew: a distortion of 2 everywhere has it, and 3.5 on 6% of the
    // area. Less blurs the calm parts by resampling them too often, and more lets the splashes fade.
    private const double MostPenalty = 0.25;

    // A frame's end is the better moment.
    private const double MostPenaltyInFrame = 4 * MostPenalty;

    // In units of mass: a small vortex must count for as much on a lake as in a cup.
    private const double MostMass = 2e5;

    // In a substep the cubic takes about 0.03 (δ²f / range)² of the range from an envelope's features. This many of those squares
    // are half a percent.
    private const float MostBlur = 0.17f;

    // A map starts anew when an envelope has lost that much on half a percent of the area.
    private const double BlurPenalty = MostPenalty / 0.005;

    // New film on more than this mass, about ten voxel faces, gets its fine values at the end of its first frame.
    private const double NotableNewMass = 20;

    private readonly Band band = film.Band;
    private readonly ScalarField squeeze = new();
    private readonly List<Anchor> spares = [];

    public DetailedComponent[] Components => components;

    public FlowMap Map { get; } = new(film.Band);

    /// <summary>Null until the start.</summary>
    public Anchor? Anchor { get; private set; }

    /// <summary>The substeps since the anchor.</summary>
    public int Age { get; private set; }

    /// <summary>Whether its anchor is that of the pinned fields, to which their rest pose leads exactly.</summary>
    public bool IsPinned => film.Pins is { IsWhole: true } pins && pins.Age == Age;

    /// <summary>The share of film that has appeared since then, if <see cref="HasNewFilm"/>.</summary>
    public ScalarField NewShare { get; } = new();

    public bool HasNewFilm { get; private set; }

    /// <summary>Whether an exchange of this frame waits for the next anchor.</summary>
    public bool HasDeferred { get; set; }

    /// <summary>The time from which it has waited.</summary>
    public double DeferredSince { get; set; }

    /// <summary>Whether a density is read through a map, which does not keep its total exactly.</summary>
    public bool MayHaveDrifted => !Map.IsIdentity && Array.Exists(components, component => component.Field.IsConserved);

    /// <summary>On the old band: adds what the step has to carry.</summary>
    public void Depart(TransportedFields transported, Substep substep)
    {
        Map.Depart();
        if (HasNewFilm)
            transported.Add(NewShare, 0, 1);
        foreach (var component in components)
        {
            var field = component.Field;
            bool isHeld = field.Edge is not null && band.HasEdges;
            foreach (var bound in component.HasEnvelope || field.IsDensity || isHeld ? component.Envelope() : [])
            {
                if (isHeld)
                    DirichletBoundary.Hold(film, field.Edge![component.Index], bound, substep.Middle, isForInflow: true);
                Add(transported, bound, field.IsDensity);
            }
            foreach (var exchange in component.Exchanges)
            {
                foreach (var sum in exchange.Sums)
                    Add(transported, sum, isDiluted: false);
            }
        }
    }

    /// <summary>On the new band, before new film takes its values.</summary>
    /// <param name="departures">Where the film was.</param>
    /// <param name="restCharts">For each voxel, its chart in the rest pose, if that has several.</param>
    public void Arrive(in Departures departures, ScalarField? restCharts)
    {
        var orphans = departures.Orphans;
        // The pinned fields have arrived already.
        Age++;
        if (IsPinned)
            Map.Pin(restCharts);
        else
            Map.Arrive(departures, Anchor!);
        if (!orphans.Span.ContainsAnyExcept((ushort)0))
            return;
        if (!HasNewFilm)
            NewShare.Fill(band.Grid, 0);
        HasNewFilm = true;
        InitialState.Adopt(band, NewShare, 1, orphans);
        foreach (var component in components)
        {
            if (!component.HasEnvelope)
                continue;
            InitialState.Adopt(band, component.Envelope()[0], component.Range.Widened.Low, orphans);
            InitialState.Adopt(band, component.Envelope()[1], component.Range.Widened.High, orphans);
        }
    }

    /// <summary>Whether going on with this map would cost more detail than resampling does.</summary>
    public bool IsWornOut(bool isFrameOver)
    {
        if (Map.IsIdentity)
            return false;
        var mass = film.Weights.Mass;
        if (isFrameOver && HasNewFilm && film.Weights.Measure(NewShare).Sum > NotableNewMass * film.Weights.AreaPerMass)
            return true;
        // An exact map gathers no error, and resampling could only lose detail that the mesh will unfold again.
        double penalty = IsPinned
            ? 0 : band.Grid.Reduce(new MapDistortion(band, mass, Map.Displacement, squeeze.Fit(band.Grid))).Sum;
        foreach (var component in components)
        {
            if (!component.HasEnvelope)
                continue;
            float range = component.Range.With(ValueRange.Of(film.Band.Grid, component.Values)).Widened.Width;
            // If all fine values are one, the upper bound stands for none of them.
            var bounds = component.Envelope();
            var high = bounds[component.Range == component.Range.Widened ? 1 : 0];
            var blur = new Blur(mass, bounds[0], high, MathF.Sqrt(Age / MostBlur) / range);
            penalty += BlurPenalty * band.Grid.Reduce(blur).Sum;
        }
        return penalty > (isFrameOver ? MostPenalty : MostPenaltyInFrame) * Math.Min(film.Weights.TotalMass, MostMass);
    }

    /// <summary>The present values. It is valid until the film changes.</summary>
    public DetailView View()
    {
        if (Map.IsIdentity)
            squeeze.Fill(band.Grid, 1);
        else
            band.Grid.Reduce(new MapDistortion(band, film.Weights.Mass, Map.Displacement, squeeze.Fit(band.Grid)));
        List<ScalarField> rows = HasNewFilm ? [squeeze, NewShare] : [squeeze];
        var places = new ComponentRows[components.Length];
        foreach (var (i, component) in components.Index())
        {
            places[i] = new(component.Name, rows.Count, component.HasEnvelope && Anchor is not null);
            rows.AddRange([component.Values, .. places[i].HasEnvelope ? component.Envelope() : []]);
        }
        band.Ghosts.Share(squeeze);
        SampleSource? map = Map.IsIdentity ? null : Map.Source();
        return new(Anchor, map, RowSet.Of(band.Grid, [.. rows]), places) { Origins = Map.Origins };
    }

    /// <summary>Resamples the fine values on the present surface, and starts the map anew.</summary>
    /// <param name="surface">The present surface.</param>
    /// <param name="builder">For its fine band.</param>
    /// <param name="time">The present time.</param>
    /// <param name="earlier">Views of a saved state, which go before what this layer has.</param>
    public void Renew(FineSurface surface, FineGridBuilder builder, double time, params DetailView[] earlier)
    {
        var (next, totals) = Resample(surface, builder, time, earlier);
        spares.Remove(next);
        foreach (var (i, component) in components.Index())
        {
            double share = Settle(component, totals[i]);
            if (share == 0)
                continue;
            Conservation.Rescale(next.FineGrid, next.Values[i], share);
            float Rescaled(float value) => MathF.FusedMultiplyAdd(Math.Abs(value), (float)share, value);
            next.Ranges[i] = new(Rescaled(next.Ranges[i].Low), Rescaled(next.Ranges[i].High));
        }
        Anchored(next);
        DeferredSince = time;
    }

    /// <summary>
    /// Sums the fine values as <see cref="Renew"/> would find them, and corrects the densities' envelopes. The anchor stays, so
    /// nothing is blurred.
    /// </summary>
    public void RestoreTotals(FineSurface surface, FineGridBuilder builder, double time)
    {
        foreach (var (component, totals) in components.Zip(Resample(surface, builder, time, []).Totals))
        {
            double share = Settle(component, totals);
            foreach (var bound in share == 0 ? [] : component.Envelope())
                Conservation.Rescale(band.Grid, bound, share);
        }
    }

    /// <summary>Goes on from an anchor of the present surface, or from none.</summary>
    public void Anchored(Anchor? anchor)
    {
        if (Anchor is not null)
        {
            Anchor.Release();
            // Results that are still being written may hold one or two. Any more were never released, and are left to the
            // collector.
            if (spares.Count > 1)
                spares.RemoveRange(0, spares.Count - 1);
            spares.Add(Anchor);
        }
        Anchor = anchor?.Hold();
        Age = 0;
        HasNewFilm = false;
        Map.IsIdentity = true;
        foreach (var (i, component) in components.Index())
            component.Anchored(anchor?.Ranges[i] ?? default);
    }

    /// <summary>Goes on from a view of this same layer on this same band, and takes its fields.</summary>
    public void Restore(DetailView view, int age)
    {
        Anchored(view.Anchor);
        Age = age;
        if (view.Map is { Fields: var map })
            Map.Restore(new(map.A, map.B, map.C), view.Origins);
        if (HasNewFilm = view.HasNewFilm)
            NewShare.Swap(view.Coarse.Fields[DetailView.NewRow]);
        foreach (var (component, rows) in components.Zip(view.Components))
        {
            foreach (var (i, bound) in (rows.HasEnvelope ? component.Envelope() : []).Index())
                bound.Swap(view.Coarse.Fields[rows.Row + 1 + i]);
        }
    }

    private void Add(TransportedFields transported, ScalarField values, bool isDiluted)
    {
        var range = ValueRange.Of(band.Grid, values);
        transported.Add(values, range.Low, range.High, isDiluted);
    }

    /// <summary>Fills one of the spare anchors.</summary>
    private (Anchor Next, FineTotals[] Totals) Resample(
        FineSurface surface, FineGridBuilder builder, double time, DetailView[] earlier)
    {
        using var scratch = band.Scratch.Open();
        if (spares.Find(spare => spare.IsFree) is not { } next)
            spares.Add(next = new(surface.Detail, components.Length));
        next.SetSurface(surface);
        if (Map.IsIdentity && Anchor is not null)
            next.FineGrid.CopyFrom(Anchor.FineGrid);
        else
            builder.Build(surface, next.FineGrid);
        var interval = new Substep(HasDeferred ? DeferredSince : time, time, 0, 1);
        var known = new FineVariables(surface, next.FineGrid);
        return (next, new Resampling(film, components, [View(), .. earlier], known, next, interval, scratch).Run());
    }

    /// <summary>Returns the share of its magnitude that each fine value lacks.</summary>
    private double Settle(DetailedComponent component, FineTotals totals)
    {
        if (!component.Field.IsConserved)
            return 0;
        double gridTotal = film.Weights.Measure(component.Values).Sum;
        bool isLocal = band.HasInflow || (band.HasEdges && component.Field.Edge is not null)
            || Array.Exists(component.Exchanges, exchange => exchange.Route != ExchangeRoute.Envelope)
            || Array.Exists(component.Field.Exchanges, exchange => exchange.Rate.Formula.VariesInSpace);
        (double share, component.Balance) = component.StartsAnew || Anchor is null
            ? (0, new(totals.Fine - gridTotal, gridTotal))
            : component.Balance.Settle(totals, gridTotal, isLocal);
        return share;
    }

    /// <summary>Sums the mass on which either of two fields has lost all that it may.</summary>
    private readonly struct Blur(ScalarField mass, ScalarField low, ScalarField high, float scale) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            total.Sum += at[mass] & (Roughness<V>(low, at.Index, at.Packet, at.Lane) * scale > 1
                | Roughness<V>(high, at.Index, at.Packet, at.Lane) * scale > 1);

        /// <summary>At the band's walls a difference is missing, and the others would be first ones.</summary>
        [MethodImpl(Hot)]
        private static V Roughness<V>(ScalarField field, int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            int inside =
                packet.HasXMinus & packet.HasXPlus & packet.HasYMinus & packet.HasYPlus & packet.HasZMinus & packet.HasZPlus;
            return V.Abs(Differences<V>.Laplacian(field, at)) & at.Mask(inside);
        }
    }
}
