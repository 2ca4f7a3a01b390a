using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>The six face weights around the voxels of one packet.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Stencil(in Lanes3 up, in Lanes3 down)
{
    public readonly Lanes3 Up = up, Down = down;

    [MethodImpl(Inline)]
    public Stencil(in VectorField faces, int p, in Packet at) : this(faces[p], faces.Below(p, at))
    {
    }

    public Lanes Total { [MethodImpl(Inline)] get => Up.X + Down.X + (Up.Y + Down.Y) + (Up.Z + Down.Z); }

    /// <summary>div(w grad f) per voxel². It is taken over differences, so that a large mean costs no precision.</summary>
    [MethodImpl(Inline)]
    public Lanes Inflow(ScalarField f, int p, in Packet at)
    {
        var own = f[p];
        var up = Fma(f.XPlus(p, at) - own, Up.X, Fma(f.YPlus(p, at) - own, Up.Y, Fma(f.ZPlus(p, at) - own, Up.Z, Lanes.Zero)));
        return Fma(f.XMinus(p, at) - own, Down.X, Fma(f.YMinus(p, at) - own, Down.Y, Fma(f.ZMinus(p, at) - own, Down.Z, up)));
    }
}
