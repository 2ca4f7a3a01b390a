using System.Xml.Linq;

namespace Crema.Scenes.Tests;

public class VerifyTests
{
    [Fact]
    public void Verify_prints_errors_and_orders_and_draws_them()
    {
        using var folder = new TemporaryFolder();
        var result = Workbench.Crema("verify", "--quick", "--case", "waves", "--plots", folder["plots"]);
        Assert.Equal(0, result.ExitCode);
        Assert.Matches(@"waves +0\.\d{4}% +0\.\d{4}% +(1\.[89]|2\.)\d+ +2% at 1/32  ok", result.Output);
        Assert.Contains("waves", XDocument.Load(folder["plots/errors.svg"]).Root!.Value);
        Assert.Equal(
            25, XDocument.Load(folder["plots/pulsing-sphere.svg"]).Descendants().Count(node => node.Name.LocalName == "circle"));
    }

    [Fact]
    public void An_unknown_case_is_refused_with_the_names_of_all() =>
        Assert.Contains("inviscid flow", Workbench.Expect(2, "verify", "--case", "plasma"));
}
