using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Settings;
using Crema.Sheets;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The paper's steps that take the film from one instant of the surface to the next: surface, band, evolution, advection and
/// extension. The paper interpolates in each of the last three. Here the first two of those only move a point for each voxel, and
/// the extension reads the film there, so it is blurred once.
/// </summary>
internal sealed class TransportStage(Film owner) : IStage, IPacedStage
{
    private readonly TransportedFields transported = new(owner.Band);
    private readonly Dilution dilution = new(owner);
    private readonly FlowModel model = owner.Settings.Flow.Model;

    // For each packet of the new band, the lanes whose film has no past: new droplets, and inflow.
    private readonly Buffer<ushort> orphans = new();

    public string Name => "transport";

    public Pace PaceOf(Film film, Substep frame)
    {
        SurfaceForecast forecast;
        using (film.Timer.Measure("surface"))
            forecast = SurfaceForecast.Of(film, frame);
        var pace = Pace.OfTravel(film, Math.Max(Speeds.OfSurface(film), forecast.Speed));
        pace |= film.Objects?.PaceOf(frame) ?? default;
        if (dilution.IsNeeded)
            pace |= Dilution.PaceOf(forecast.Growth, frame, "The surface's growth");
        if (model == FlowModel.Attached)
            return pace;
        // Friction passes a part of what the surface gains on to the film.
        double friction = model == FlowModel.Fluid ? film.Settings.Flow.Friction : 0;
        double slip = Math.Max(Speeds.OfSlip(film), forecast.Gain * Decay.ImpulseTime(friction, frame.Duration) / frame.Duration);
        if (model == FlowModel.Prescribed && film.GivenVelocity is { } given && Array.Exists(given, one => one.CanChange))
            slip = Math.Max(slip, Speeds.PeakOf(film, given, frame, isRelative: true));
        return pace | Pace.OfSlip(film, slip, "The film's speed");
    }

    public void Apply(Film film, Substep substep)
    {
        var band = film.Band;
        var oldGrid = band.Grid;
        var detail = film.Builder.IsStill && model == FlowModel.Attached ? null : film.Detail;
        using var known = FilmDetail.KnownChanges(film);
        using var scratch = band.Scratch.Open();

        // On the old band: how the film slips over the surface's material, and what it takes along.
        var slips = model == FlowModel.Attached
            ? FieldGroup.Of(scratch.Scalar(oldGrid))
            : FieldGroup.Of(scratch.Scalar(oldGrid), scratch.Scalar(oldGrid), scratch.Scalar(oldGrid), scratch.Scalar(oldGrid));
        film.Pins?.Review();
        detail?.MeasureEnvelopes();
        PrepareAdvection(film, substep, slips);
        ListTransported(film, substep);
        detail?.Depart(transported, substep);
        if (film.Builder.IsStill)
            film.Objects?.Arrive(substep.End, substep.Duration);
        if (film.Builder.IsStill && transported.Count == 0)
        {
            SetGivenFlow(film, substep);
            return;
        }

        // Surface and band: the base animation at the step's end, and the closest points around it.
        bool hadArea = oldGrid.Count > 1;
        var owners = band.Ghosts.Any ? scratch.Scalar(oldGrid) : null;
        owners?.CopyFrom(band.Ghosts.Owners);
        if (!film.Builder.IsStill)
            film.BuildBand(substep.End, substep.Duration);
        ListUnanchored(film, oldGrid);

        // Evolution and advection: back from each closest point along the surface's motion, and then along the slip.
        orphans.Resize(band.Grid.Count).Clear();
        var departures =
            new Departures(band, scratch.Vector(band.Grid), EarlierCharts(film, owners is not null, scratch), orphans);
        if (transported.Count > 0 || detail is { NeedsDepartures: true })
        {
            DeparturePoints.Trace(departures, new(oldGrid, slips), departures.Charts is null ? null : owners);
            if (band.Walls is { } walls)
                (transported.Solids ??= new(band)).Confine(walls, departures, substep.Duration, model != FlowModel.Attached);
        }
        var thinning = dilution.IsNeeded && !film.Builder.IsStill && transported.Count > 0 ? slips.A.Fit(band.Grid) : null;
        if (thinning is not null)
            dilution.SurfaceFactor(thinning, substep.Duration);

        // Extension: the one interpolation. It also turns the velocity into its new plane, and thins the densities.
        transported.Interpolate(oldGrid, departures, thinning, film.Settings.Interpolation);
        var restCharts = RestCharts(film, scratch);
        if (film.Pins is { Anchor: not null } pins)
            pins.Arrive(restCharts, orphans);
        band.Ghosts.Share(orphans);
        detail?.Arrive(departures, restCharts);
        film.History?.Arrive(film.Builder.IsStill ? null : oldGrid, departures, substep.Duration);
        UpdateMotion(film, substep);
        dilution.Arrive(substep.Duration);
        FillAndConserve(film, substep, hadArea);
        film.Pins?.Remember();
    }

    /// <summary>For each voxel, the chart that its material has in the rest pose; null if that has only one.</summary>
    private static ScalarField? RestCharts(Film film, in Scratch.Scope scratch)
    {
        var sheets = film.Builder.Sheets;
        return sheets.Atlas is { } atlas && sheets.Rest?.ChartsOf(atlas.Mesh) is { } charts
            ? Atlas.Paint(film.Band, charts, scratch.Scalar(film.Band.Grid))
            : null;
    }

