using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Settings;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Moves the surface, rebuilds the band and carries the film onto it. Evolution, advection and extension are a single
/// interpolation, so they blur once and not three times.
/// </summary>
internal sealed class TransportStage(Film owner) : IStage
{
    private readonly TransportedFields cargo = new(owner.Band);
    private readonly Dilution dilution = new(owner);
    private readonly Buffer<ushort> orphans = new();
    private readonly List<double> totals = [], meanRates = [];
    private readonly FlowModel model = owner.Settings.Flow.Model;

    public string Name => "transport";

    public void Apply(Film film, Substep substep)
    {
        var band = film.Band;
        bool isStill = film.Builder.IsStill, slips = model != FlowModel.Attached;
        if (model == FlowModel.Prescribed)
            FlowFormulas.Set(film, substep.Middle);
        using var scratch = band.Scratch.Open();
        var old = band.Grid;
        var channels = slips
            ? FieldGroup.Of(scratch.Scalar(old), scratch.Scalar(old), scratch.Scalar(old), scratch.Scalar(old))
            : FieldGroup.Of(scratch.Scalar(old));
        bool hadArea = Depart(film, substep, channels, isAtRest: isStill && !slips);
        if (isStill && cargo.Count == 0)
        {
            SetGivenFlow(film, substep);
            return;
        }

        if (!isStill)
            film.BuildBand(substep.End, substep.Duration);
        var points = scratch.Vector(band.Grid);
        orphans.Resize(band.Grid.Count)[0] = 0;
        DeparturePoints.Trace(band, new(old, channels), points, orphans);
        var factor = dilution.IsNeeded && !isStill ? channels.A.Fit(band.Grid) : null;
        if (factor is not null)
            dilution.SurfaceFactor(factor, substep.Duration);
        cargo.Carry(old, points, factor, orphans, film.Settings.Interpolation);
        Arrive(film, substep, hadArea, isAtRest: isStill && !slips);
    }

    /// <summary>Film at rest needs extending only if differences between voxels change it.</summary>
    private static bool IsCarried(FilmField field, bool isAtRest) =>
        !isAtRest || field.Spreads;

    /// <summary>Does what needs the old band, and lists the cargo. Returns whether there was any surface.</summary>
    private bool Depart(Film film, Substep substep, FieldGroup slips, bool isAtRest)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        var divergence = dilution.NeedsDivergence ? scratch.Scalar(band.Grid) : null;
        DeparturePoints.MeasureSlips(film, substep.Duration, slips, divergence);
        totals.Clear();
        meanRates.Clear();
        if (dilution.ActsAtDeparture)
        {
            foreach (var field in film.AllFields)
            {
                foreach (var component in field.Values)
                    totals.Add(field.IsConserved ? film.Measure(field.Name, component).Sum : 0);
            }
            dilution.Depart(divergence, substep.Duration);
        }

        cargo.Begin(model == FlowModel.Fluid ? film.Velocity : null);
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && IsCarried(field, isAtRest); i++)
            {
                var before = film.Measure(field.Name, field.Values[i]);
                if (!dilution.ActsAtDeparture)
                    totals.Add(before.Sum);
                // Film that comes in over an edge is read from beyond it.
                if (field.Edge is not null && band.HasEdges)
                {
                    DirichletBoundary.Hold(film, field.Edge[i], field.Values[i], substep.Middle, isForInflow: true);
                    before = film.Measure(field.Name, field.Values[i]);
                }
                cargo.Add(field.Values[i], before.Min, before.Max, field.IsDensity);
            }
            foreach (var rate in field.Rates)
            {
                cargo.Add(rate);
                meanRates.Add(Conservation.Mean(film, field, rate));
            }
        }
        // Until the film has arrived, the acceleration's fields hold the surface's old velocity.
        for (int axis = 0; axis < 3 && film.Acceleration is { } acceleration && !film.Builder.IsStill; axis++)
        {
            acceleration.Component(axis).CopyFrom(band.SurfaceVelocity.Component(axis));
            cargo.Add(acceleration.Component(axis));
        }
        return band.Grid.Count > 1;
    }

    private void Arrive(Film film, Substep substep, bool hadArea, bool isAtRest)
    {
        var band = film.Band;
        if (!film.Builder.IsStill)
        {
            film.Expansion?.Fit(band.Grid).Values.Clear();
            if (model != FlowModel.Fluid)
                film.Velocity.Fit(band.Grid);
            if (model == FlowModel.Prescribed)
                film.Velocity.Clear();
            if (film.Acceleration is { } acceleration)
                band.Grid.Run(new Accelerate(band.SurfaceVelocity, acceleration, orphans, (float)(1 / substep.Duration)));
        }
        SetGivenFlow(film, substep);
        dilution.Arrive(substep.Duration);

        double orphanShare = orphans.Span.ContainsAnyExcept((ushort)0) ? Conservation.OrphanShare(film, orphans) + Tiny : 0;
        int next = 0, nextRate = 0;
        foreach (var field in film.AllFields)
        {
            if (!IsCarried(field, isAtRest))
                continue;
            // New film that an exchange fills is a source. Otherwise it shares the total, unless most of the surface is new.
            bool isSource = field.Exchanges.Length > 0;
            if (orphanShare > 0 && !isSource)
                InitialState.Adopt(film, field, orphans, substep.End);
            for (int i = 0; i < field.Values.Length; i++, next++)
            {
                if (field.IsConserved && hadArea && orphanShare < 0.5)
                    Conservation.Restore(film, field, i, totals[next] + Conservation.Inflow(band, field.Values[i]));
            }
            foreach (var rate in field.Rates)
                Conservation.RestoreMean(film, field, rate, meanRates[nextRate++]);
            if (orphanShare > 0 && isSource)
                InitialState.Adopt(film, field, orphans, substep.End);
        }
    }

    private void SetGivenFlow(Film film, Substep substep)
    {
        if (model == FlowModel.Prescribed || (model == FlowModel.Attached && !film.Builder.IsStill))
            FlowFormulas.Set(film, substep.End);
    }

    private readonly struct Accelerate(VectorField now, VectorField before, Buffer<ushort> orphans, float perStep) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[before] = (at[now] - at[before]) * perStep & at.Mask(at.Packet.Active & ~orphans[at.Index]);
    }
}
