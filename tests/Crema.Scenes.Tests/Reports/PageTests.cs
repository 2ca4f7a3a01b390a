using Crema.Rendering;
using Crema.Scenes.Reports;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Crema.Scenes.Tests.Reports;

[Trait("Duration", "Long")]
public sealed class PageTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private const string Markup = "</script></pre>\"'><img src=x onerror=alert(1)> &amp; {0} é水";

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_player_follows_the_scrubber_the_keys_and_the_plots()
    {
        var report = new RunReport("pour", 24, Frames("a #1 100%?é", 1001, 5))
        {
            Plots = [new("oil", [new("min", [0, 1, 2, 3, 4]), new("max", [5, 6.25, double.NaN, 8, 9])])],
        };
        var (page, faults) = await Open(stream => ReportPage.Write(stream, report));
        await ExpectFrame(page, 1005);
        await page.Locator("#scrubber").FillAsync("1");
        await ExpectFrame(page, 1002);
        await Expect(page.Locator(".plot output")).ToHaveTextAsync(["1", "6.25"]);
        (string, int)[] steps = [("ArrowRight", 1003), ("Home", 1001), ("ArrowLeft", 1001), ("End", 1005), ("ArrowLeft", 1004)];
        foreach (var (key, frame) in steps)
        {
            await page.Keyboard.PressAsync(key);
            await ExpectFrame(page, frame);
        }
        await page.Locator(".plot svg").ClickAsync();
        await ExpectFrame(page, 1003);

        await page.Locator("#play").ClickAsync();
        await page.WaitForFunctionAsync("document.getElementById('frame').textContent === '1002'");
        await page.Keyboard.PressAsync("Space");
        await Expect(page.Locator("#play")).ToHaveTextAsync("Play");
        Assert.Empty(faults);
    }

    [Fact]
    public async Task Names_from_the_user_stay_text()
    {
        var report = new RunReport(Markup, 24, [new(1, null)])
        {
            Facts = [(Markup, Markup)],
            Plots = [new(Markup, [new(Markup, [1]), new("b", [1])])],
            StageTimes = [(Markup, 3), ("pressure", 1)],
            Warnings = [Markup],
            SceneText = $"\n[surface]\n{Markup}\n",
            Files = ["javascript:alert(1)"],
        };
        var (page, faults) = await Open(stream => ReportPage.Write(stream, report));
        foreach (string selector in new[] { "h1", "dt", "dd", ".plot b", ".plot span.ink0", "tr:first-child th", ".warning" })
            Assert.StartsWith(Markup, await page.Locator(selector).TextContentAsync());
        Assert.Equal(report.SceneText, await page.Locator("pre").TextContentAsync());
        Assert.Equal("file:", await page.Locator("footer a").EvaluateAsync<string>("link => link.protocol"));
        await Expect(page.Locator("tr:first-child")).ToContainTextAsync("3.00 s75%");
        await Expect(page.Locator("img")).ToHaveCountAsync(0);
        Assert.Empty(faults);
    }

    [Fact]
    public async Task Curves_stay_inside_their_plots_whatever_their_values()
    {
        double[][] series =
            [[0, 0, 0], [300, 300.00001, 300], [-1e30, 4, 1e30], [1e-30, 3e-30, 2e-30], [double.NaN, 1, double.NaN]];
        var report = new RunReport("odd", 24, Frames("a", 0, 3))
        { Plots = [.. series.Select(values => new ReportPlot("f", [new("f", values)]))] };
        var (page, _) = await Open(stream => ReportPage.Write(stream, report));
        var boxes = await page.Locator(".curve")
            .EvaluateAllAsync<double[][]>("all => all.map(c => c.getBBox()).map(b => [b.y, b.height])");
        Assert.All(boxes, box => Assert.True(box[0] >= 10 && box[0] + box[1] <= 138));
        Assert.Equal([false, false, true, true, false], boxes.Select(box => box[1] > 50));
    }

    [Fact]
    public async Task A_run_without_frames_still_has_a_page()
    {
        var (page, faults) = await Open(
            stream => ReportPage.Write(stream, new("stopped", 24, []) { Plots = [new("f", [new("f", [])])] }));
        await Expect(page.Locator("h1")).ToHaveTextAsync("stopped");
        Assert.Empty(faults);
    }

    [Fact]
    public async Task One_scrubber_moves_all_runs_of_a_wedge()
    {
        WedgeRun[] runs =
        [
            new("low", [("flow.friction", "1")], Frames("low", 1, 4)) { Report = "low/report.html" },
            new("short", [("flow.friction", Markup)], Frames("short", 1, 2)),
            new("failed", [("flow.friction", "16")], []) { Note = "It blew up." },
        ];
        var (page, faults) = await Open(stream => WedgePage.Write(stream, "friction", 24, runs));
        await Expect(page.GetByAltText("short")).ToBeHiddenAsync();
        await page.Locator("#scrubber").FillAsync("0");
        await Expect(page.GetByAltText("short")).ToBeVisibleAsync();
        await ExpectFrame(page, 1);
        await Expect(page.Locator("dd")).ToHaveTextAsync(["1", Markup, "16"]);
        await Expect(page.Locator(".warning")).ToHaveTextAsync("It blew up.");
        Assert.Empty(faults);
    }

    private static async Task ExpectFrame(IPage page, int number)
    {
        await Expect(page.Locator("#frame")).ToHaveTextAsync($"{number}");
        await page.WaitForFunctionAsync("n => [...document.images].every(image => image.naturalWidth === n % 100 + 1)", number);
    }

    /// <summary>Pictures whose widths tell which frame a page really shows.</summary>
    private List<ReportFrame> Frames(string name, int first, int count) => [.. Enumerable.Range(first, count).Select(number =>
    {
        Directory.CreateDirectory(folder["png"]);
        using var file = File.Create(folder[$"png/{name}.{number}.png"]);
        PngWriter.Write(file, new Image(number % 100 + 1, 1));
        return new ReportFrame(number, $"png/{name}.{number}.png");
    })];

    private Task<(IPage Page, List<string> Faults)> Open(Action<Stream> write)
    {
        using (var file = File.Create(folder["page.html"]))
            write(file);
        return chromium.Open(folder["page.html"]);
    }
}
