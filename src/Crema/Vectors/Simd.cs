using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Crema.Threading;

namespace Crema.Vectors;

/// <summary>One item of a loop, written once for vectors of any width.</summary>
internal interface IVectorJob
{
    void Run<V>(int item) where V : unmanaged, ILanes<V>;
}

/// <summary>The same for vectors of doubles.</summary>
internal interface IDoublesJob
{
    void Run<D>(int item) where D : unmanaged, IDoubles<D>;
}

/// <summary>Chooses the vector width, and holds what all kernels share.</summary>
internal static class Simd
{
    /// <summary>The floats in a <see cref="CacheLine"/>, and the voxels in a packet: one, two or four vectors.</summary>
    public const int Width = 16;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// For kernels. Unoptimised vector code is so slow that they skip the runtime's first, quick compilation; and inside a
    /// small caller they would use up its budget for inlining.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>Keeps a divisor from zero; its square is still a normal float.</summary>
    public const float Tiny = 1e-18f;

    /// <summary>The processor's own width, unless <c>CREMA_VECTOR_BITS</c> asks for another in order to test it.</summary>
    public static readonly int VectorBits = Environment.GetEnvironmentVariable("CREMA_VECTOR_BITS") switch
    {
        "128" => 128,
        "256" => 256,
        "512" => 512,
        _ => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128,
    };

    /// <summary>Runs one item at the width in use. Only that form of the job is ever compiled.</summary>
    public static void Run<TJob>(TJob job, int item = 0) where TJob : struct, IVectorJob, allows ref struct
    {
        if (VectorBits == 512)
            job.Run<Lanes512>(item);
        else if (VectorBits == 256)
            job.Run<Lanes256>(item);
        else
            job.Run<Lanes128>(item);
    }

    /// <summary>Runs a number of items on all cores.</summary>
    public static void For<TJob>(int count, TJob job) where TJob : struct, IVectorJob =>
        Workers.For(count, job, static (item, job) => Run(job, item));

    public static void RunDoubles<TJob>(TJob job, int item = 0) where TJob : struct, IDoublesJob, allows ref struct
    {
        if (VectorBits == 512)
            job.Run<Doubles512>(item);
        else if (VectorBits == 256)
            job.Run<Doubles256>(item);
        else
            job.Run<Doubles128>(item);
    }

    public static void ForDoubles<TJob>(int count, TJob job) where TJob : struct, IDoublesJob =>
        Workers.For(count, job, static (item, job) => RunDoubles(job, item));

    /// <summary>Asks for memory that will be read soon; any address will do. .NET has no such hint for Arm's Neon.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    /// <summary>Clamps to [0, 1].</summary>
    [MethodImpl(Inline)] public static V Saturate<V>(V a) where V : unmanaged, ILanes<V> => V.Min(V.Max(a, 0), 1);

    /// <summary>The greatest of the lanes.</summary>
    [MethodImpl(Inline)] public static float Largest<V>(V a) where V : unmanaged, ILanes<V> => -V.Smallest(-a);

    /// <summary>The same for doubles that are not negative.</summary>
    [MethodImpl(Hot)]
    public static unsafe double LargestOf<D>(D a) where D : unmanaged, IDoubles<D>
    {
        double largest = 0;
        for (int lane = 0; lane < D.Count; lane++)
            largest = Math.Max(largest, ((double*)&a)[lane]);
        return largest;
    }

    /// <summary>eˣ - 1 for x up to 80, to a few roundings. It is as exact near 0, where a rate times a step usually is.</summary>
    [MethodImpl(Inline)]
    public static V ExpMinusOne<V>(V x) where V : unmanaged, ILanes<V>
    {
        // With x = n ln 2 + r and |r| ≤ ln 2 / 2, it is 2ⁿ (eʳ - 1) + (2ⁿ - 1). Taylor's series to r⁶ leaves r⁷/7! < 2e-7.
        x = V.Max(x, -80);
        var n = V.Round(x * 1.44269504f);
        var r = V.Fma(n, -0.69314718f, x);
        var series = V.Fma(V.Fma(V.Fma(1 / 720f, r, 1 / 120f), r, 1 / 24f), r, 1 / 6f);
        // A float's exponent has a bias of 127, and starts at bit 23.
        var power = V.ShiftLeftInt32(V.ToInt32(n + 127), 23);
        return V.Fma(V.Fma(V.Fma(series, r, 0.5f), r, 1) * r, power, power - 1);
    }

    /// <summary>cos(πx) for |x| ≤ 1, to 4e-6.</summary>
    [MethodImpl(Inline)]
    public static V CosPi<V>(V x) where V : unmanaged, ILanes<V>
    {
        // Taylor's series of sin(πy) at y = ½ - |x|, whose coefficients are ±πᵏ/k!.
        var y = 0.5f - V.Abs(x);
        var square = y * y;
        var series = V.Fma(V.Fma(0.0821459f, square, -0.5992645f), square, 2.5501640f);
        return y * V.Fma(V.Fma(series, square, -5.1677128f), square, 3.1415927f);
    }
}
