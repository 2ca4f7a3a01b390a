using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Stages.ReactionRow;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Holds a value at a switch toward which its rate points from both sides, as y' = -sign(y) does at 0. The solution stays there
/// (a sliding mode; Filippov 1988), while an explicit rule would chatter around it in thousands of steps.
/// </summary>
/// <remarks>
/// A voxel is held if its rate jumps to the other sign within a reach of about the tolerance. It is not held if another species'
/// rate jumps there too: that one needs the mean of its two sides, which only the chatter gives.
/// </remarks>
internal sealed unsafe class SlidingMode<D>(ReactionRows<D> rows) where D : unmanaged, IDoubles<D>
{
    // The halvings that bring a held value from the tolerance down to the rounding of a float.
    private const int Bisections = 16;

    // For each species, how far from a switch a value counts as on it; 0 if none is held.
    private double[] reaches = [];

    /// <summary>Suspends the rates of the voxels that are on a switch. Returns whether there are any.</summary>
    /// <param name="time">The step's start.</param>
    /// <param name="allowed">The error that each species may have.</param>
    /// <param name="duration">The whole interval.</param>
    /// <param name="shortestStep">As a share of that.</param>
    [MethodImpl(Hot)]
    public bool Begin(double time, double[] allowed, double duration, double shortestStep)
    {
        if (reaches.Length < rows.Species.Length)
            reaches = new double[rows.Species.Length];
        bool isAny = false;
        for (int s = 0; s < rows.Species.Length; s++)
        {
            // Even the shortest step must not leap over the reach, nor the one after it, which may be four times as long.
            reaches[s] =
                rows.Species[s].ReadsItself ? allowed[s] + 4 * rows.Magnitude(rows[s, Rate]) * shortestStep * duration : 0;
            if (reaches[s] == 0 || !FindHeld(s, time, allowed, duration))
                reaches[s] = 0;
            isAny |= reaches[s] > 0;
        }
        for (int s = 0; s < rows.Species.Length; s++)
        {
            D* suspended = rows[s, Suspended], rate = rows[s, Rate], slope = rows[s, Slope];
            for (int i = 0; i < rows.Length && reaches[s] > 0; i++)
            {
                var isFree = D.Equal(suspended[i], 0);
                rate[i] &= isFree;
                slope[i] &= isFree;
            }
        }
        return isAny;
    }

    /// <summary>
    /// Clears the rates of held voxels in the results. Returns the fastest rate of one whose switch has moved away by the step's
    /// end: it should have followed.
    /// </summary>
    [MethodImpl(Hot)]
    public double Hold(int s, double time)
    {
        if (reaches[s] == 0)
            return 0;
        D* suspended = rows[s, Suspended], result = rows[s, Result], beyond = rows.Spare(1), behind = rows.Spare(2);
        Probe(s, Predicted, time, reaches[s], beyond);
        Probe(s, Predicted, time, -reaches[s], behind);
        D escaped = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            result[i] &= D.Equal(suspended[i], 0);
            escaped = D.MaxNative(escaped, D.Abs(suspended[i]) & ~(beyond[i] * suspended[i] < 0 & behind[i] * suspended[i] > 0));
        }
        return LargestOf(escaped);
    }

    /// <summary>Moves held values up to their switches.</summary>
    [MethodImpl(Hot)]
    public void Settle(double time)
    {
        D* places = rows.Spare(0), rates = rows.Spare(1);
        for (int s = 0; s < rows.Species.Length; s++)
        {
            D* value = rows[s, Value], suspended = rows[s, Suspended];
            for (int halvings = 1; halvings <= Bisections && reaches[s] > 0; halvings++)
            {
                Probe(s, Value, time, Math.ScaleB(reaches[s], -halvings), rates);
                for (int i = 0; i < rows.Length; i++)
                    value[i] = D.Select(rates[i] * suspended[i] > 0, places[i], value[i]);
            }
        }
    }

    /// <summary>Fills a species' suspended rates, and returns whether there are any.</summary>
    [MethodImpl(Hot)]
    private bool FindHeld(int s, double time, double[] allowed, double duration)
    {
        D* suspended = rows[s, Suspended], rate = rows[s, Rate], slope = rows[s, Slope];
        D* places = rows.Spare(0), beyond = rows.Spare(1), value = rows[s, Value];
        rows.Copy(rate, suspended);
        Probe(s, Value, time, reaches[s], beyond);
        for (int i = 0; i < rows.Length; i++)
        {
            // Near a smooth equilibrium the sign changes too, but the slope foretells over half of the rate's change.
            var unforeseen = D.Abs(beyond[i] - rate[i] - slope[i] * (places[i] - value[i]));
            suspended[i] &= beyond[i] * rate[i] < 0 & unforeseen > D.Abs(rate[i] - beyond[i]) * 0.5 & rows.Active[i];
        }
        for (int other = 0; other < rows.Species.Length && rows.Magnitude(suspended) > 0; other++)
        {
            if (other == s || !rows.Species[other].Reads.AsSpan().Contains(s))
                continue;
            rows.Evaluate(other, Value, time, s, places, beyond);
            for (int i = 0; i < rows.Length; i++)
                suspended[i] &= D.Abs(beyond[i] - rows[other, Rate][i]) * duration < allowed[other];
        }
        return rows.Magnitude(suspended) > 0;
    }

    /// <summary>A species' rate at a distance along its suspended rate. The places are left in the first spare row.</summary>
    [MethodImpl(Hot)]
    private void Probe(int s, ReactionRow state, double time, double distance, D* to)
    {
        D* from = rows[s, state], suspended = rows[s, Suspended], places = rows.Spare(0);
        for (int i = 0; i < rows.Length; i++)
            places[i] = from[i] + D.Select(suspended[i] < 0, -distance, distance);
        rows.Evaluate(s, state, time, s, places, to);
    }
}
