using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The axes along which both of a voxel's faces are open. At a wall of the band, what is missing is not zero, so a difference
/// leaves that axis out. At a solid it is zero, and the axis counts.
/// </summary>
internal readonly struct OpenAxes<V> where V : unmanaged, ILanes<V>
{
    private readonly V x, y, z;

    /// <summary>Their share of a second derivative along the surface, Σ (1 - nᵢ²) / 2.</summary>
    public readonly V Share;

    [MethodImpl(Inline)]
    public OpenAxes(in CoatingStep step, in Voxels<V> at)
    {
        Lanes3<V> up = at[step.Faces], down = at.Below(step.Faces), n = at[step.Band.Normal];
        x = V.Min(up.X, down.X) > 0;
        y = V.Min(up.Y, down.Y) > 0;
        z = V.Min(up.Z, down.Z) > 0;
        if (step.Band.Walls is { } walls && walls.Near[at.Index] is not 0 and var near)
        {
            x |= at.Mask(near & at.Packet.HasXPlus & at.Packet.HasXMinus);
            y |= at.Mask(near & at.Packet.HasYPlus & at.Packet.HasYMinus);
            z |= at.Mask(near & at.Packet.HasZPlus & at.Packet.HasZMinus);
        }
        Share = ((V.Fma(n.X, -n.X, 1) & x) + (V.Fma(n.Y, -n.Y, 1) & y) + (V.Fma(n.Z, -n.Z, 1) & z)) * 0.5f;
    }

    [MethodImpl(Inline)] public V Sum(Lanes3<V> terms) => (terms.X & x) + (terms.Y & y) + (terms.Z & z);
}
