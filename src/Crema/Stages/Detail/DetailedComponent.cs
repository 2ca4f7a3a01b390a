using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>What the grid keeps for one component whose values lie on an <see cref="Anchor"/>.</summary>
/// <remarks>
/// The grid still carries the component itself. That drives the flow, which is therefore the same at any detail. Beside it goes
/// its <em>envelope</em>: two copies that began at the anchor as the least and the greatest fine value, and go through each
/// change that is affine in the value. Any fine value lies between them as it did then.
/// </remarks>
internal sealed class DetailedComponent(Band band, FilmField owner, int index)
{
    private readonly ScalarField[] envelope = ScalarField.Many(2);

    // The grid's values after the last change that the envelope has followed.
    private readonly ScalarField known = new();

    public FilmField Field => owner;

    public int Index => index;

    public string Name { get; } = PointValues.ComponentName(owner.Name, index, owner.Values.Length);

    public ScalarField Values => owner.Values[index];

    public DeferredExchange[] Exchanges { get; } =
        [.. owner.Exchanges.Select(one => new DeferredExchange(band, one.Settings.Only))];

    /// <summary>Of the anchor's values.</summary>
    public ValueRange Range { get; private set; }

    /// <summary>An envelope is not carried until something changes it.</summary>
    public bool HasEnvelope { get; private set; }

    /// <summary>Whether the next anchor takes the initial value in place of the last anchor's.</summary>
    public bool StartsAnew { get; private set; }

    /// <summary>A density's totals when its fine values were last summed.</summary>
    public DetailBalance Balance { get; set; }

    /// <summary>Of a density's two bounds, before the transport.</summary>
    public double[] EnvelopeTotals { get; } = new double[2];

    public ScalarField[] Envelope()
    {
        if (!HasEnvelope)
        {
            envelope[0].Fill(band.Grid, Range.Widened.Low);
            envelope[1].Fill(band.Grid, Range.Widened.High);
            HasEnvelope = true;
        }
        return envelope;
    }

    /// <summary>Forgets all that has happened since the anchor.</summary>
    public void StartAnew()
    {
        Anchored(Range);
        StartsAnew = true;
    }

    /// <summary>Goes on from a new anchor.</summary>
    public void Anchored(ValueRange range)
    {
        Range = range;
        HasEnvelope = false;
        StartsAnew = false;
        foreach (var exchange in Exchanges)
            exchange.Clear();
    }

    /// <summary>Notes that the envelope has followed all changes so far.</summary>
    public void Remember() => known.CopyFrom(Values);

    /// <summary>
    /// Adds to the detail whatever else has changed the grid's values: a user's stage, or a user between frames.
    /// </summary>
    public void Absorb()
    {
        if (band.Grid.Reduce(new CountChanges(Values, known)).Sum == 0)
            return;
        foreach (var bound in Envelope())
            band.Grid.Run(new AddChange(Values, known, bound));
        Remember();
    }

    private readonly struct CountChanges(ScalarField now, ScalarField before) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            total.Sum += 1 & at.IsActive & ~V.EqualInt32(at[now], at[before]);
    }

    private readonly struct AddChange(ScalarField now, ScalarField before, ScalarField bound) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[bound] += at[now] - at[before] & at.IsActive;
    }
}
