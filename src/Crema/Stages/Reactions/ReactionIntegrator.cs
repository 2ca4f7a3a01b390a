using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Stages.ReactionRow;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>What went wrong in an integration: each is a species, or -1.</summary>
/// <param name="NotFinite">One that blew up.</param>
/// <param name="Inexact">One for which a step had to be taken that missed the tolerance.</param>
internal readonly record struct ReactionFaults(int NotFinite, int Inexact);

/// <summary>
/// Integrates y' = f(y, t) at each voxel of a few packets, where f is any formula: stiff, or with jumps. The voxels share steps
/// of their own, which follow an estimate of the error. Each thread has one.
/// </summary>
/// <remarks>
/// The rule is exponential time differencing, ETD2RK of Cox and Matthews (2002), around each species' slope λ = ∂f/∂y along
/// itself. With z = λ dt, φ₁ = (eᶻ - 1)/z and φ₂ = (φ₁ - 1)/z, it predicts and corrects:
/// <code>    p = y + dt φ₁ f(y, t),    y(t + dt) = p + dt φ₂ (f(p, t + dt) - f(y, t) - λ (p - y)).</code>
/// A linear decay is exact at any step. The correction estimates the error of p, which is O(dt²). A species is a component of y.
/// </remarks>
internal sealed unsafe class ReactionIntegrator<D> where D : unmanaged, IDoubles<D>
{
    // Of the prediction, as a share of a species' size. The corrected result is a good deal better.
    private const double Tolerance = 2e-3;

    // A species' size is its largest value here, plus this share of its largest anywhere. So small values get a tighter bound:
    // a pattern grows from them.
    private const double ShareOfScale = 0.1;

    // Where species that read each other all relax within a step, as in y' = z' = -k y z, the correction can vanish by chance. So
    // such a step may change a species by only this share of its size.
    private const double MostStiffChange = 0.1;

    // As shares of the interval. Steps may become very short, to get through a fast transient. Once the attempts are used up,
    // the rest is taken in steps of a fixed length whatever their error, so that the loop ends.
    private const double ShortestStep = 1e-12;
    private const double ForcedStep = 1.0 / 4096;
    private const int MostAttempts = 8192;

    // Smooth rates seldom cause this many rejections.
    private const int RejectionsBeforeSliding = 4;

    // The relative step of a difference quotient. It is well above the rounding of a double, and below the tolerance.
    private const double Nudge = 1e-6;

    [ThreadStatic] private static ReactionIntegrator<D>? current;
    private readonly ReactionRows<D> rows = new();
    private readonly SlidingMode<D> sliding;

    // The error that each species may have in a step.
    private double[] allowed = [];

    private ReactionIntegrator() => sliding = new(rows);

    public static ReactionIntegrator<D> OfThread => current ??= new();

    /// <summary>Advances some packets over an interval, in at least a number of steps.</summary>
    [MethodImpl(Hot)]
    public ReactionFaults Advance(Species[] system, Band band, in PacketRange range, in ReactionInterval interval)
    {
        rows.Load(system, band, range);
        if (allowed.Length < system.Length)
            allowed = new double[system.Length];
        double duration = interval.Duration;
        double longest = duration / interval.LeastSteps;
        double done = 0;
        double step = longest;
        int attempts = 0, rejections = 0;
        int inexact = -1;
        bool isLinearised = false;
        bool isSliding = false;
        while (done < duration)
        {
            interval.Cancellation.ThrowIfCancellationRequested();
            double time = interval.Start + done;
            if (!isLinearised || rejections == RejectionsBeforeSliding)
            {
                for (int s = 0; s < system.Length; s++)
                    Linearise(s, time, duration);
                isSliding = rejections >= RejectionsBeforeSliding && BeginSliding(time, duration);
            }
            bool isOutOfAttempts = ++attempts > MostAttempts;
            double shortest = duration * (isOutOfAttempts ? ForcedStep : ShortestStep);
            step = Math.Max(step, shortest);
            // The last step is stretched a little, so that no sliver is left. It is judged by its length before that.
            bool isLast = step >= (duration - done) * 0.999;
            double taken = isLast ? duration - done : step;
            var (error, worst) = Try(time, taken, isSliding);
            // A rejected step is tried again from the same y, whose rates and slopes still hold.
            isLinearised = !(error <= 1) && step > shortest;
            if (isLinearised)
            {
                rejections++;
            }
            else
            {
                if (!double.IsFinite(error))
                    return new(worst, -1);
                // A species that is zero everywhere has no size by which its first values could be judged.
                if (error > 1 && (isOutOfAttempts || system[worst].Scale > 0))
                    inexact = worst;
                done = isLast ? duration : done + taken;
                for (int s = 0; s < system.Length; s++)
                    rows.Copy(rows[s, Result], rows[s, Value]);
            }
            // The error goes with the step's square, so step/√error would just pass. The usual margin of 0.9 makes a rejected
            // step shrink by a tenth at least, and the clamp distrusts an estimate that is far from 1.
            double factor = double.IsFinite(error) ? Math.Clamp(0.9 / Math.Sqrt(error), 0.1, 4) : 0.1;
            step = Math.Min(Math.Min(step, taken) * factor, longest);
        }
        if (isSliding)
            sliding.Settle(interval.Start + duration);
        return new(rows.Store(), inexact);
    }

