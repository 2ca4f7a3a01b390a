using System.Globalization;
using System.Text;

namespace Crema.Scenes.Reports;

/// <summary>Draws curves over the frames as inline SVG, with a cursor that the player moves.</summary>
internal static class SvgPlot
{
    private const double Left = 62, Right = 346, Top = 10, Bottom = 138;
    private const int Inks = 4;

    public static void AddTo(HtmlPage page, ReportPlot plot, IReadOnlyList<int> frames)
    {
        var (low, high, step) = AxisFor(plot);
        page.Add($"<figure class=\"plot\"><figcaption><b>{plot.Title}</b>");
        for (int i = 0; i < plot.Curves.Count; i++)
        {
            var (name, values) = plot.Curves[i];
            string readings = string.Join(' ', values.Select(value => Text(value, 5)));
            string label = plot.Curves.Count > 1 ? name : "";
            page.Add($"<span class=\"ink{i % Inks}\">{label} <output data-values=\"{readings}\"></output></span>");
        }
        page.Add($"</figcaption><svg viewBox=\"0 0 360 160\" role=\"img\" aria-label=\"{plot.Title}\">");
        int digits = 2 + (int)Math.Log10(Math.Max(Math.Abs(low), Math.Abs(high)) / step);
        for (int tick = 0; tick <= Math.Round((high - low) / step); tick++)
        {
            double value = (Math.Round(low / step) + tick) * step + 0.0, y = YOf(value, low, high);
            page.Add($"""<path class="grid" d="M{Left} {y:F1}H{Right}"/>""");
            page.Add($"""<text x="{Left - 6}" y="{y + 3.5:F1}">{Text(value, digits)}</text>""");
        }
        page.Add($"""<text class="start" x="{Left}" y="154">{frames[0]}</text><text x="{Right}" y="154">{frames[^1]}</text>""");
        for (int i = 0; i < plot.Curves.Count; i++)
            page.Add($"<path class=\"curve ink{i % Inks}\" d=\"{PathOf(plot.Curves[i].Values, low, high)}\"/>");
        page.Add($"""<path class="cursor" data-left="{Left}" data-right="{Right}" d="M{Left} {Top}V{Bottom}"/></svg></figure>""");
    }

    /// <summary>A range around all finite values that ends on ticks of 1, 2 or 5 times a power of ten.</summary>
    private static (double Low, double High, double Step) AxisFor(ReportPlot plot)
    {
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (var curve in plot.Curves)
        {
            foreach (double value in curve.Values)
                (low, high) = double.IsFinite(value) ? (Math.Min(low, value), Math.Max(high, value)) : (low, high);
        }
        if (!double.IsNormal(Math.Abs(low) + Math.Abs(high)))
            (low, high) = (0, 1);
        // A conserved total must plot as a level line, not as its rounding errors magnified.
        double least = 1e-3 * Math.Max(Math.Abs(low), Math.Abs(high));
        if (high - low < least)
            (low, high) = (low - least, high + least);
        double power = Math.Pow(10, Math.Floor(Math.Log10((high - low) / 4))), rough = (high - low) / 4 / power;
        double step = power * (rough <= 1 ? 1 : rough <= 2 ? 2 : rough <= 5 ? 5 : 10);
        return (Math.Floor(low / step) * step, Math.Ceiling(high / step) * step, step);
    }

    private static string PathOf(IReadOnlyList<double> values, double low, double high)
    {
        var path = new StringBuilder();
        for (int i = 0; i < values.Count; i++)
        {
            if (!double.IsFinite(values[i]))
                continue;
            bool starts = i == 0 || !double.IsFinite(values[i - 1]);
            double x = Left + (Right - Left) * i / Math.Max(1, values.Count - 1), y = YOf(values[i], low, high);
            // A segment of no length shows a lone value as a dot.
            path.Append(CultureInfo.InvariantCulture, $"{(starts ? "M" : "L")}{x:F1} {y:F1}{(starts ? "h0" : "")}");
        }
        return path.ToString();
    }

    private static double YOf(double value, double low, double high) => Bottom - (Bottom - Top) * (value - low) / (high - low);

    private static string Text(double value, int digits) =>
        !double.IsFinite(value) ? "–"
        : value.ToString(Math.Abs(value) is >= 1 and < 1e7 && value % 1 == 0 ? "F0" : $"g{digits}", CultureInfo.InvariantCulture);
}
