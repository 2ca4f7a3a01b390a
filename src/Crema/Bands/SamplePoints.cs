using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Sixteen places in a grid, each as the voxel below it and the fraction of a voxel beyond.</summary>
internal struct SamplePoints
{
    public Vector512<int> X, Y, Z;
    public Lanes3 Fraction;

    /// <param name="origin">A voxel.</param>
    /// <param name="offsets">From that voxel, in voxels.</param>
    [MethodImpl(Inline)]
    public SamplePoints(Int3 origin, in Lanes3 offsets)
    {
        var whole = new Lanes3(Vector512.Floor(offsets.X), Vector512.Floor(offsets.Y), Vector512.Floor(offsets.Z));
        X = Vector512.ConvertToInt32Native(whole.X) + Vector512.Create(origin.X);
        Y = Vector512.ConvertToInt32Native(whole.Y) + Vector512.Create(origin.Y);
        Z = Vector512.ConvertToInt32Native(whole.Z) + Vector512.Create(origin.Z);
        Fraction = offsets - whole;
    }

    public readonly Int3 Voxel(int lane) => new(X[lane], Y[lane], Z[lane]);

    /// <summary>One lane's place, in voxels.</summary>
    [MethodImpl(Inline)]
    public readonly Vector3d Place(int lane) => new Vector3d(X[lane], Y[lane], Z[lane]) + Fraction.At(lane);

    [MethodImpl(Inline)]
    public void Set(int lane, Int3 voxel, Vector3 fraction)
    {
        ref int whole = ref Unsafe.Add(ref Unsafe.As<Vector512<int>, int>(ref X), lane);
        (whole, Unsafe.Add(ref whole, Width), Unsafe.Add(ref whole, 2 * Width)) = (voxel.X, voxel.Y, voxel.Z);
        ref float part = ref Unsafe.Add(ref Unsafe.As<Lanes3, float>(ref Fraction), lane);
        (part, Unsafe.Add(ref part, Width), Unsafe.Add(ref part, 2 * Width)) = (fraction.X, fraction.Y, fraction.Z);
    }

    /// <summary>Adds offsets in voxels.</summary>
    [MethodImpl(Inline)]
    public void Move(in Lanes3 offsets)
    {
        var moved = new SamplePoints(default, Fraction + offsets);
        (X, Y, Z, Fraction) = (X + moved.X, Y + moved.Y, Z + moved.Z, moved.Fraction);
    }
}
