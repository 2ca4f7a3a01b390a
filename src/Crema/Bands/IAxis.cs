using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>An axis as a type, so that code which is written once is compiled for each.</summary>
internal unsafe interface IAxis
{
    static abstract int Index { get; }

    static abstract Lanes Of(in Lanes3 vector);

    /// <summary>The values one voxel further.</summary>
    static abstract Lanes Next(Lanes* own, Lanes* next);
}

internal readonly unsafe struct AlongX : IAxis
{
    public static int Index => 0;

    [MethodImpl(Inline)] public static Lanes Of(in Lanes3 vector) => vector.X;

    [MethodImpl(Inline)] public static Lanes Next(Lanes* own, Lanes* next) => Shift.XPlus(own, next);
}

internal readonly unsafe struct AlongY : IAxis
{
    public static int Index => 1;

    [MethodImpl(Inline)] public static Lanes Of(in Lanes3 vector) => vector.Y;

    [MethodImpl(Inline)] public static Lanes Next(Lanes* own, Lanes* next) => Shift.YPlus(own, next);
}

internal readonly unsafe struct AlongZ : IAxis
{
    public static int Index => 2;

    [MethodImpl(Inline)] public static Lanes Of(in Lanes3 vector) => vector.Z;

    [MethodImpl(Inline)] public static Lanes Next(Lanes* own, Lanes* next) => Shift.ZPlus(own, next);
}
