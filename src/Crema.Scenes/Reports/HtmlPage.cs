using System.Globalization;
using System.Net;
using System.Text;

namespace Crema.Scenes.Reports;

/// <summary>Builds a page that needs nothing but its pictures. Values put into its templates are escaped.</summary>
internal sealed class HtmlPage
{
    private readonly StringBuilder html = new();

    public HtmlPage(string title)
    {
        Add($"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title} · Crema</title><link rel="icon" href="data:,">
            """);
        html.Append("<style>\n").Append(Resource("page.css")).Append("</style></head><body><main>\n");
        Add($"<header><h1>{title}</h1><span class=\"brand\">Crema</span></header>");
    }

    /// <summary>A relative path as a URL, in which #, % and spaces mean nothing special.</summary>
    public static string UrlOf(string path) =>
        string.Join('/', Array.ConvertAll(path.Split('/', Path.DirectorySeparatorChar), Uri.EscapeDataString));

    public void Add(FormattableString template)
    {
        var values = template.GetArguments();
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] is not double)
                values[i] = WebUtility.HtmlEncode(Convert.ToString(values[i], CultureInfo.InvariantCulture));
        }
        html.AppendFormat(CultureInfo.InvariantCulture, template.Format, values).Append('\n');
    }

    public void AddPlot(SvgPlot plot) => html.Append(plot.Shapes());

    public void AddFacts(IReadOnlyList<(string Label, string Value)> facts)
    {
        Add($"<dl>");
        foreach (var (label, value) in facts)
            Add($"<div><dt>{label}</dt><dd>{value}</dd></div>");
        Add($"</dl>");
    }

    /// <summary>A picture that follows the scrubber, with one path for each of its frames; null where there is none.</summary>
    public void AddScreen(string description, IReadOnlyList<string?> pictures)
    {
        var urls = pictures.Select(path => path is null ? "" : UrlOf(path)).ToList();
        if (urls.FindLast(url => url != "") is { } last)
            Add($"<img class=\"screen\" alt=\"{description}\" src=\"{last}\" data-pictures=\"{string.Join(' ', urls)}\">");
    }

    public void AddScrubber(IReadOnlyList<int> frames, double fps)
    {
        if (frames.Count == 0)
            return;
        Add($"""
            <div class="controls"><button id="play" type="button">Play</button>
            <input id="scrubber" type="range" aria-label="Frame" min="0" max="{frames.Count - 1}" value="{frames.Count - 1}"
              data-fps="{fps}" data-frames="{string.Join(' ', frames.Select(n => n.ToString(CultureInfo.InvariantCulture)))}">
            <span>Frame <output id="frame">{frames[^1]}</output></span>
            <span class="keys"><kbd>Space</kbd> <kbd>←</kbd> <kbd>→</kbd> <kbd>Home</kbd> <kbd>End</kbd></span></div>
            """);
    }

    public void WriteTo(Stream stream) =>
        stream.Write(Encoding.UTF8.GetBytes($"{html}</main><script>\n{Resource("player.js")}</script></body></html>\n"));

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream(typeof(HtmlPage), name)!);
        return reader.ReadToEnd();
    }
}
