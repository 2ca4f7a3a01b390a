using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Lets each coating flow over the surface, and drip. The transport has already moved it with the film.</summary>
internal sealed class CoatingStage : IStage, IPacedStage
{
    // A substep that is too long for the liquid's speed is cut into up to this many steps. Beyond that the liquid is slowed.
    private const int MostSteps = 32;

    // The bulb at a finger's tip would be many times as fast as the rest, were it not held back by its own pressure. A speed
    // counts up to this many times the root mean square.
    private const double Outlier = 3;

    private readonly ImplicitFilter filter = new();

    public string Name => "coating";

    /// <summary>
    /// The surface's acceleration, a step's flux and the solver; each coating's loads and trend; riders' paths.
    /// </summary>
    public static int FloatsPerSlot(SimulationSettings settings) =>
        settings.Fields.Count(field => field.Kind == FieldKind.Coating) is > 0 and var coatings
            ? (settings.Flow.Model == FlowModel.Fluid ? 6 : 14) + 8 * coatings
                + (settings.Fields.Any(field => field.Rides is not null) ? 4 : 0)
            : 0;

    public Pace PaceOf(Film film, Substep frame) =>
        new(film.Coatings.Max(coating => StepsFor(film, coating, frame.Duration)), "The coating's flow");

    public void Apply(Film film, Substep substep)
    {
        foreach (var coating in film.Coatings)
        {
            if (film.Weights.TotalMass > 0)
                Flow(film, coating, substep);
            DropFlight.Advance(film, coating, substep);
            if (coating.Field.Settings.Drips)
                Detachment.Release(film, coating, coating.Loads.Current(film));
            if (substep.IsLast)
                CoatingReview.AddNotices(film, coating, coating.Loads.Current(film));
        }
    }

    /// <summary>From the fastest wave of thickness that is no outlier, by volume.</summary>
    private static double StepsFor(Film film, Coating coating, double duration)
    {
        var speeds = film.Band.Grid.Reduce(new Speeds(new(film, coating, duration)));
        double square = speeds.SecondSum > 0 ? Math.Min(speeds.Max, Outlier * Outlier * speeds.Sum / speeds.SecondSum) : 0;
        return Math.Sqrt(square) / Lubrication.Courant;
    }

    private void Flow(Film film, Coating coating, Substep substep)
    {
        // A sink or a reaction may have overshot.
        film.Band.Grid.Run(new NotNegative(coating.Thickness));
        double volume = film.Measure(coating.Field.Name, coating.Thickness).Sum;

        // The substeps were chosen at the frame's start, so a little more speed is no reason to cut each in two.
        int steps = (int)Math.Clamp(Math.Ceiling(0.8 * StepsFor(film, coating, substep.Duration)), 1, MostSteps);
        for (int step = 0; step < steps; step++)
        {
            if (step > 0)
                Extend(film.Band, coating);
            Step(film, coating, new(film, coating, substep.Duration / steps), steps == MostSteps);
            if (coating.Field.IsConserved)
                Conservation.Restore(film, coating.Field, 0, volume);
        }
    }

    private static void Extend(Band band, Coating coating)
    {
        using var scratch = band.Scratch.Open();
        ScalarField thickness = scratch.Scalar(band.Grid), trend = scratch.Scalar(band.Grid);
        band.Extend(FieldGroup.Of(coating.Thickness, coating.Trend), FieldGroup.Of(thickness, trend), Interpolation.Cubic);
        coating.Thickness.Swap(thickness);
        coating.Trend.Swap(trend);
        band.Grid.Run(new NotNegative(coating.Thickness));
    }

    private void Step(Film film, Coating coating, in CoatingStep step, bool isCapped)
    {
        var (band, grid) = (film.Band, film.Band.Grid);
        using var scratch = band.Scratch.Open();
        var flux = scratch.Vector(grid);
        ScalarField smoothing = scratch.Scalar(grid), change = scratch.Scalar(grid);
        var (slowed, mostSmoothing, thickest) = Lubrication.Flux(step, flux, smoothing);
        if (isCapped && film.IsNotable(slowed) && film.Notices.IsNew("coating speed", coating.Field.Name))
        {
            film.Notices.Add($"The coating '{coating.Field.Name}' would run over more voxels in a substep than Crema can follow, "
                + "and runs too slowly. Raise its viscosity or grid.substeps.");
        }
        grid.Run(new Residual(step, flux, change));
        var potential = coating.Riders.Length > 0 && mostSmoothing > ImplicitFilter.Needless ? scratch.Scalar(grid) : null;
        if (mostSmoothing > ImplicitFilter.Needless)
            filter.Apply(film, smoothing, change, potential);
        grid.Run(new Update(step, change, 2 * thickest));
        band.Ghosts.Share(FieldGroup.Of(coating.Thickness, coating.Trend));
        if (coating.Riders.Length > 0)
            Riders.Carry(film, coating, flux, smoothing, potential);
    }

    /// <summary>The square of the speed of a wave of thickness, 3η²|g_t|/3ν, in voxels a step.</summary>
    private readonly struct Speeds(CoatingStep step) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var thickness = V.Max(at[step.Thickness], 0) & at.IsActive;
            var factor = thickness * thickness * (3 * step.Mobility);
            var square = V.Min(at[step.Loads.Along].Square() * factor * factor, 1e20f);
            var volume = at[step.Mass] * thickness;
            total.Sum = V.Fma(volume, square, total.Sum);
            total.SecondSum += volume;
            total.Max = V.Max(total.Max, square);
        }
    }

    /// <summary>What flows into a voxel, less what the trend has predicted.</summary>
    private readonly struct Residual(CoatingStep step, VectorField flux, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var axes = new OpenAxes<V>(step, at);
            at[to] = V.Fma(at[step.Trend] * axes.Share, -step.Duration, axes.Sum(at.Below(flux) - at[flux])) & at.IsActive;
        }
    }

    /// <summary>No flow within the Courant number doubles the thickest place. The bound keeps a failed step finite.</summary>
    private readonly struct Update(CoatingStep step, ScalarField correction, float most) : IVoxelKernel
    {
        // Thinner than this many voxels is dry. The cube of less would soon be a denormal number, which is slow.
        private const float Dry = 1e-6f;

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var before = at[step.Thickness];
            var after = V.Min(V.Fma(at[step.Trend], step.Duration, at[correction]) + before, most);
            after &= ~(after < Dry * step.VoxelSize) & at.IsActive;
            at[step.Trend] = (after - before) * (1 / step.Duration) & at.IsActive;
            at[step.Thickness] = after;
        }
    }

    internal readonly struct NotNegative(ScalarField thickness) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[thickness] &= ~(at[thickness] < 0);
    }
}
