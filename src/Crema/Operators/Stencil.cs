using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>The seven-point stencil of div(w grad): the weights of the six faces around some voxels.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Stencil<V>(in VectorField faces, in Voxels<V> at) where V : unmanaged, ILanes<V>
{
    /// <summary>Toward the next voxel along each axis, and toward the one before.</summary>
    public readonly Lanes3<V> Up = at[faces], Down = at.Below(faces);

    public V Total { [MethodImpl(Inline)] get => Up.X + Down.X + (Up.Y + Down.Y) + (Up.Z + Down.Z); }

    /// <summary>div(w grad f) per voxel². It is taken over differences, so that a large mean costs no precision.</summary>
    [MethodImpl(Inline)]
    public V Apply(ScalarField f, in Voxels<V> at)
    {
        var own = at[f];
        var up = V.Fma(at.XPlus(f) - own, Up.X, V.Fma(at.YPlus(f) - own, Up.Y, V.Fma(at.ZPlus(f) - own, Up.Z, 0)));
        return V.Fma(at.XMinus(f) - own, Down.X, V.Fma(at.YMinus(f) - own, Down.Y, V.Fma(at.ZMinus(f) - own, Down.Z, up)));
    }
}
