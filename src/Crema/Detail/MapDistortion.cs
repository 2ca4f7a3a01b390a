using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Measures how far a <see cref="FlowMap"/> is from a rigid motion, by the singular values σ₁ ≥ σ₂ of its Jacobian along the
/// surface. Detail is squeezed by σ₁, and drawn out by 1/σ₂. It writes σ₁, and sums a penalty for the larger of the two.
/// </summary>
/// <remarks>
/// The Jacobian is A = I - nnᵀ + ∇D. Then σ₁² + σ₂² is the sum of the squares of its columns, and σ₁²σ₂² that of the squares of
/// their cross products. Of the two differences along an axis it takes the smaller, as ENO schemes do, so that a tear is not
/// taken for a squeeze.
/// </remarks>
internal readonly struct MapDistortion(Band band, ScalarField mass, VectorField map, ScalarField squeeze) : IReductionKernel
{
    // The penalty is the square of the distortion beyond Harmless, up to Hopeless. A tear counts as a distortion of Torn.
    private const float Harmless = 1.5f, Torn = 3, Hopeless = 6;

    [MethodImpl(Inline)]
    public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
        total.Sum = V.Fma(at[mass], Penalty<V>(at.Index, at.Packet, at.Lane), total.Sum);

    [MethodImpl(Hot)]
    private V Penalty<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
    {
        var at = new Voxels<V>(p, packet, lane);
        V isTorn = default;
        var x = Column<V, AlongX>(p, packet, lane, packet.HasXMinus, packet.HasXPlus, ref isTorn);
        var y = Column<V, AlongY>(p, packet, lane, packet.HasYMinus, packet.HasYPlus, ref isTorn);
        var z = Column<V, AlongZ>(p, packet, lane, packet.HasZMinus, packet.HasZPlus, ref isTorn);
        V half = (x.Square() + y.Square() + z.Square()) * 0.5f;
        V product = x.Cross(y).Square() + y.Cross(z).Square() + z.Cross(x).Square();
        V largest = half + V.Sqrt(V.Max(half * half - product, 0));
        at[squeeze] = V.Min(V.Sqrt(largest), 2 * DetailReader.LostSqueeze) & at.IsActive;
        V distortion = V.Max(V.Sqrt(V.Max(largest, largest / (product + Tiny))), Torn & isTorn);
        V excess = V.Max(V.Min(distortion, Hopeless) - Harmless, 0);
        return excess * excess & at.IsActive;
    }

    [MethodImpl(Hot)]
    private Lanes3<V> Column<V, TAxis>(int p, in Packet packet, int lane, int hasPrevious, int hasNext, ref V isTorn)
        where V : unmanaged, ILanes<V> where TAxis : struct, IAxis
    {
        var at = new Voxels<V>(p, packet, lane);
        var own = at[map];
        var forward = at.Next<TAxis>(map) - own & at.Mask(hasNext);
        var backward = own - at.Previous<TAxis>(map) & at.Mask(hasPrevious);
        V forwardSquare = forward.Square();
        isTorn |= (forward - backward).Square() > FlowMap.TearSquare & at.Mask(hasPrevious & hasNext);
        var isForward = at.Mask(hasNext) & (forwardSquare < backward.Square() | ~at.Mask(hasPrevious));
        Lanes3<V> axis = Vector3.Zero.WithElement(TAxis.Index, 1);
        return Lanes3<V>.Select(isForward, forward, backward) + axis.Tangential(at[band.Normal]);
    }
}
