using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Operators;
using Crema.Threading;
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
    public int Age { get; set; }

    /// <summary>The share of film that has appeared since then, if <see cref="HasNewFilm"/>.</summary>
    public ScalarField NewShare { get; } = new();

    public bool HasNewFilm { get; set; }

    /// <summary>Whether an exchange of this frame waits for the next anchor.</summary>
    public bool HasDeferred { get; set; }

    /// <summary>The time from which it has waited.</summary>
    public double DeferredSince { get; set; }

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
    public void Arrive(VectorField departures, Buffer<ushort> orphans)
    {
        Map.Arrive(departures, orphans);
        Age++;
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
        double penalty = band.Grid.Reduce(new MapDistortion(band, mass, Map.Displacement, squeeze.Fit(band.Grid))).Sum;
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
        return new(Anchor, Map.IsIdentity ? null : Map.Source(), RowSet.Of(film.Band.Grid, [.. rows]), places);
    }

    /// <summary>Resamples the fine values on the present surface, and starts the map anew.</summary>
    /// <param name="surface">The present surface.</param>
    /// <param name="builder">For its fine band.</param>
    /// <param name="time">The present time.</param>
    /// <param name="earlier">Views of a saved state, which go before what this layer has.</param>
    public void Renew(FineSurface surface, FineGridBuilder builder, double time, params DetailView[] earlier)
    {
        using var scratch = band.Scratch.Open();
        var next = spares.Find(spare => spare.IsFree) ?? new(surface.Detail, components.Length);
        spares.Remove(next);
        next.SetSurface(surface.Projector);
        if (Map.IsIdentity && Anchor is not null)
            next.FineGrid.CopyFrom(Anchor.FineGrid);
        else
            builder.Build(surface, next.FineGrid);
        var totals = new Resampling(film, components, [View(), .. earlier], new(surface, next.FineGrid), next,
            new(HasDeferred ? DeferredSince : time, time, 0, 1), scratch).Run();
        foreach (var (i, component) in components.Index())
        {
            if (component.Field.IsConserved)
                Conserve(next, i, totals[i], isFirst: component.StartsAnew || Anchor is null);
        }
        Anchored(next);
        DeferredSince = time;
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
                spares.RemoveAt(0);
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
        {
            Map.Displacement.Swap(new(map.A, map.B, map.C));
            Map.IsIdentity = false;
        }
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

    private void Conserve(Anchor anchor, int index, FineTotals totals, bool isFirst)
    {
        var component = components[index];
        double gridTotal = film.Weights.Measure(component.Values).Sum;
        (double share, component.Balance) = isFirst
            ? (0, new(totals.Fine - totals.Coarse, gridTotal))
            : component.Balance.Settle(totals, gridTotal);
        if (share == 0)
            return;
        Conservation.Rescale(anchor.FineGrid, anchor.Values[index], share);
        var (low, high) = anchor.Ranges[index];
        float Rescaled(float value) => MathF.FusedMultiplyAdd(Math.Abs(value), (float)share, value);
        anchor.Ranges[index] = new(Rescaled(low), Rescaled(high));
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
