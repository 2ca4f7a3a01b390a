using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>
/// Sixteen floats in memory. Layouts are made of these, so that they are the same at every vector width. A kernel takes one in
/// parts: <c>for (int lane = 0; lane &lt; Width; lane += V.Count)</c>.
/// </summary>
[InlineArray(Width)]
internal struct CacheLine
{
    private float first;

    /// <summary>The vector that starts at a lane.</summary>
    [MethodImpl(Inline)]
    [UnscopedRef]
    public ref V Part<V>(nint lane) where V : unmanaged, ILanes<V> =>
        ref Unsafe.As<CacheLine, V>(ref Unsafe.AddByteOffset(ref this, lane * sizeof(float)));

    /// <summary>The sum of its four quads. The order is fixed, so that it rounds alike at every width.</summary>
    [MethodImpl(Inline)] public readonly Vector128<float> SumOfQuads() => Quad(0) + Quad(2) + (Quad(1) + Quad(3));

    [MethodImpl(Inline)] public readonly float Sum() => Vector128.Sum(SumOfQuads());

    [MethodImpl(Inline)] private readonly Vector128<float> Quad(nuint index) => Vector128.LoadUnsafe(in first, 4 * index);
}

/// <summary>Sixteen vectors in space, in memory.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct CacheLine3
{
    public CacheLine X, Y, Z;

    /// <summary>Those that start at a lane.</summary>
    [MethodImpl(Inline)]
    public Lanes3<V> Load<V>(nint lane) where V : unmanaged, ILanes<V> => new(X.Part<V>(lane), Y.Part<V>(lane), Z.Part<V>(lane));

    [MethodImpl(Inline)]
    public void Store<V>(nint lane, in Lanes3<V> value) where V : unmanaged, ILanes<V>
    {
        X.Part<V>(lane) = value.X;
        Y.Part<V>(lane) = value.Y;
        Z.Part<V>(lane) = value.Z;
    }

    public Vector3 this[int lane]
    {
        [MethodImpl(Inline)]
        readonly get => new(X[lane], Y[lane], Z[lane]);

        [MethodImpl(Inline)]
        set
        {
            X[lane] = value.X;
            Y[lane] = value.Y;
            Z[lane] = value.Z;
        }
    }
}
