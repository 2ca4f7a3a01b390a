using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>An axis-aligned box.</summary>
/// <param name="Min">The lowest corner.</param>
/// <param name="Max">The highest corner.</param>
public readonly record struct Box(Vector3d Min, Vector3d Max)
{
    /// <summary>The box around nothing.</summary>
    public static Box Empty { get; } = new(
        new(double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity),
        new(double.NegativeInfinity, double.NegativeInfinity, double.NegativeInfinity));

    /// <summary>Whether it holds no point.</summary>
    public bool IsEmpty => Min.X > Max.X;

    /// <summary>The middle; the origin for an empty box.</summary>
    public Vector3d Center => IsEmpty ? default : (Min + Max) / 2;

    /// <summary>The lengths of the sides; zero for an empty box.</summary>
    public Vector3d Size => IsEmpty ? default : Max - Min;

    /// <summary>The length of the longest side.</summary>
    public double LongestSide => Math.Max(Size.X, Math.Max(Size.Y, Size.Z));

    /// <summary>The smallest box around some points.</summary>
    [MethodImpl(Hot)]
    public static Box Around(ReadOnlySpan<Vector3d> points)
    {
        var (min, max) = Empty;
        foreach (var point in points)
            (min, max) = (Vector3d.Min(min, point), Vector3d.Max(max, point));
        return new(min, max);
    }

    /// <summary>The smallest box around this one and another.</summary>
    public Box Union(Box other) => new(Vector3d.Min(Min, other.Min), Vector3d.Max(Max, other.Max));
}