    /// <summary>The same for one step ago; null if all film is still in its chart.</summary>
    private ScalarField? EarlierCharts(Film film, bool hadSeams, in Scratch.Scope scratch)
    {
        var sheets = film.Builder.Sheets;
        var charts = film.Builder.IsStill ? null : sheets.EarlierCharts;
        charts ??= hadSeams && model != FlowModel.Attached ? sheets.Atlas?.ChartOf : null;
        return charts is null ? null : Atlas.Paint(film.Band, charts, scratch.Scalar(film.Band.Grid));
    }

    /// <summary>Pinned fields are carried as the others are only if some of the new band does not lead to their anchor.</summary>
    private void ListUnanchored(Film film, PacketGrid old)
    {
        foreach (var component in film.Pins is { IsWhole: false } pins ? pins.Components : [])
        {
            if (component.IsPinned && ValueRange.Of(old, component.Values) is var (low, high))
                transported.Add(component.Values, low, high, component.Field.IsDensity);
        }
    }

    /// <summary>Film at rest needs extending only if differences between voxels change it.</summary>
    private bool IsTransported(Film film, FilmField field) =>
        !film.Builder.IsStill || model != FlowModel.Attached || field.Spreads;

    private void PrepareAdvection(Film film, Substep substep, FieldGroup slips)
    {
        if (model == FlowModel.Prescribed)
            FlowFormulas.Set(film, substep.Middle);
        using var scratch = film.Band.Scratch.Open();
        var divergence = dilution.NeedsDivergence ? scratch.Scalar(film.Band.Grid) : null;
        DeparturePoints.MeasureSlips(film, substep.Duration, slips, divergence);
        if (!dilution.ActsAtDeparture)
            return;
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field.IsConserved; i++)
                field.Invariants[i].Total = film.Measure(field.Name, field.Values[i]).Sum;
        }
        dilution.Depart(divergence, substep.Duration);
    }

    /// <summary>Each field goes with its range, which interpolation must not leave.</summary>
    private void ListTransported(Film film, Substep substep)
    {
        var band = film.Band;
        transported.Begin(model == FlowModel.Fluid ? film.Velocity : null);
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && IsTransported(film, field); i++)
            {
                bool isPinned = film.Pins?.IndexOf(field, i) >= 0;
                if (isPinned && !field.IsConserved)
                    continue;
                var measured = film.Measure(field.Name, field.Values[i]);
                if (!dilution.ActsAtDeparture)
                    field.Invariants[i].Total = measured.Sum;
                // Film that comes in over an edge is read from beyond it.
                if (field.Edge is not null && band.HasEdges)
                {
                    DirichletBoundary.Hold(film, field.Edge[i], field.Values[i], substep.Middle, isForInflow: true);
                    measured = film.Measure(field.Name, field.Values[i]);
                }
                if (!isPinned)
                    transported.Add(field.Values[i], measured.Min, measured.Max, field.IsDensity);
            }
            for (int i = 0; i < field.Rates.Length; i++)
            {
                transported.Add(field.Rates[i]);
                field.Invariants[i].MeanRate = Conservation.Mean(film, field, field.Rates[i]);
            }
        }
        foreach (var coating in film.Coatings)
            transported.Add(coating.Trend);
        // Until the film has arrived, the acceleration's fields hold the surface's old velocity.
        for (int axis = 0; axis < 3 && film.Acceleration is { } acceleration && !film.Builder.IsStill; axis++)
        {
            acceleration.Component(axis).CopyFrom(band.SurfaceVelocity.Component(axis));
            transported.Add(acceleration.Component(axis));
        }
    }

    /// <summary>Gives the new band what is computed and not transported.</summary>
    private void UpdateMotion(Film film, Substep substep)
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
    }

    private void SetGivenFlow(Film film, Substep substep)
    {
        if (model == FlowModel.Prescribed || (model == FlowModel.Attached && !film.Builder.IsStill))
            FlowFormulas.Set(film, substep.End);
    }

    /// <summary>Gives new film its values, and restores what the interpolation should have kept.</summary>
    private void FillAndConserve(Film film, Substep substep, bool hadArea)
    {
        double orphanShare = orphans.Span.ContainsAnyExcept((ushort)0) ? Conservation.OrphanShare(film, orphans) + Tiny : 0;
        foreach (var (field, i) in film.InitialOrder.Steps)
        {
            if (field is null || !IsTransported(film, field))
                continue;
            // New film that an exchange fills is a source. Otherwise it shares the total, unless most of the surface is new.
            bool isSource = field.Exchanges.Length > 0;
            if (orphanShare > 0 && !isSource)
                InitialState.Adopt(film, field, i, orphans, substep.End);
            if (field.IsConserved && hadArea && orphanShare < 0.5)
            {
                Conservation.Restore(film, field, i, field.Invariants[i].Total + Conservation.Inflow(film.Band, field.Values[i]));
                if (field.Detail.Length > 0)
                    Conservation.RestoreEnvelope(film, field.Detail[i]);
            }
            if (field.Rates.Length > 0)
                Conservation.RestoreMean(film, field, field.Rates[i], field.Invariants[i].MeanRate);
            if (orphanShare > 0 && isSource)
                InitialState.Adopt(film, field, i, orphans, substep.End);
        }
    }

    private readonly struct Accelerate(VectorField now, VectorField before, Buffer<ushort> orphans, float perStep) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[before] = (at[now] - at[before]) * perStep & at.Mask(at.Packet.Active & ~orphans[at.Index]);
    }
}
