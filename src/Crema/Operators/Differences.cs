using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>First derivatives at the voxels of one packet: central inside the band, one-sided at its walls.</summary>
internal readonly struct Differences
{
    private readonly Lanes3 up, down;

    /// <param name="at">The packet.</param>
    /// <param name="scale">Multiplies each derivative: 1 gives it per voxel, 1/h per unit.</param>
    [MethodImpl(Inline)]
    public Differences(in Packet at, float scale)
    {
        up = new(Share(at.HasXPlus, at.HasXMinus, scale), Share(at.HasYPlus, at.HasYMinus, scale),
            Share(at.HasZPlus, at.HasZMinus, scale));
        down = new(Share(at.HasXMinus, at.HasXPlus, scale), Share(at.HasYMinus, at.HasYPlus, scale),
            Share(at.HasZMinus, at.HasZPlus, scale));
    }

    /// <summary>Adding zero turns -0 into 0, so that not even a sign comes from outside the band.</summary>
    [MethodImpl(Inline)]
    public Lanes3 Gradient(ScalarField f, int p, in Packet at)
    {
        var own = f[p];
        return new(
            Fma(f.XPlus(p, at) - own, up.X, Fma(own - f.XMinus(p, at), down.X, Lanes.Zero)),
            Fma(f.YPlus(p, at) - own, up.Y, Fma(own - f.YMinus(p, at), down.Y, Lanes.Zero)),
            Fma(f.ZPlus(p, at) - own, up.Z, Fma(own - f.ZMinus(p, at), down.Z, Lanes.Zero)));
    }

    /// <summary>The divergence in space.</summary>
    [MethodImpl(Inline)]
    public Lanes Divergence(in VectorField v, int p, in Packet at) =>
        (v.Above(p, at) - v[p]).Dot(up) + (v[p] - v.Below(p, at)).Dot(down);

    /// <summary>Per voxel. It is not inlined: a kernel that held all of it would have too many locals to be optimised.</summary>
    [MethodImpl(Hot)]
    public static ref Jacobian Jacobian(in VectorField v, int p, in Packet at, ref Jacobian result)
    {
        var differences = new Differences(at, 1);
        if (Vector512.IsHardwareAccelerated)
        {
            result.OfX = differences.Gradient(v.X, p, at);
            result.OfY = differences.Gradient(v.Y, p, at);
            result.OfZ = differences.Gradient(v.Z, p, at);
            return ref result;
        }
        // Split into narrower vectors, even this much is too large for one method.
        differences.Gradient(v.X, p, at, out result.OfX);
        differences.Gradient(v.Y, p, at, out result.OfY);
        differences.Gradient(v.Z, p, at, out result.OfZ);
        return ref result;
    }

    /// <summary>The seven-point Laplacian per voxel². It means something only where all six neighbours are in the band.</summary>
    [MethodImpl(Inline)]
    public static Lanes Laplacian(ScalarField f, int p, in Packet at)
    {
        var own = f[p];
        return ((f.XPlus(p, at) - own) & Mask(at.HasXPlus)) + ((f.XMinus(p, at) - own) & Mask(at.HasXMinus))
            + ((f.YPlus(p, at) - own) & Mask(at.HasYPlus)) + ((f.YMinus(p, at) - own) & Mask(at.HasYMinus))
            + ((f.ZPlus(p, at) - own) & Mask(at.HasZPlus)) + ((f.ZMinus(p, at) - own) & Mask(at.HasZMinus));
    }

    [MethodImpl(Hot)]
    private void Gradient(ScalarField f, int p, in Packet at, out Lanes3 gradient) => gradient = Gradient(f, p, at);

    [MethodImpl(Inline)]
    private static Lanes Share(int side, int other, float scale) => Select(Mask(other), All(scale / 2), All(scale)) & Mask(side);
}

/// <summary>The gradient of each component of a vector field.</summary>
internal struct Jacobian
{
    public Lanes3 OfX, OfY, OfZ;

    /// <summary>(d · ∇) v.</summary>
    [MethodImpl(Inline)]
    public readonly Lanes3 Along(in Lanes3 direction) => new(OfX.Dot(direction), OfY.Dot(direction), OfZ.Dot(direction));

    /// <summary>The divergence within the plane of a normal.</summary>
    [MethodImpl(Inline)] public readonly Lanes Divergence(in Lanes3 normal) => OfX.X + OfY.Y + OfZ.Z - Along(normal).Dot(normal);

    /// <summary>The curl along a normal.</summary>
    [MethodImpl(Inline)]
    public readonly Lanes Curl(in Lanes3 normal) => new Lanes3(OfZ.Y - OfY.Z, OfX.Z - OfZ.X, OfY.X - OfX.Y).Dot(normal);

    /// <summary>The sum of the squares of all nine entries.</summary>
    [MethodImpl(Inline)] public readonly Lanes Square() => OfX.Square() + OfY.Square() + OfZ.Square();
}
