using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>Finite differences for first derivatives: central inside the band, one-sided at its walls.</summary>
internal readonly struct Differences<V> where V : unmanaged, ILanes<V>
{
    // The weights of the forward and of the backward difference along each axis.
    private readonly Lanes3<V> up, down;

    /// <param name="at">The voxels.</param>
    /// <param name="scale">Multiplies each derivative: 1 gives it per voxel, 1/h per unit.</param>
    [MethodImpl(Inline)]
    public Differences(in Voxels<V> at, float scale)
    {
        V whole = scale, half = scale / 2;
        V hasXPlus = at.Mask(at.Packet.HasXPlus), hasXMinus = at.Mask(at.Packet.HasXMinus);
        V hasYPlus = at.Mask(at.Packet.HasYPlus), hasYMinus = at.Mask(at.Packet.HasYMinus);
        V hasZPlus = at.Mask(at.Packet.HasZPlus), hasZMinus = at.Mask(at.Packet.HasZMinus);
        V x = V.Select(hasXPlus & hasXMinus, half, whole);
        V y = V.Select(hasYPlus & hasYMinus, half, whole);
        V z = V.Select(hasZPlus & hasZMinus, half, whole);
        up = new(x & hasXPlus, y & hasYPlus, z & hasZPlus);
        down = new(x & hasXMinus, y & hasYMinus, z & hasZMinus);
    }

    /// <summary>Adding zero turns -0 into 0, so that not even a sign comes from outside the band.</summary>
    [MethodImpl(Inline)]
    public Lanes3<V> Gradient(ScalarField f, in Voxels<V> at)
    {
        var own = at[f];
        return new(
            V.Fma(at.XPlus(f) - own, up.X, V.Fma(own - at.XMinus(f), down.X, 0)),
            V.Fma(at.YPlus(f) - own, up.Y, V.Fma(own - at.YMinus(f), down.Y, 0)),
            V.Fma(at.ZPlus(f) - own, up.Z, V.Fma(own - at.ZMinus(f), down.Z, 0)));
    }

    /// <summary>The divergence in space.</summary>
    [MethodImpl(Inline)]
    public V Divergence(in VectorField v, in Voxels<V> at)
    {
        var own = at[v];
        return (at.Above(v) - own).Dot(up) + (own - at.Below(v)).Dot(down);
    }

    /// <summary>The seven-point Laplacian per voxel². It means something only where all six neighbours are in the band.</summary>
    [MethodImpl(Inline)]
    public static V Laplacian(ScalarField f, in Voxels<V> at)
    {
        ref readonly var packet = ref at.Packet;
        var own = at[f];
        return (at.XPlus(f) - own & at.Mask(packet.HasXPlus)) + (at.XMinus(f) - own & at.Mask(packet.HasXMinus))
            + (at.YPlus(f) - own & at.Mask(packet.HasYPlus)) + (at.YMinus(f) - own & at.Mask(packet.HasYMinus))
            + (at.ZPlus(f) - own & at.Mask(packet.HasZPlus)) + (at.ZMinus(f) - own & at.Mask(packet.HasZMinus));
    }
}

/// <summary>The gradient of each component of a vector field.</summary>
internal struct Jacobian<V> where V : unmanaged, ILanes<V>
{
    public Lanes3<V> OfX, OfY, OfZ;

    /// <summary>Takes it per voxel. It is not inlined: a kernel that held all of it would be too long for the JIT.</summary>
    [MethodImpl(Hot)]
    public void Of(in VectorField v, int p, in Packet packet, int lane)
    {
        var at = new Voxels<V>(p, packet, lane);
        var differences = new Differences<V>(at, 1);
        for (int axis = 0; axis < 3; axis++)
            Unsafe.Add(ref OfX, axis) = differences.Gradient(v.Component(axis), at);
    }

    [MethodImpl(Inline)] public void Of(in VectorField v, in Voxels<V> at) => Of(v, at.Index, at.Packet, at.Lane);

    /// <summary>(d · ∇) v.</summary>
    [MethodImpl(Inline)]
    public readonly Lanes3<V> Along(Lanes3<V> direction) => new(OfX.Dot(direction), OfY.Dot(direction), OfZ.Dot(direction));

    /// <summary>(∇v)ᵀ c, the gradient of v·c for a constant c.</summary>
    [MethodImpl(Inline)]
    public readonly Lanes3<V> Transposed(Lanes3<V> c) => (OfX * c.X).Plus(OfY, c.Y).Plus(OfZ, c.Z);

    /// <summary>The divergence within the plane of a normal.</summary>
    [MethodImpl(Inline)] public readonly V Divergence(Lanes3<V> normal) => OfX.X + OfY.Y + OfZ.Z - Along(normal).Dot(normal);

    /// <summary>The curl along a normal.</summary>
    [MethodImpl(Inline)]
    public readonly V Curl(Lanes3<V> normal) => new Lanes3<V>(OfZ.Y - OfY.Z, OfX.Z - OfZ.X, OfY.X - OfX.Y).Dot(normal);

    /// <summary>The square of the Frobenius norm.</summary>
    [MethodImpl(Inline)] public readonly V Square() => OfX.Square() + OfY.Square() + OfZ.Square();
}
