namespace Crema.Vectors;

/// <summary>
/// A SIMD vector of doubles, for formulas and reactions. It follows <see cref="ILanes{V}"/>, and <see cref="Simd.RunDoubles"/>
/// chooses its width.
/// </summary>
internal unsafe interface IDoubles<D> where D : unmanaged, IDoubles<D>
{
    static abstract int Count { get; }

    static abstract implicit operator D(double value);

    static abstract D operator +(D a, D b);
    static abstract D operator -(D a, D b);
    static abstract D operator *(D a, D b);
    static abstract D operator /(D a, D b);
    static abstract D operator -(D a);

    static abstract D operator &(D a, D b);
    static abstract D operator |(D a, D b);
    static abstract D operator ^(D a, D b);
    static abstract D operator ~(D a);

    static abstract D operator <(D a, D b);
    static abstract D operator >(D a, D b);

    static abstract D Equal(D a, D b);

    static abstract D Fma(D a, D b, D c);

    /// <summary>NaN if either is, as for <see cref="Max"/>.</summary>
    static abstract D Min(D a, D b);
    static abstract D Max(D a, D b);

    /// <summary>Faster, for values that are not NaN.</summary>
    static abstract D MinNative(D a, D b);
    static abstract D MaxNative(D a, D b);
    static abstract D Abs(D a);
    static abstract D Sqrt(D a);
    static abstract D Floor(D a);

    static abstract D Select(D mask, D where, D elsewhere);
    static abstract int Bits(D mask);
    static abstract D Mask(int bits);

    /// <summary>Loads as many floats as it has lanes.</summary>
    static abstract D Widen(float* from);

    static abstract void Narrow(D values, float* to);

    // A lane can hold the bits of a 64-bit integer, or of two 32-bit ones, in place of a double.
    static abstract D Int64(long value);
    static abstract D ShiftLeftInt64(D a, int count);
    static abstract D AddInt32(D a, D b);
    static abstract D MultiplyInt32(D a, uint b);

    /// <summary>Fills with zeros.</summary>
    static abstract D ShiftRightInt32(D a, int count);
}
