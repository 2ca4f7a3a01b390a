using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>
/// The steepest slope of a formula along one of its variables, anywhere on the band. It shows how stiff a term is.
/// </summary>
/// <remarks>
/// A difference quotient across a jump is huge, though a jump does not make an explicit step unstable. So a slope counts only as
/// far as a second quotient, beside the first, confirms it.
/// </remarks>
internal readonly unsafe struct Sensitivity(BoundFormula formula, Band band, int variable, double step, double time) : IDoublesJob
{
    [ThreadStatic] private static LaneArray? memory;

    /// <param name="formula">Its derivatives must be up to date.</param>
    /// <param name="band">Where it is bound.</param>
    /// <param name="variable">The index of the variable.</param>
    /// <param name="step">A small change of that variable.</param>
    /// <param name="time">The value of t.</param>
    public static double Of(BoundFormula formula, Band band, int variable, double step, double time)
    {
        band.Grid.ChunkResults.Resize(band.Grid.ChunkCount());
        ForDoubles(band.Grid.ChunkCount(), new Sensitivity(formula, band, variable, step, time));
        return band.Grid.Total().Magnitude;
    }

    [MethodImpl(Hot)]
    public void Run<D>(int chunk) where D : unmanaged, IDoubles<D>
    {
        const int Row = PacketRange.MostPackets * Width;
        (memory ??= new()).Reserve((formula.Variables.Length + 3) * 2 * PacketRange.MostPackets);
        double* slopes = (double*)memory.Lines, low = slopes + Row, high = low + Row, inputs = high + Row;
        double steepest = 0;
        for (var (first, end) = band.Grid.Chunk(chunk); first < end; first += PacketRange.MostPackets)
        {
            var range = PacketRange.From(band.Grid, first, end);
            for (int i = 0; i < formula.Variables.Length; i++)
                formula.Read<D>(i, range, time, band.Offset, inputs + i * range.Length);
            // Lanes outside the band start with a slope of 0, and the others with the largest double.
            range.ReadActive<D>(slopes);
            for (int i = 0; i < range.Length; i += D.Count)
                *(D*)(slopes + i) &= double.MaxValue;
            if (Bound<D>(inputs, range.Length, 0, low, high, slopes) > steepest)
                steepest = Math.Max(steepest, Bound<D>(inputs, range.Length, step, low, high, slopes));
        }
        band.Grid.ChunkResults[chunk] = new(0, 0, 0, (float)Math.Min(steepest, float.MaxValue));
    }

    /// <summary>Lowers each slope to the quotient over one step, after a gap. Returns the largest.</summary>
    [MethodImpl(Hot)]
    private double Bound<D>(double* inputs, int length, double gap, double* low, double* high, double* slopes)
        where D : unmanaged, IDoubles<D>
    {
        Move<D>(inputs + variable * length, length, gap);
        formula.Evaluate(inputs, length, low);
        Move<D>(inputs + variable * length, length, step);
        formula.Evaluate(inputs, length, high);
        D largest = 0;
        for (int i = 0; i < length; i += D.Count)
        {
            var slope = D.Abs(*(D*)(high + i) - *(D*)(low + i)) * (1 / step);
            *(D*)(slopes + i) = D.MinNative(*(D*)(slopes + i), slope & slope < double.PositiveInfinity);
            largest = D.MaxNative(largest, *(D*)(slopes + i));
        }
        return LargestOf(largest);
    }

    [MethodImpl(Inline)]
    private static void Move<D>(double* row, int length, double by) where D : unmanaged, IDoubles<D>
    {
        for (int i = 0; i < length; i += D.Count)
            *(D*)(row + i) += by;
    }
}
