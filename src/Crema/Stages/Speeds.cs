using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The speeds that set a frame's pace. A few fast droplets do not.</summary>
internal static class Speeds
{
    // Beyond this many times the root mean square, a value is an outlier.
    private const double Outlier = 4;

    /// <summary>The largest magnitude that is no outlier, from the largest square and the mean one.</summary>
    public static double Typical(double largestSquare, double meanSquare) =>
        Math.Min(Math.Sqrt(largestSquare), Outlier * Math.Sqrt(meanSquare));

    public static double OfSurface(Film film) => Typical(film, new Squares(film, film.Band.SurfaceVelocity, false, false));

    /// <summary>Of the film over the surface.</summary>
    public static double OfSlip(Film film) => Typical(film, new Squares(film, film.Velocity, true, true));

    /// <summary>
    /// The peak in a frame of the tangential part of three formulas, less the surface's velocity if it is relative. They are read
    /// at the frame's middle and end, wherever their changes in time peak, and with the fields as they will be by then.
    /// </summary>
    public static double PeakOf(Film film, ReadOnlySpan<BoundFormula> formulas, Substep frame, bool isRelative)
    {
        Span<double> times = stackalloc double[8];
        times[0] = frame.End;
        int count = 1;
        foreach (var bound in formulas)
        {
            if (count == 1 && bound.Formula.Variables.Contains("t"))
                times[count++] = frame.Middle;
            foreach (var signal in bound.Formula.TimeSignals)
            {
                double time = film.TimeSampling.PeakOf(signal, frame.Start, frame.Duration);
                if (count < times.Length && frame.End - time > 0.01 * frame.Duration && !times[..count].Contains(time))
                    times[count++] = time;
            }
        }
        double peak = 0;
        foreach (double time in times[..count])
            peak = Math.Max(peak, At(film, formulas, time, isRelative));

        using var scratch = film.Band.Scratch.Open();
        if (FieldForecast.Begin(film, formulas, frame, scratch) is not { } present)
            return peak;
        peak = Math.Max(peak, At(film, formulas, frame.End, isRelative));
        FieldForecast.Exchange(present);
        return peak;
    }

    private static double At(Film film, ReadOnlySpan<BoundFormula> formulas, double time, bool isRelative)
    {
        using var scratch = film.Band.Scratch.Open();
        var values = scratch.Vector(film.Band.Grid);
        // The band is not yet where it will be then, so a value that is not finite here need be no fault.
        for (int axis = 0; axis < 3; axis++)
            formulas[axis].Fill(values.Component(axis), time, mustBeFinite: false);
        return Typical(film, new Squares(film, values, true, isRelative));
    }

    private static double Typical(Film film, Squares kernel)
    {
        var squares = film.Band.Grid.Reduce(kernel);
        return film.Weights.TotalMass > 0 ? Typical(squares.Max, squares.Sum / film.Weights.TotalMass) : 0;
    }

    private readonly struct Squares(Film film, VectorField vectors, bool isTangential, bool isRelative) : IReductionKernel
    {
        private readonly Band band = film.Band;
        private readonly ScalarField mass = film.Weights.Mass;

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var vector = isRelative ? at[vectors] - at[band.SurfaceVelocity] : at[vectors];
            var square = (isTangential ? vector.Tangential(at[band.Normal]) : vector).Square();
            square &= at.IsActive & square < 1e30f;
            total.Sum = V.Fma(at[mass], square, total.Sum);
            total.Max = V.Max(total.Max, square);
        }
    }
}
