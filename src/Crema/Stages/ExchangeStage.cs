using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Draws fields toward their targets by exact exponentials, and notes how fast the sources spread the film.</summary>
internal sealed class ExchangeStage(Film owner) : IStage, IPacedStage
{
    private readonly BoundFormula? expansion =
        owner.Settings.Flow.Expansion is { } formula ? owner.Variables.Bind(formula) : null;

    public string Name => "exchange";

    /// <summary>
    /// Sources that spread the film start a flow at once. Their flux Q = ∫E, if it all came from a disc that spreads at the peak
    /// rate E, would leave that at the speed √(Q E / π) / 2.
    /// </summary>
    public Pace PaceOf(Film film, Substep frame)
    {
        if (film.Expansion is null || film.Weights.TotalMass == 0)
            return default;
        using var scratch = film.Band.Scratch.Open();
        ScalarField spreading = scratch.Scalar(film.Band.Grid), values = scratch.Scalar(film.Band.Grid);
        StartExpansion(spreading, frame, mustBeFinite: false);
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && Array.Exists(field.Exchanges, one => one.Settings.Spread != 0); i++)
                Foresee(film, field, i, frame, values, spreading);
        }
        film.Operators.Pieces.Center(spreading);
        var rates = film.Weights.Measure(spreading);
        double speed = Math.Sqrt(rates.SecondSum / 2 * rates.Magnitude / Math.PI) / 2;
        return double.IsFinite(speed) ? Pace.OfSlip(film, speed, "The spreading of sources") : default;
    }

    /// <summary>What a component would be after its exchanges alone.</summary>
    public static void Foresee(Film film, FilmField field, int component, Substep step, ScalarField to, ScalarField? spreading)
    {
        using var scratch = film.Band.Scratch.Open();
        ScalarField rate = scratch.Scalar(film.Band.Grid), target = scratch.Scalar(film.Band.Grid);
        to.CopyFrom(field.Values[component]);
        foreach (var (settings, toward, rateFormula) in field.Exchanges)
        {
            rateFormula.Fill(rate, step.End, mustBeFinite: false);
            toward[component].Fill(target, step.End, mustBeFinite: false);
            film.Band.Grid.Run(new Relax(to, target, rate, (float)step.Duration, settings.Only, spreading,
                (float)(settings.Spread / step.Duration)));
        }
    }

    public void Apply(Film film, Substep substep)
    {
        using var known = FilmDetail.KnownChanges(film);
        film.Pins?.FindChanges();
        if (film.Expansion is not null)
            StartExpansion(film.Expansion, substep, mustBeFinite: true);
        foreach (var field in film.AllFields)
        {
            if (ResetStage.EndsIn(field, substep))
                continue;
            for (int exchange = 0; exchange < field.Exchanges.Length; exchange++)
                Apply(film, field, exchange, substep);
        }
        film.Pins?.Remember();
    }

    private static void Apply(Film film, FilmField field, int index, Substep substep)
    {
        var grid = film.Band.Grid;
        var exchange = field.Exchanges[index];
        var settings = exchange.Settings;
        using var scratch = film.Band.Scratch.Open();
        ScalarField rate = scratch.Scalar(grid), target = scratch.Scalar(grid);
        int samples = film.SamplesInTime(exchange.Formulas, substep.Start, substep.Duration);
        int readings = film.Objects?.ReadingsOf(exchange.Formulas, substep) ?? 1;
        samples = Math.Max(samples, readings);
        float duration = (float)(substep.Duration / samples);
        for (int sample = 0; sample < samples; sample++)
        {
            double time = substep.MiddleOfPart(sample, samples);
            if (readings > 1)
                film.Objects!.Show(exchange.Formulas, substep, sample, samples);
            exchange.Rate.Fill(rate, time);
            for (int i = 0; i < field.Values.Length; i++)
            {
                exchange.Toward[i].Fill(target, time);
                grid.Run(new Relax(field.Values[i], target, rate, duration, settings.Only,
                    settings.Spread == 0 ? null : film.Expansion, (float)(settings.Spread / substep.Duration)));
                film.Pins?.Exchange(field, i, rate, target, duration, settings.Only);
                if (field.Detail.Length > 0 && field.Detail[i].Exchanges[index].Defer(rate, target, duration))
                    continue;
                foreach (var bound in field.EnvelopeOf(i))
                    grid.Run(new Relax(bound, target, rate, duration, settings.Only, null, 0));
            }
        }
    }

    /// <summary>How much a value changes, given the integral of the rate over a step.</summary>
    [MethodImpl(Inline)]
    public static V Change<V>(V value, V target, V exposure, ExchangeDirection only) where V : unmanaged, ILanes<V> =>
        Directed((value - target) * ExpMinusOne(-exposure), only);

    /// <summary>A change, or 0 if it goes the way that is ruled out.</summary>
    [MethodImpl(Inline)]
    public static V Directed<V>(V change, ExchangeDirection only) where V : unmanaged, ILanes<V> =>
        only == ExchangeDirection.Both ? change : only == ExchangeDirection.Source ? V.Max(change, 0) : V.Min(change, 0);

    /// <summary>The pressure acts at the step's end, so the user's own expansion is read there.</summary>
    private void StartExpansion(ScalarField to, Substep step, bool mustBeFinite)
    {
        if (expansion is null)
            to.Values.Clear();
        else
            expansion.Fill(to, step.End, mustBeFinite: mustBeFinite);
    }

    private readonly struct Relax(
        ScalarField field, ScalarField target, ScalarField rate, float duration, ExchangeDirection only,
        ScalarField? expansion, float spreadPerStep) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var change = Change(at[field], at[target], V.Max(at[rate], 0) * duration, only);
            at[field] += change;
            if (expansion is not null)
                at[expansion] = V.Fma(change, spreadPerStep, at[expansion]);
        }
    }
}
