using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Splines;

/// <summary>How a spline goes from a knot to the next. The numbers are those of a crate.</summary>
internal enum Interpolation { Blocked, Held, Linear, Curve }

/// <summary>How a spline goes on beyond its knots. The numbers are those of a crate.</summary>
internal enum ExtrapolationMode { Blocked, Held, Linear, Sloped, Repeat, Reset, Oscillate }

/// <summary>The course beyond one end; the slope counts only for <see cref="ExtrapolationMode.Sloped"/>.</summary>
internal readonly record struct Extrapolation(ExtrapolationMode Mode, double Slope = 0)
{
    public bool IsLoop => Mode >= ExtrapolationMode.Repeat;
}

/// <summary>One side of a knot.</summary>
/// <param name="Width">How far its control point is from the knot, in time codes.</param>
/// <param name="Slope">Per time code.</param>
/// <param name="IsAutomatic">Whether both follow from the neighbouring knots.</param>
internal readonly record struct Tangent(double Width, double Slope, bool IsAutomatic = false);

/// <summary>A point of a spline. A dual-valued knot is a jump: the curve arrives at its pre-value.</summary>
internal readonly record struct Knot(double Time, double Value, double? PreValue, Interpolation Next, Tangent Pre, Tangent Post)
{
    public double Arrival => PreValue ?? Value;
}

/// <summary>The knots from <c>Start</c> up to <c>End</c> are repeated, and each copy lies <c>Rise</c> above the last.</summary>
internal readonly record struct InnerLoop(double Start, double End, int CopiesBefore, int CopiesAfter, double Rise);

/// <summary>A spline as a file has it (<c>TsSpline</c>).</summary>
internal sealed class SplineData
{
    /// <summary>Half, float or double.</summary>
    public Scalar Precision { get; init; }

    public bool IsHermite { get; set; }

    public Extrapolation Before { get; set; } = new(ExtrapolationMode.Held);

    public Extrapolation After { get; set; } = new(ExtrapolationMode.Held);

    public InnerLoop Loop { get; set; }

    /// <summary>In any order. Of those that share a time, the first counts.</summary>
    public List<Knot> Knots { get; } = [];

    public double Round(double value) => Precision switch
    {
        Scalar.Half => (double)(Half)(float)value,
        Scalar.Float => (float)value,
        _ => value,
    };
}
