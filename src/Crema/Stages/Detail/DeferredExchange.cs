using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>How an exchange reaches a component's detail in a frame.</summary>
internal enum ExchangeRoute
{
    /// <summary>At once, through the envelope. That takes no fine work.</summary>
    Envelope,

    /// <summary>The grid sums it along the film's paths, and the next anchor applies the sum to each fine value.</summary>
    Summed,

    /// <summary>The next anchor reads its formulas along the path of each fine voxel.</summary>
    Sampled,
}

/// <summary>One exchange of one component, for as long as it has to wait for the next anchor.</summary>
/// <remarks>
/// Any number of steps f → f + w (T - f) are one such step. The grid carries its w, and its w T. A source that only raises a
/// value is summed for the lowest value that there is: a step that would not raise even that is left out. A sink is summed for
/// the highest.
/// </remarks>
internal sealed class DeferredExchange(Band band, ExchangeDirection only)
{
    private readonly ScalarField[] sums = ScalarField.Many(2);
    private Reduction targets = Reduction.Empty;

    public ExchangeRoute Route { get; set; }

    /// <summary>Of the component's values at the start of the frame.</summary>
    public ValueRange Values { get; set; }

    /// <summary>w and w T, or nothing if no step has been added.</summary>
    public ScalarField[] Sums { get; private set; } = [];

    /// <summary>The range of the targets that are in the sums.</summary>
    public ValueRange Targets => ValueRange.Of(targets);

    public void Clear()
    {
        Sums = [];
        targets = Reduction.Empty;
    }

    /// <summary>Takes note of a step. Returns false if the envelope is to take it now.</summary>
    public bool Defer(ScalarField rate, ScalarField target, float duration)
    {
        if (Route != ExchangeRoute.Summed)
            return Route == ExchangeRoute.Sampled;
        if (Sums.Length == 0)
        {
            Sums = sums;
            foreach (var sum in sums)
                sum.Fill(band.Grid, 0);
        }
        float extreme = only == ExchangeDirection.Sink ? Values.High : Values.Low;
        targets += band.Grid.Reduce(new Add(sums[0], sums[1], rate, target, duration, only, extreme));
        return true;
    }

    private readonly struct Add(
        ScalarField share, ScalarField amount, ScalarField rate, ScalarField target, float duration, ExchangeDirection only,
        float extreme) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            V step = -ExpMinusOne(V.Max(at[rate], 0) * -duration), rest = 1 - at[share], toward = at[target];
            if (only != ExchangeDirection.Both)
            {
                V reached = V.Fma(rest, extreme, at[amount]);
                step &= only == ExchangeDirection.Source ? toward > reached : toward < reached;
            }
            at[share] = V.Fma(rest, step, at[share]);
            at[amount] = V.Fma(toward - at[amount], step, at[amount]);
            total.Include(at.IsActive & step > 0, toward);
        }
    }
}
