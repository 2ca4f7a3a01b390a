using System.Net;
using System.Text;
using static System.FormattableString;

namespace Crema.Scenes.Verification;

/// <summary>An axis that runs from its first tick to its last.</summary>
internal sealed record Axis(string Label, double[] Ticks, bool IsLogarithmic = false)
{
    public double Share(double value) => IsLogarithmic
        ? Math.Log(value / Ticks[0]) / Math.Log(Ticks[^1] / Ticks[0]) : (value - Ticks[0]) / (Ticks[^1] - Ticks[0]);
}

/// <summary>A plot that stands alone as an SVG file, with its legend on the right.</summary>
internal sealed class Chart(string title, Axis across, Axis up)
{
    private const double Left = 80, Right = 440, Top = 44, Bottom = 290;

    private static readonly string[] Inks = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555"];

    private readonly StringBuilder curves = new();
    private int count;

    private string Ink => Inks[count % Inks.Length];

    public Chart Line(string name, IEnumerable<(double X, double Y)> points)
    {
        string corners = string.Join(' ', points.Select(p => Invariant($"{X(p.X):F1},{Y(p.Y):F1}")));
        return Add(name, $"""<polyline fill="none" stroke="{Ink}" stroke-width="2" points="{corners}"/>""");
    }

    public Chart Dots(string name, IEnumerable<(double X, double Y)> points) => Add(name,
        string.Concat(points.Select(p => Invariant($"""<circle fill="{Ink}" r="3" cx="{X(p.X):F1}" cy="{Y(p.Y):F1}"/>"""))));

    public string ToSvg() => string.Join('\n',
    [
        """<svg xmlns="http://www.w3.org/2000/svg" width="660" height="340" font-family="sans-serif" font-size="13">""",
        """<rect width="100%" height="100%" fill="white"/>""",
        Text(Left, 24, title, "font-weight=\"bold\""),
        Text((Left + Right) / 2, Bottom + 38, across.Label, "text-anchor=\"middle\""),
        Text(-(Top + Bottom) / 2, 18, up.Label, "text-anchor=\"middle\" transform=\"rotate(-90)\""),
        .. across.Ticks.Select(tick => Invariant($"""<path stroke="#ddd" d="M{X(tick):F1} {Top}V{Bottom}"/>""")
            + Text(X(tick), Bottom + 18, Invariant($"{tick:0.#####}"), "text-anchor=\"middle\"")),
        .. up.Ticks.Select(tick => Invariant($"""<path stroke="#ddd" d="M{Left} {Y(tick):F1}H{Right}"/>""")
            + Text(Left - 6, Y(tick) + 4, Invariant($"{tick:0.#####}"), "text-anchor=\"end\"")),
        $"{curves}</svg>\n",
    ]);

    private static string Text(double x, double y, string text, string attributes) =>
        Invariant($"""<text x="{x:F1}" y="{y:F1}" {attributes}>{WebUtility.HtmlEncode(text)}</text>""");

    private Chart Add(string name, string shapes)
    {
        curves.Append(shapes).Append(Text(Right + 16, Top + 10 + 20 * count, name, $"fill=\"{Ink}\"")).Append('\n');
        count++;
        return this;
    }

    private double X(double value) => Left + (Right - Left) * across.Share(value);

    private double Y(double value) => Bottom - (Bottom - Top) * up.Share(value);
}