    private double Allowed(int s, double largest) => Tolerance * (largest + ShareOfScale * rows.Species[s].Scale + Tiny);

    private bool BeginSliding(double time, double duration)
    {
        for (int s = 0; s < rows.Species.Length; s++)
            allowed[s] = Allowed(s, rows.Magnitude(rows[s, Value]));
        return sliding.Begin(time, allowed, duration, ShortestStep);
    }

    /// <summary>Finds a species' rate and its slope, which is 0 where it has none.</summary>
    [MethodImpl(Hot)]
    private void Linearise(int s, double time, double duration)
    {
        D* value = rows[s, Value], rate = rows[s, Rate], slope = rows[s, Slope], nudged = rows.Spare(0), active = rows.Active;
        var species = rows.Species[s];
        int length = rows.Length;
        rows.Evaluate(s, Value, time, rate);
        if (!species.ReadsItself)
        {
            new Span<D>(slope, length).Clear();
            return;
        }
        D least = species.Scale > 0 ? species.Scale * Nudge : Nudge * Nudge;
        for (int i = 0; i < length; i++)
            nudged[i] = value[i] + D.Abs(value[i]) * Nudge + least;
        rows.Evaluate(s, Value, time, s, nudged, slope);
        // Growth beyond e in the interval is left to the choice of steps, or a value could pass through infinity and come back.
        D steepest = 1 / duration;
        for (int i = 0; i < length; i++)
        {
            var ratio = (slope[i] - rate[i]) / (nudged[i] - value[i]);
            slope[i] = D.MinNative(ratio & D.Abs(ratio) < double.PositiveInfinity & active[i], steepest);
        }
    }

    /// <summary>Takes a step into the results. Returns its error as a multiple of what is allowed, and whose it is.</summary>
    [MethodImpl(Hot)]
    private (double Error, int Species) Try(double time, double step, bool isSliding)
    {
        for (int s = 0; s < rows.Species.Length; s++)
            Predict(s, step);
        double worstError = 0;
        int worst = 0;
        for (int s = 0; s < rows.Species.Length; s++)
        {
            rows.Evaluate(s, Predicted, time + step, rows[s, Result]);
            double escape = isSliding ? sliding.Hold(s, time + step) * step : 0;
            double error = Math.Max(Correct(s, step), escape) / allowed[s];
            if (error > worstError)
            {
                worstError = error;
                worst = s;
            }
        }
        return (worstError, worst);
    }

    [MethodImpl(Hot)]
    private void Predict(int s, double step)
    {
        D* value = rows[s, Value], rate = rows[s, Rate], slope = rows[s, Slope];
        D* predicted = rows[s, Predicted], weight = rows[s, Weight];
        for (int i = 0, length = rows.Length; i < length; i++)
        {
            // Near z = 0 the quotient cancels, so φ₂ is its series Σ zᵏ/(k + 2)!. For |z| < ¼, five terms leave 2e-7.
            var z = slope[i] * step;
            var phi2 = (((z * (1 / 720.0) + 1 / 120.0) * z + 1 / 24.0) * z + 1 / 6.0) * z + 0.5;
            var isLarge = D.Abs(z) > 0.25;
            if (D.Bits(isLarge) != 0)
                phi2 = D.Select(isLarge, (Elementary.Exp(z) - 1 - z) / (z * z), phi2);
            weight[i] = phi2 * step;
            predicted[i] = value[i] + (1 + z * phi2) * step * rate[i];
        }
    }

    /// <summary>The results hold f(p), and receive the corrected values. Returns the largest correction.</summary>
    [MethodImpl(Hot)]
    private double Correct(int s, double step)
    {
        D* value = rows[s, Value], rate = rows[s, Rate], slope = rows[s, Slope], active = rows.Active;
        D* predicted = rows[s, Predicted], weight = rows[s, Weight], result = rows[s, Result];
        D blindShare = rows.Species[s].ReadsOthers ? Tolerance / MostStiffChange : 0;
        D largestCorrection = 0, largest = 0, isBroken = 0;
        for (int i = 0, length = rows.Length; i < length; i++)
        {
            var change = predicted[i] - value[i];
            var correction = weight[i] * (result[i] - rate[i] - slope[i] * change) & active[i];
            var magnitude = D.Abs(result[i] = predicted[i] + correction & active[i]);
            var blind = D.Abs(change) * blindShare & slope[i] * step < -1;
            // NaN fails this too, and a float ends at 3e38.
            isBroken |= ~(magnitude < 1e30);
            largest = D.MaxNative(largest, magnitude);
            largestCorrection = D.MaxNative(largestCorrection, D.MaxNative(D.Abs(correction), blind));
        }
        if (D.Bits(isBroken) != 0)
        {
            allowed[s] = Tiny;
            return double.PositiveInfinity;
        }
        allowed[s] = Allowed(s, LargestOf(largest));
        return LargestOf(largestCorrection);
    }
}
