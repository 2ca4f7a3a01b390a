namespace Crema.Formulas;

/// <summary>
/// Finds how often formulas must be read within a step. Read once at its middle, a pulse could be missed, a switch would come
/// half a step early or late, and an oscillation would alias.
/// </summary>
/// <remarks>
/// A formula's <see cref="Formula.TimeSignals"/> cost next to nothing, so each is tabulated finely. The answer is the fewest
/// equal parts for which the midpoint rule gives each signal's mean within a tolerance. Its first moment, which says when in the
/// step it acts, has twice that room.
/// </remarks>
internal sealed class TimeSampling
{
    public const int MostSamples = 256;

    private const int TableLength = 16 * MostSamples;

    // Beside its peak within this many seconds, a signal below a share of that is negligible, however fast it changes.
    private const double Surroundings = 2, Negligible = 1e-3;

    private readonly double[] times = new double[TableLength], table = new double[TableLength];

    // For each count of samples, the worst error as a multiple of the tolerance.
    private readonly double[] errors = new double[MostSamples + 1];

    /// <summary>
    /// The fewest samples that serve, from a least count on; or else the best count, and a formula that it fails.
    /// </summary>
    public (int Count, Formula? Failed) Choose(
        ReadOnlySpan<BoundFormula> formulas, double start, double duration, double tolerance, int least = 1)
    {
        // A few nearly always serve, and trying all counts costs thirty times as much.
        var few = Choose(formulas, start, duration, tolerance, least, Math.Min(least + 7, MostSamples));
        return few.Failed is null ? few : Choose(formulas, start, duration, tolerance, least, MostSamples);
    }

    /// <summary>The time in an interval at which a signal's magnitude is largest.</summary>
    public double PeakOf(Formula signal, double start, double duration)
    {
        Tabulate(signal, start, duration, TableLength);
        int peak = TableLength - 1;
        for (int i = peak; i >= 0; i--)
            peak = Math.Abs(table[i]) > Math.Abs(table[peak]) ? i : peak;
        return times[peak];
    }

    private (int Count, Formula? Failed) Choose(
        ReadOnlySpan<BoundFormula> formulas, double start, double duration, double tolerance, int least, int most)
    {
        Formula? hardest = null;
        errors.AsSpan(least..(most + 1)).Clear();
        foreach (var bound in formulas)
        {
            foreach (var signal in bound.Formula.TimeSignals)
            {
                double before = errors[most];
                Judge(signal, start, duration, tolerance, least, most);
                hardest = hardest is null || errors[most] > before ? signal : hardest;
            }
        }
        int best = least;
        for (int count = least; count <= most; count++)
        {
            if (errors[count] <= 1)
                return (count, null);
            best = errors[count] < errors[best] ? count : best;
        }
        return (best, hardest);
    }

    private void Judge(Formula signal, double start, double duration, double tolerance, int least, int most)
    {
        double floor = 1e-12;
        foreach (double value in Tabulate(signal, start - Surroundings, 2 * Surroundings, MostSamples))
            floor = Math.Max(floor, Negligible * Math.Abs(value));
        Tabulate(signal, start, duration, TableLength);
        var exact = Midpoints(TableLength);
        // A pulse is judged by its own integral. A signal that goes on beyond the step is judged by its value there.
        double size = Math.Max(Math.Max(floor, exact.Magnitude), Math.Max(Math.Abs(table[0]), Math.Abs(table[^1])));
        for (int count = least; count <= most; count++)
        {
            var sampled = Midpoints(count);
            double error = Math.Max(Math.Abs(sampled.Mean - exact.Mean), Math.Abs(sampled.Moment - exact.Moment) / 2);
            errors[count] = Math.Max(errors[count], error / (size * tolerance));
        }
    }

    private (double Mean, double Moment, double Magnitude) Midpoints(int count)
    {
        double sum = 0, moment = 0, magnitude = 0, part = 1.0 / count;
        for (int i = 0; i < count; i++)
        {
            double share = (i + 0.5) * part, value = table[(int)(share * TableLength)];
            sum += value;
            moment += value * (share - 0.5);
            magnitude += Math.Abs(value);
        }
        return (sum * part, moment * part, magnitude * part);
    }

    /// <summary>
    /// At the middles of equal parts. Where the signal has no value, whoever reads the formula there will say so.
    /// </summary>
    private Span<double> Tabulate(Formula signal, double start, double duration, int count)
    {
        for (int i = 0; i < count; i++)
            times[i] = start + (i + 0.5) * duration / count;
        var values = table.AsSpan(0, count);
        signal.Evaluate(times.AsSpan(0, count), values);
        foreach (ref double value in values)
            value = double.IsFinite(value) ? value : 0;
        return values;
    }
}
