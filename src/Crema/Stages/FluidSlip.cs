using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The two terms that make advection followed by projection of second order in time. Both are of the size dt², so the last
/// substep's values are exact enough for them, and they need no further solve.
/// </summary>
/// <remarks>
/// Below, a step is the unit of time, r is the slip and u the surface's velocity, and all is within the tangent plane.
/// <para>
/// The path has to follow r at the step's middle. At a point of the surface's material, r changes by Dr/Dt - (r·∇)r. It is wanted
/// in the old surface's frame, from which the material turns and stretches it away by (r·∇)u. So half of
/// Dr/Dt - (r·∇)(r + u) is added to r.
/// </para>
/// <para>
/// The pressure pushes all along the path, while the projection can only take away a gradient at its end. Along the path
/// D(∇p)/Dt = ∇(Dp/Dt) - (∇(r + u))ᵀ∇p, so the push at the middle, -∇p, is a gradient at the end less (∇(r + u))ᵀ∇p / 2. That
/// term is given to the velocity here. On a still surface its work, |∇p|²/2, is just the energy that the projection takes.
/// </para>
/// </remarks>
internal readonly struct FluidSlip(
    Film film, FlowHistory history, VectorField relative, VectorField to, ScalarField? divergence, double duration) : IVoxelKernel
{
    // The terms are the start of a series in the step's strain, |∇(r + u)| dt. They fade out as that nears this value, at creases
    // and in splashes, and leave the step of first order, which is stable at any length.
    private const float MostStrain = 1;

    private readonly Band band = film.Band;
    private readonly VectorField velocity = film.Velocity, faces = film.Weights.Faces, change = history.Change;
    private readonly ScalarField pressure = history.Pressure;
    private readonly bool isStill = film.Builder.IsStill;
    private readonly float perStep = (float)(1 / duration);

    // From units a second to voxels a step, and from the last step to half of this one.
    private readonly float toVoxels = (float)(duration / film.Band.VoxelSize), toHalf = (float)(duration / 2 / history.Duration);

    [SkipLocalsInit]
    [MethodImpl(Inline)]
    public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
        ref var strain = ref room.Value;
        strain.Of(relative, at);
        if (divergence is not null)
            at[divergence] = strain.Divergence(at[band.Normal]) * perStep;
        at[to] = strain.Along(at[relative]);
        if (!isStill)
            AddSurface(at.Index, at.Packet, at.Lane, ref strain);
        Trace(at.Index, at.Packet, at.Lane, ref strain);
        Push(at.Index, at.Packet, at.Lane, ref strain);
    }

    /// <summary>1 up to a squared strain of half the most, and 0 from twice that.</summary>
    [MethodImpl(Inline)]
    private static V Share<V>(ref Jacobian<V> strain) where V : unmanaged, ILanes<V> =>
        Saturate(V.Fma(strain.Square(), -2 / (MostStrain * MostStrain), 2));

    [SkipLocalsInit]
    [MethodImpl(Hot)]
    private void AddSurface<V>(int p, in Packet packet, int lane, ref Jacobian<V> strain) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
        ref var surface = ref room.Value;
        surface.Of(band.SurfaceVelocity, p, packet, lane);
        strain.OfX = strain.OfX.Plus(surface.OfX, toVoxels);
        strain.OfY = strain.OfY.Plus(surface.OfY, toVoxels);
        strain.OfZ = strain.OfZ.Plus(surface.OfZ, toVoxels);
    }

    /// <summary>Turns (r·∇)r, which the result holds so far, into the way back.</summary>
    [MethodImpl(Hot)]
    private void Trace<V>(int p, in Packet packet, int lane, ref Jacobian<V> strain) where V : unmanaged, ILanes<V>
    {
        var at = new Voxels<V>(p, packet, lane);
        var r = at[relative];
        var shift = (at[change] * (toHalf * toVoxels)).Plus(strain.Along(r), -0.5f).Tangential(at[band.Normal]);
        // It may stop the film, as where the pressure holds a force. More than that is no trend, but a jolt that is over.
        var most = V.Sqrt(r.Square() / (shift.Square() + Tiny * Tiny));
        at[to] = DeparturePoints.Chord(r.Plus(shift, V.Min(Share(ref strain), most)), at[to]);
    }

    [MethodImpl(Hot)]
    private void Push<V>(int p, in Packet packet, int lane, ref Jacobian<V> strain) where V : unmanaged, ILanes<V>
    {
        var at = new Voxels<V>(p, packet, lane);
        var push = strain.Transposed(Projection.GradientAt(faces, pressure, at).Tangential(at[band.Normal]));
        at[velocity] = at[velocity].Plus(push.Tangential(at[band.Normal]), Share(ref strain) * -toHalf);
    }
}
