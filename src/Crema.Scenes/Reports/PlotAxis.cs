using System.Globalization;

namespace Crema.Scenes.Reports;

/// <summary>An axis that runs from its first tick to its last.</summary>
internal sealed record PlotAxis(double[] Ticks, bool IsLogarithmic = false)
{
    /// <summary>The significant digits of the ticks' numbers.</summary>
    public int Digits { get; init; } = 5;

    /// <summary>An axis around all finite values, with ticks at 1, 2 or 5 times a power of ten.</summary>
    public static PlotAxis Around(IReadOnlyList<PlotCurve> curves)
    {
        double low = double.PositiveInfinity;
        double high = double.NegativeInfinity;
        foreach (var curve in curves)
        {
            foreach (double value in curve.Y)
                (low, high) = double.IsFinite(value) ? (Math.Min(low, value), Math.Max(high, value)) : (low, high);
        }
        if (!double.IsNormal(Math.Abs(low) + Math.Abs(high)))
            (low, high) = (0, 1);
        // A conserved total must plot as a level line, not as its rounding errors magnified.
        double least = 1e-3 * Math.Max(Math.Abs(low), Math.Abs(high));
        if (high - low < least)
            (low, high) = (low - least, high + least);
        double power = Math.Pow(10, Math.Floor(Math.Log10((high - low) / 4)));
        double rough = (high - low) / 4 / power;
        double step = power * (rough <= 1 ? 1 : rough <= 2 ? 2 : rough <= 5 ? 5 : 10);
        double first = Math.Floor(low / step);
        double last = Math.Ceiling(high / step);
        var ticks = new double[(int)(last - first) + 1];
        // Adding zero turns -0 into 0.
        for (int i = 0; i < ticks.Length; i++)
            ticks[i] = (first + i) * step + 0.0;
        return new(ticks) { Digits = 2 + (int)Math.Log10(Math.Max(Math.Abs(first), Math.Abs(last))) };
    }

    /// <summary>A number in so many significant digits, or a whole one in full.</summary>
    public static string Text(double value, int digits) =>
        !double.IsFinite(value) ? "–"
        : value.ToString(Math.Abs(value) is >= 1 and < 1e7 && value % 1 == 0 ? "F0" : $"g{digits}", CultureInfo.InvariantCulture);

    public string TextOf(double tick) => Text(tick, Digits);

    /// <summary>Where a value lies: 0 at the first tick, and 1 at the last.</summary>
    public double Share(double value) => Ticks[^1] == Ticks[0] ? 0
        : IsLogarithmic ? Math.Log(value / Ticks[0]) / Math.Log(Ticks[^1] / Ticks[0])
        : (value - Ticks[0]) / (Ticks[^1] - Ticks[0]);
}
