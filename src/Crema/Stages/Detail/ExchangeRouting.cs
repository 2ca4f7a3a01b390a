using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Chooses for a frame how each exchange of a field reaches its detail. The envelope serves for one that is affine in the value
/// and that the grid resolves. Any other needs a new anchor at the end of the frame, and takes the field's other exchanges with
/// it so that they keep their order.
/// </summary>
internal static class ExchangeRouting
{
    // A formula is too sharp for the grid where its second difference exceeds this share of its range. A sine of period 9 voxels
    // has that, and a cubic then misses it by about 0.3% of its range.
    private const float Sharp = 0.25f;

    /// <summary>Returns whether any exchange is deferred.</summary>
    public static bool Choose(Film film, FilmField field, Substep frame, int substeps)
    {
        var routes = new ExchangeRoute[field.Exchanges.Length];
        var ranges = Array.ConvertAll(field.Detail, one => one.Range.With(ValueRange.Of(film.Band.Grid, one.Values)));
        for (int i = 0; i < routes.Length; i++)
        {
            var exchange = field.Exchanges[i];
            if (IsOff(exchange.Rate.Formula, frame, substeps))
                continue;
            if (Array.Exists(exchange.Formulas, formula => IsSharp(film, formula, frame.Middle)))
                routes[i] = film.Objects?.TryPlanDetail(exchange.Formulas, frame) == false
                    ? ExchangeRoute.Summed : ExchangeRoute.Sampled;
            else if (ranges.Index().Any(range => CanBind(field, exchange, range.Index, range.Item)))
                routes[i] = ExchangeRoute.Summed;
        }
        bool isDeferred = Array.Exists(routes, route => route != ExchangeRoute.Envelope);
        foreach (var component in field.Detail)
        {
            foreach (var (i, exchange) in component.Exchanges.Index())
            {
                exchange.Route = isDeferred && routes[i] == ExchangeRoute.Envelope ? ExchangeRoute.Summed : routes[i];
                exchange.Values = field.IsDensity ? ranges[component.Index].With(default) : ranges[component.Index];
            }
        }
        return isDeferred;
    }

    /// <summary>A pulse between these times would still act, as far as the envelope can follow it.</summary>
    private static bool IsOff(Formula rate, Substep frame, int substeps)
    {
        int samples = rate.Variables.Contains("t") ? 4 * substeps : 1;
        return Enumerable.Range(0, samples).All(i => rate.IsOffAt(frame.MiddleOfPart(i, samples)));
    }

    /// <summary>
    /// Whether <c>only</c> can make a difference. It cannot for a sink toward a constant that is below all values and all other
    /// targets, such as 0 for a density, nor for the like source.
    /// </summary>
    private static bool CanBind(FilmField field, FilmField.Exchange exchange, int component, ValueRange values)
    {
        if (exchange.Settings.Only == ExchangeDirection.Both)
            return false;
        foreach (var other in field.Exchanges)
        {
            if (other.Toward[component].Formula is not { IsConstant: true } target)
                return true;
            values = values.With(new((float)target.ConstantValue, (float)target.ConstantValue));
        }
        float own = (float)exchange.Toward[component].Formula.ConstantValue;
        return exchange.Settings.Only == ExchangeDirection.Sink
            ? own > values.Low || (field.IsDensity && own != 0)
            : own < values.High || field.IsDensity;
    }

    private static bool IsSharp(Film film, BoundFormula formula, double time) => formula.Formula.JumpsInSpace
        || (formula.Formula.DrawsEdges && film.Objects?.AreReadBy([formula]) == true)
        || film.AllFields.Any(field =>
            field.Detail.Any(component => formula.Variables.ToArray().Any(read => read.Values == component.Values)))
        || (formula.ReadsPosition && IsRough(film, formula, time));

    /// <summary>
    /// Takes the five-point Laplacian in the tangent plane by moving x, y and z alone. What else it reads is known only on the
    /// grid, and may jump between sheets.
    /// </summary>
    private static bool IsRough(Film film, BoundFormula formula, double time)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        ScalarField centre = scratch.Scalar(band.Grid), beside = scratch.Scalar(band.Grid), sum = scratch.Scalar(band.Grid);
        var points = scratch.Vector(band.Grid);
        formula.Fill(centre, time, mustBeFinite: false);
        sum.Values.Clear();
        Reduction found = default;
        foreach (var step in (ReadOnlySpan<Vector2>)[Vector2.UnitX, -Vector2.UnitX, Vector2.UnitY, -Vector2.UnitY])
        {
            band.Grid.Run(new Beside(band, step, points));
            formula.Fill(beside, time, points, mustBeFinite: false);
            found = band.Grid.Reduce(new AddDifference(centre, beside, sum));
        }
        return found.Magnitude > Sharp * ValueRange.Of(film.Band.Grid, centre).Widened.Width;
    }

    private readonly struct Beside(Band band, Vector2 step, VectorField points) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var (first, second) = Footprint.Tangents(at[band.Normal]);
            at[points] = at[band.Offset].Plus(first, step.X).Plus(second, step.Y);
        }
    }

    private readonly struct AddDifference(ScalarField centre, ScalarField beside, ScalarField sum) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            V value = at[sum] += at[beside] - at[centre];
            total.Include(at.IsActive & ~V.IsNaN(value), value);
        }
    }
}
