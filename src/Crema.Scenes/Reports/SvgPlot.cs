using System.Globalization;
using System.Net;
using System.Text;
using static System.FormattableString;

namespace Crema.Scenes.Reports;

/// <summary>Points that are joined by a line, or else shown as dots. One that is not finite leaves a gap.</summary>
internal sealed record PlotCurve(string Name, IReadOnlyList<double> X, IReadOnlyList<double> Y, bool IsDotted = false);

/// <summary>
/// Draws axes and curves into a rectangle of an SVG. The shapes only have classes, such as <c>grid</c> and <c>curve ink0</c>:
/// a page's style sheet gives their look, or that of <see cref="ToFile"/>.
/// </summary>
internal sealed record SvgPlot(PlotAxis Across, PlotAxis Up, IReadOnlyList<PlotCurve> Curves)
{
    /// <summary>How many colours a style sheet has for curves.</summary>
    public const int Inks = 6;

    private const string FileStyle = """
        svg { font: 13px sans-serif; }
        .grid { stroke: #ddd; }
        .across, .label { text-anchor: middle; }
        .up { text-anchor: end; }
        .curve { fill: none; stroke: currentColor; stroke-width: 2; }
        .dot, .legend { fill: currentColor; }
        .ink0 { color: #0072b2; } .ink1 { color: #d55e00; } .ink2 { color: #009e73; }
        .ink3 { color: #cc79a7; } .ink4 { color: #e69f00; } .ink5 { color: #555555; }
        """;

    public double Left { get; init; } = 80;

    public double Right { get; init; } = 440;

    public double Top { get; init; } = 44;

    public double Bottom { get; init; } = 290;

    /// <summary>The grid, the ticks' numbers and the curves.</summary>
    public string Shapes()
    {
        var svg = new StringBuilder();
        foreach (double tick in Across.Ticks)
        {
            svg.Append(CultureInfo.InvariantCulture, $"""<path class="grid" d="M{X(tick):F1} {Top}V{Bottom}"/>""");
            svg.Append(Text("across", X(tick), Bottom + 17, Across.TextOf(tick)));
        }
        foreach (double tick in Up.Ticks)
        {
            svg.Append(CultureInfo.InvariantCulture, $"""<path class="grid" d="M{Left} {Y(tick):F1}H{Right}"/>""");
            svg.Append(Text("up", Left - 6, Y(tick) + 4, Up.TextOf(tick)));
        }
        for (int i = 0; i < Curves.Count; i++)
            AddCurve(svg, Curves[i], $"ink{i % Inks}");
        return svg.ToString();
    }

    /// <summary>An SVG that stands alone, with a title, labels, and a legend on the right.</summary>
    public string ToFile(string title, string acrossLabel, string upLabel) => string.Concat(
    [
        Invariant($"""<svg xmlns="http://www.w3.org/2000/svg" width="{Right + 220}" height="{Bottom + 50}">"""),
        $"\n<style>\n{FileStyle}\n</style>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
        $"<g font-weight=\"bold\">{Text("title", Left, Top - 20, title)}</g>",
        Text("label", (Left + Right) / 2, Bottom + 38, acrossLabel),
        $"<g transform=\"rotate(-90)\">{Text("label", -(Top + Bottom) / 2, 18, upLabel)}</g>",
        Shapes(),
        .. Curves.Select((curve, i) => Text($"legend ink{i % Inks}", Right + 16, Top + 10 + 20 * i, curve.Name)),
        "</svg>\n",
    ]);

    private static string Text(string classes, double x, double y, string text) =>
        Invariant($"""<text class="{classes}" x="{x:F1}" y="{y:F1}">{WebUtility.HtmlEncode(text)}</text>""") + "\n";

    private void AddCurve(StringBuilder svg, PlotCurve curve, string ink)
    {
        svg.Append(curve.IsDotted ? $"<g class=\"dot {ink}\">" : $"<path class=\"curve {ink}\" d=\"");
        bool isAfterGap = true;
        for (int i = 0; i < curve.Y.Count; i++)
        {
            double x = X(curve.X[i]);
            double y = Y(curve.Y[i]);
            bool starts = isAfterGap;
            isAfterGap = !double.IsFinite(x + y);
            if (isAfterGap)
                continue;
            // A segment of no length shows a lone value as a dot.
            svg.Append(curve.IsDotted
                ? Invariant($"""<circle r="3" cx="{x:F1}" cy="{y:F1}"/>""")
                : Invariant($"{(starts ? "M" : "L")}{x:F1} {y:F1}{(starts ? "h0" : "")}"));
        }
        svg.Append(curve.IsDotted ? "</g>\n" : "\"/>\n");
    }

    private double X(double value) => Left + (Right - Left) * Across.Share(value);

    private double Y(double value) => Bottom - (Bottom - Top) * Up.Share(value);
}
