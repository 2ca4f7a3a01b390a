using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Gives values to film that has no past: all of it at the start, and later new droplets and inflow.</summary>
internal static class InitialState
{
    /// <summary>Sizes everything for the band, with zeros.</summary>
    public static void Clear(Film film)
    {
        foreach (var (_, components) in film.State())
        {
            foreach (var component in components)
                component.Fit(film.Band.Grid).Values.Clear();
        }
        Array.ForEach(film.Coatings, coating => coating.ForgetDrops());
    }

    public static void Fill(Film film, double time)
    {
        Clear(film);
        film.History?.Reset();
        foreach (var (field, component) in film.InitialOrder.Steps)
        {
            if (field is null)
                FlowFormulas.Set(film, time);
            else
                Fill(film, field, component, time);
        }
    }

    /// <summary>A wave starts at rest.</summary>
    public static void Fill(Film film, FilmField field, int component, double time)
    {
        field.FillInitial(component, field.Values[component], time);
        if (field is { Edge: not null, Spreads: true })
            DirichletBoundary.Hold(film, field.Edge[component], field.Values[component], time);
        if (field.IsCoating)
            film.Band.Grid.Run(new CoatingStage.NotNegative(field.Values[component]));
        if (field.Rates.Length > 0)
            field.Rates[component].Values.Clear();
        if (field.Detail.Length > 0)
            field.Detail[component].StartAnew();
    }

    /// <summary>New film takes the target of an exchange that acts there, and else the initial value.</summary>
    public static void Adopt(Film film, FilmField field, int component, Buffer<ushort> orphans, double time)
    {
        var grid = film.Band.Grid;
        using var scratch = film.Band.Scratch.Open();
        ScalarField values = scratch.Scalar(grid), rate = scratch.Scalar(grid);
        field.FillInitial(component, values, time, orphans);
        grid.Run(new Replace(field.Values[component], values, null, orphans));
        foreach (var exchange in field.Exchanges)
        {
            exchange.Rate.Fill(rate, time, wanted: orphans);
            exchange.Toward[component].Fill(values, time, wanted: orphans);
            grid.Run(new Replace(field.Values[component], values, rate, orphans));
            foreach (var bound in field.EnvelopeOf(component))
                grid.Run(new Replace(bound, values, rate, orphans));
        }
    }

    /// <summary>Gives new film one value.</summary>
    public static void Adopt(Band band, ScalarField field, float value, Buffer<ushort> orphans)
    {
        using var scratch = band.Scratch.Open();
        var values = scratch.Scalar(band.Grid);
        values.Fill(band.Grid, value);
        band.Grid.Run(new Replace(field, values, null, orphans));
    }

    private readonly struct Replace(ScalarField field, ScalarField values, ScalarField? rate, Buffer<ushort> orphans)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (orphans[at.Index] == 0)
                return;
            var isNew = at.Mask(orphans[at.Index]);
            at[field] = V.Select(rate is null ? isNew : isNew & at[rate] > 0, at[values], at[field]);
        }
    }
}
