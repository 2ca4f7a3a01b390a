using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Work on one vector of voxels. Kernels are structs, so that each loop is compiled with its kernel inside.</summary>
internal interface IVoxelKernel
{
    void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>;
}

/// <summary>Work on one vector of voxels that also adds to sums and a range.</summary>
internal interface IReductionKernel
{
    void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>;
}

/// <summary>Work that needs a whole packet, such as its bits or a sum over its lanes.</summary>
internal interface IPacketKernel
{
    void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>;
}

/// <summary>A <see cref="Reduction"/> under way, lane by lane.</summary>
internal struct Accumulator<V> where V : unmanaged, ILanes<V>
{
    public V Sum, SecondSum, Min, Max;

    /// <summary>Widens the range to some of the values.</summary>
    [MethodImpl(Inline)]
    public void Include(V mask, V values)
    {
        Min = V.Select(mask, V.Min(Min, values), Min);
        Max = V.Select(mask, V.Max(Max, values), Max);
    }
}

/// <summary>Two sums and a range. The range of nothing runs from +∞ to -∞.</summary>
internal readonly record struct Reduction(double Sum, double SecondSum, float Min, float Max)
{
    public static Reduction Empty => new(0, 0, float.PositiveInfinity, float.NegativeInfinity);

    /// <summary>The largest magnitude; 0 for nothing.</summary>
    public float Magnitude => Math.Max(0, Math.Max(Max, -Min));

    public static Reduction operator +(Reduction a, Reduction b) =>
        new(a.Sum + b.Sum, a.SecondSum + b.SecondSum, Math.Min(a.Min, b.Min), Math.Max(a.Max, b.Max));
}
