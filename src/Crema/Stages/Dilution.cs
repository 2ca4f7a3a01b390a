using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Thins densities by exp(-dt · growth), where growth = div u + div r. The surface gives its part as a mean over the step.
/// The film's part is taken half where a path starts and half where it ends, unless the pressure dictates it.
/// </summary>
internal sealed class Dilution(Film film)
{
    // No step thins or thickens by more than e to this power: beyond it the surface is tearing, not stretching.
    private const float Most = 1;

    private readonly bool isEven = film.Settings.Flow is { Model: FlowModel.Fluid, Projection: PressureModel.Incompressible };

    /// <summary>Whether there is any density.</summary>
    public bool IsNeeded { get; } = Array.Exists(film.AllFields, field => field.IsDensity);

    public bool NeedsDivergence => IsNeeded && !isEven && film.Settings.Flow.Model != FlowModel.Attached;

    /// <summary>Whether <see cref="Depart"/> changes anything.</summary>
    public bool ActsAtDeparture => NeedsDivergence || (IsNeeded && isEven && film.Expansion is not null);

    /// <summary>For the root mean square of a rate of growth. It leaves room for four times that.</summary>
    public static Pace PaceOf(double growth, Substep frame, string cause) => new(4 * growth * frame.Duration / Most, cause);

    /// <summary>On the old band, given div r if <see cref="NeedsDivergence"/>.</summary>
    public void Depart(ScalarField? divergence, double duration)
    {
        if (divergence is not null)
        {
            Thin(film is { SlipDivergence: { } solved, History.IsKnown: true } ? solved : divergence, null, duration / 2);
        }
        else if (ActsAtDeparture)
        {
            film.Operators.Pieces.Average(film.Expansion!);
            Thin(film.Expansion!, film.Operators.Pieces, duration);
        }
    }

    /// <summary>
    /// On the new band: the factor for the surface's growth, which an incompressible film spreads over each piece.
    /// </summary>
    public void SurfaceFactor(ScalarField to, double duration)
    {
        if (isEven)
            film.Operators.Pieces.Average(film.Band.Growth);
        var means = isEven ? film.Operators.Pieces : null;
        Review(film.Band.Grid.Reduce(new Factor(film.Weights.Mass, film.Band.Growth, means, (float)duration, to)));
    }

    /// <summary>On the new band, once it has its velocity. A surfactant leaves this to <see cref="FinishStep"/>.</summary>
    public void Arrive(double duration)
    {
        var band = film.Band;
        film.SlipDivergence?.Fill(band.Grid, 0);
        if (!NeedsDivergence || film.SlipDivergence is not null)
            return;
        using var scratch = band.Scratch.Open();
        var relative = scratch.Vector(band.Grid);
        var divergence = scratch.Scalar(band.Grid);
        RelativeFlow.Fill(film, relative);
        film.Operators.Divergence(relative, divergence);
        Thin(divergence, null, duration / 2);
    }

    /// <summary>After a surfactant's kick. Outside the transport, it has to keep the totals and the detail itself.</summary>
    public void FinishStep(double duration)
    {
        using var known = FilmDetail.KnownChanges(film);
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field.IsConserved; i++)
                field.Invariants[i].Total = film.Measure(field.Name, field.Values[i]).Sum;
        }
        film.Detail?.MeasureEnvelopes();
        Thin(film.SlipDivergence!, null, duration / 2);
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field.IsConserved; i++)
            {
                Conservation.Restore(film, field, i, field.Invariants[i].Total);
                if (field.Detail.Length > 0)
                    Conservation.RestoreEnvelope(film, field.Detail[i], withInflow: false);
            }
        }
    }

    /// <summary>e to a power that is kept within the bound. It adds the mass on which that acts to the sum.</summary>
    [MethodImpl(Inline)]
    private static V Bounded<V>(V power, ScalarField mass, in Voxels<V> at, ref Accumulator<V> total)
        where V : unmanaged, ILanes<V>
    {
        if (V.Bits(V.Abs(power) > Most) != 0)
            total.Sum += at[mass] & V.Abs(power) > Most;
        return ExpMinusOne(V.Min(V.Max(power, -Most), Most)) + 1;
    }

    private void Thin(ScalarField rate, ConnectedComponents? lessMean, double duration)
    {
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field.IsDensity; i++)
            {
                Review(film.Band.Grid.Reduce(new Scale(film.Weights.Mass, field.Values[i], rate, lessMean, (float)duration)));
                film.Band.Ghosts.Share(field.Values[i]);
                foreach (var bound in field.EnvelopeOf(i))
                {
                    film.Band.Grid.Reduce(new Scale(film.Weights.Mass, bound, rate, lessMean, (float)duration));
                    film.Band.Ghosts.Share(bound);
                }
            }
        }
    }

    private void Review(Reduction bounded)
    {
        if (film.IsNotable(bounded.Sum) && film.Notices.IsNew("thinning"))
        {
            film.Notices.Add("Parts of the film change their area more than 2.7 times in a substep, and densities follow only "
                + "that far. Raise grid.substeps.");
        }
    }

    private readonly struct Factor(
        ScalarField mass, ScalarField growth, ConnectedComponents? means, float duration, ScalarField to) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            at[to] = Bounded((means is null ? at[growth] : means.MeanAt(at)) * -duration, mass, at, ref total);
    }

    private readonly struct Scale(
        ScalarField mass, ScalarField field, ScalarField rate, ConnectedComponents? means, float duration) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            at[field] *= Bounded((means is null ? at[rate] : at[rate] - means.MeanAt(at)) * -duration, mass, at, ref total);
    }
}
