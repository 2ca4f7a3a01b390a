namespace Crema.Scenes.Reports;

/// <summary>Writes <c>report.html</c>.</summary>
internal static class ReportPage
{
    public static void Write(Stream stream, RunReport report)
    {
        var page = new HtmlPage(report.Name);
        var numbers = report.Frames.Select(frame => frame.Number).ToList();
        page.AddFacts(report.Facts);
        page.AddScreen("The current frame", [.. report.Frames.Select(frame => frame.Picture)]);
        page.AddScrubber(numbers, report.Fps);
        AddWarnings(page, report.Warnings);
        if (numbers.Count > 0)
        {
            page.Add($"<section id=\"statistics\"><h2>Statistics by frame</h2><div class=\"tiles\">");
            foreach (var plot in report.Plots)
                AddPlot(page, plot, numbers);
            page.Add($"</div></section>");
        }
        AddStageTimes(page, report.StageTimes);
        page.Add($"<section id=\"scene\"><h2>Scene</h2><pre>\n{report.SceneText}</pre></section><footer>");
        foreach (string file in report.Files)
            page.Add($"<a href=\"{HtmlPage.UrlOf(file)}\">{file}</a>");
        page.Add($"</footer>");
        page.WriteTo(stream);
    }

    /// <summary>Curves over the frames, with readings and a cursor that the player moves.</summary>
    private static void AddPlot(HtmlPage page, ReportPlot plot, List<int> frames)
    {
        var across = new double[frames.Count];
        for (int i = 0; i < across.Length; i++)
            across[i] = frames[i];
        List<PlotCurve> curves = [];
        page.Add($"<figure class=\"plot\"><figcaption><b>{plot.Title}</b>");
        foreach (var (name, values) in plot.Curves)
        {
            string readings = string.Join(' ', values.Select(value => PlotAxis.Text(value, 5)));
            string label = plot.Curves.Count > 1 ? name : "";
            string ink = $"ink{curves.Count % SvgPlot.Inks}";
            page.Add($"<span class=\"{ink}\">{label} <output data-values=\"{readings}\"></output></span>");
            curves.Add(new(name, across, values));
        }
        var svg = new SvgPlot(new([across[0], across[^1]]) { Digits = 10 }, PlotAxis.Around(curves), curves)
        {
            Left = 62,
            Right = 346,
            Top = 10,
            Bottom = 138,
        };
        page.Add($"</figcaption><svg viewBox=\"0 0 360 160\" role=\"img\" aria-label=\"{plot.Title}\">");
        page.AddPlot(svg);
        page.Add($"""
            <path class="cursor" data-left="{svg.Left}" data-right="{svg.Right}" d="M{svg.Left} {svg.Top}V{svg.Bottom}"/>
            </svg></figure>
            """);
    }

    private static void AddWarnings(HtmlPage page, IReadOnlyList<string> warnings)
    {
        page.Add($"<section id=\"warnings\"><h2>Warnings</h2>");
        if (warnings.Count == 0)
            page.Add($"<p>None.</p>");
        foreach (string warning in warnings)
            page.Add($"<p class=\"warning\">{warning}</p>");
        page.Add($"</section>");
    }

    private static void AddStageTimes(HtmlPage page, IReadOnlyList<(string Stage, double Seconds)> times)
    {
        var (total, longest) = (double.Epsilon, double.Epsilon);
        foreach (var (_, seconds) in times)
            (total, longest) = (total + seconds, Math.Max(longest, seconds));
        page.Add($"<section id=\"stages\"><h2>Time by stage</h2><table>");
        foreach (var (stage, seconds) in times)
        {
            page.Add($"""
                <tr><th scope="row">{stage}</th><td>{seconds:F2} s</td><td>{100 * seconds / total:F0}%</td>
                <td class="bar"><i style="width:{100 * seconds / longest:F1}%"></i></td></tr>
                """);
        }
        page.Add($"</table></section>");
    }
}
