using System.Runtime.Intrinsics;

namespace Crema.Vectors;

/// <summary>
/// A SIMD vector of floats: <see cref="Lanes128"/>, <see cref="Lanes256"/> or <see cref="Lanes512"/>. A kernel is written once,
/// generic in this type, and <see cref="Simd.Run"/> compiles it for the processor's own. A float converts to a vector of it.
/// A <em>mask</em> has all bits set or all clear in each lane; <em>bits</em> is the same as an integer with a bit a lane.
/// A <em>quad</em> is an aligned group of four lanes.
/// </summary>
/// <remarks>
/// The JIT stops inlining at about 900 locals, and each operation here costs it three or four. Past about 150 operations a method
/// becomes several times slower, so split longer kernels into <see cref="Simd.Hot"/> methods.
/// </remarks>
internal unsafe interface ILanes<V> where V : unmanaged, ILanes<V>
{
    static abstract int Count { get; }

    /// <summary>0, 1, 2 and so on.</summary>
    static abstract V Indices { get; }

    static abstract implicit operator V(float value);

    static abstract V operator +(V a, V b);
    static abstract V operator -(V a, V b);
    static abstract V operator *(V a, V b);
    static abstract V operator /(V a, V b);
    static abstract V operator -(V a);

    static abstract V operator &(V a, V b);
    static abstract V operator |(V a, V b);
    static abstract V operator ^(V a, V b);
    static abstract V operator ~(V a);

    /// <summary>A mask, which is clear where either side is NaN.</summary>
    static abstract V operator <(V a, V b);
    static abstract V operator >(V a, V b);

    static abstract V IsNaN(V a);

    /// <summary>a · b + c, rounded once where the processor has that instruction.</summary>
    static abstract V Fma(V a, V b, V c);

    /// <summary>What it gives for NaN depends on the processor, as for <see cref="Max"/>.</summary>
    static abstract V Min(V a, V b);
    static abstract V Max(V a, V b);
    static abstract V Abs(V a);
    static abstract V Sqrt(V a);
    static abstract V Floor(V a);

    /// <summary>To the nearest integer, and at a tie to the even one.</summary>
    static abstract V Round(V a);

    static abstract V Select(V mask, V where, V elsewhere);

    static abstract int Bits(V mask);

    /// <summary>Bits beyond <see cref="Count"/> are ignored.</summary>
    static abstract V Mask(int bits);

    /// <summary>Stores the lanes of a mask one after another (stream compaction). It may overwrite a vector's room.</summary>
    static abstract void Compress(V mask, V values, float* to);

    /// <summary>The first half of <see cref="Compress"/>, which several vectors with one mask can share.</summary>
    static abstract V PackingOf(V mask);

    /// <summary>The second half of <see cref="Compress"/>.</summary>
    static abstract void StorePacked(V packing, V values, float* to);

    /// <summary>Stores past the caches, to an address that is a multiple of the vector's size.</summary>
    static abstract void StoreNonTemporal(V values, float* to);

    /// <summary>The least of the lanes.</summary>
    static abstract float Smallest(V a);

    // A lane can hold the bits of a 32-bit integer in place of a float. Bitwise operators and Select work on those too.
    static abstract V Int32(int value);

    /// <summary>Truncates floats that are within the range of an integer.</summary>
    static abstract V ToInt32(V a);
    static abstract V AddInt32(V a, V b);
    static abstract V MultiplyInt32(V a, V b);
    static abstract V EqualInt32(V a, V b);
    static abstract V ShiftLeftInt32(V a, int count);

    /// <summary>Quad k comes from the k-th address. Addresses beyond the vector's quads are not read.</summary>
    static abstract V LoadQuads(float* a, float* b, float* c, float* d);

    /// <summary>The inverse of <see cref="LoadQuads"/>.</summary>
    static abstract void StoreQuads(V values, float* a, float* b, float* c, float* d);

    /// <summary>The same four values in each quad.</summary>
    static abstract V Repeat(Vector128<float> quad);

    /// <summary>In each quad: a₀ b₀ a₁ b₁.</summary>
    static abstract V ZipLow(V a, V b);

    /// <summary>In each quad: a₂ b₂ a₃ b₃.</summary>
    static abstract V ZipHigh(V a, V b);

    /// <summary>In each quad: a₁ a₂ a₃ b₀.</summary>
    static abstract V SlideOne(V a, V b);

    /// <summary>In each quad: a₃ b₀ b₁ b₂.</summary>
    static abstract V SlideThree(V a, V b);
}
