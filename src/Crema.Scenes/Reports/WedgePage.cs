namespace Crema.Scenes.Reports;

/// <summary>Writes the page that plays the runs of a wedge side by side, on one scrubber.</summary>
internal static class WedgePage
{
    public static void Write(Stream stream, string name, double fps, IReadOnlyList<WedgeRun> runs)
    {
        var page = new HtmlPage(name);
        var numbers = runs.SelectMany(run => run.Frames).Select(frame => frame.Number).Distinct().Order().ToList();
        page.AddScrubber(numbers, fps);
        page.Add($"<div class=\"tiles runs\">");
        foreach (var run in runs)
        {
            var pictures = run.Frames.ToLookup(frame => frame.Number, frame => frame.Picture);
            page.Add($"<figure>");
            page.AddScreen(run.Name, [.. numbers.Select(number => pictures[number].FirstOrDefault())]);
            if (run.Report is null)
                page.Add($"<figcaption><b>{run.Name}</b></figcaption>");
            else
                page.Add($"<figcaption><a href=\"{HtmlPage.UrlOf(run.Report)}\">{run.Name}</a></figcaption>");
            page.AddFacts(run.Settings);
            if (run.Note is not null)
                page.Add($"<p class=\"warning\">{run.Note}</p>");
            page.Add($"</figure>");
        }
        page.Add($"</div>");
        page.WriteTo(stream);
    }
}
