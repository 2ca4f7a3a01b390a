using Microsoft.Playwright;

namespace Crema.Scenes.Tests.Reports;

/// <summary>One browser for all tests of a class.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private IPlaywright? playwright;
    private IBrowser? browser;

    /// <summary>Opens a file with no network, and lists its script errors and what it asks for that it cannot get.</summary>
    public async Task<(IPage Page, List<string> Faults)> Open(string path)
    {
        string program = TestEnvironment.Program("chromium");
        playwright ??= await Playwright.CreateAsync();
        browser ??= await playwright.Chromium.LaunchAsync(
            new() { ExecutablePath = program, Args = ["--disable-gpu", "--disable-quic"] });
        var (page, faults) = (await browser.NewPageAsync(new() { Offline = true }), new List<string>());
        page.PageError += (_, error) => faults.Add(error);
        page.RequestFailed += (_, request) =>
        {
            // Scrubbing past a picture cancels its loading.
            if (request.Failure != "net::ERR_ABORTED")
                faults.Add($"{request.Url}: {request.Failure}");
        };
        await page.GotoAsync(new Uri(path).AbsoluteUri);
        return (page, faults);
    }

    public async ValueTask DisposeAsync()
    {
        if (browser is not null)
            await browser.DisposeAsync();
        playwright?.Dispose();
    }
}
