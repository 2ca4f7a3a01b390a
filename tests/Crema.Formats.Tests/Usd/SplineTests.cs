using System.Diagnostics;
using System.Globalization;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Tests.Usd;

public class SplineTests
{
    private const string Ramp = "0: 1; post linear, 2: 5";

    [Theory]
    [InlineData(Ramp, -1, 1.0), InlineData(Ramp, 0.5, 2.0), InlineData(Ramp, 3, 5.0)]
    [InlineData("0: 1; post held, 2: 5", 1.9, 1.0), InlineData("0: 1; post none, 2: 5", 1, null), InlineData("", 0, null)]
    [InlineData("0: 1; post linear, 2: 3 & 7", 1, 2.0), InlineData("0: 1; post linear, 2: 3 & 7", 2, 7.0)]
    [InlineData("pre:none, " + Ramp, -1, null), InlineData("pre: linear, " + Ramp, -1, -1.0)]
    [InlineData("post: sloped(3), " + Ramp, 4, 11.0), InlineData("post: loop repeat, " + Ramp, 4.5, 10.0)]
    [InlineData("pre: loop reset, " + Ramp, -0.5, 4.0), InlineData("post: loop oscillate, " + Ramp, 2.5, 4.0)]
    [InlineData("loop: (0, 4, 1, 1, 10), 5: 99, " + Ramp, 5, 13.0), InlineData("loop: (0, 4, 1, 0, 10), " + Ramp, -9, -9.0)]
    [InlineData("hermite, 0: 0; post curve (0), 2: 8; pre (12)", 0.5, 0.125)]
    [InlineData("0: 0; post curve (1, 0), 3: 27; pre (1, 27)", 2, 8.0)]
    [InlineData("0: 0; post curve (0, 0), 8: 1; pre (8, 0)", 1, 0.5)]
    [InlineData("0: 0; post curve (7, 7, autoEase), 3: 4; pre (0, 0, autoEase)", 0.75, 0.625)]
    public void A_spline_has_the_value_that_its_formula_gives(string content, double time, double? expected)
    {
        double? value = Parse(content).Evaluate(time);
        Assert.Equal(expected is null, value is null);

        // A tangent that reaches the other knot is shortened by 1e-5.
        Assert.Equal(expected ?? 0, value ?? 0, content.Contains("(8, 0)") ? 1e-4 : 1e-12);
    }

    [Fact]
    public void An_inner_loop_adds_knots_and_hides_those_under_it() =>
        Assert.Equal([-9, -4, -2, 0, 2, 4, 6, 8], Parse("loop: (0, 4, 1, 1, 0), -9: 0, 5: 0, " + Ramp).KnotTimes);

    [Fact]
    public void Random_splines_agree_with_OpenUSD()
    {
        const string Script = """
            import sys
            from pxr import Sdf
            layer = Sdf.Layer.FindOrOpen(sys.argv[1])
            for prim in layer.rootPrims:
                print(*(prim.attributes["x"].GetInfo("spline").Eval(i / 2) for i in range(-40, 80)))
            """;
        using var folder = new TemporaryFolder();
        var random = new Random(2);
        string[] splines = [.. Enumerable.Range(0, 100).Select(_ => RandomSpline(random))];
        string path = folder.Write("a.usda",
            "#usda 1.1\n" + string.Concat(splines.Select((text, i) => $"def \"A{i}\" {{\ndouble x.spline = {{{text}}}\n}}\n")));
        using var python = Process.Start(
            new ProcessStartInfo(TestEnvironment.UsdPython(), ["-c", Script, path]) { RedirectStandardOutput = true })!;
        foreach (var spline in splines.Select(Parse))
        {
            foreach (var (index, word) in python.StandardOutput.ReadLine()!.Split().Index())
            {
                // They may differ by the margin that keeps a curve from the vertical: 1e-5 of 20 frames, at a slope of 2.
                double expected = word == "None" ? double.NaN : double.Parse(word, CultureInfo.InvariantCulture);
                Assert.Equal(expected, spline.Evaluate(index / 2.0 - 20) ?? double.NaN, 4e-4);
            }
        }
    }

    private static string RandomSpline(Random random)
    {
        string Any(params string[] choices) => choices[random.Next(choices.Length)];
        string Number(double from, double to) => double.Lerp(from, to, random.NextDouble()).ToString("F3", null);
        string Beyond() => Any("none", "held", "linear", "sloped(0.5)", "loop repeat", "loop reset", "loop oscillate");
        string Tangent() => $"({Any("0", Number(0, 3), Number(0, 15))}, {Number(-2, 2)}{Any("", "", ", autoEase")})";
        var knots = Enumerable.Range(0, 4).Select(i => $"{5 * i + random.Next(4)}: {Any("", "", "", "3 & ")}{Number(0, 9)}; "
            + $"pre {Tangent()}; post {Any(Any("none", "held", "linear"), "curve " + Tangent())}");
        return $"{Any("bezier", "bezier", "hermite")}, pre: {Beyond()}, post: {Beyond()}, {string.Join(", ", knots)}";
    }

    private static ISpline Parse(string content) => TextLayerTests.Property($"double x.spline = {{ {content} }}").Spline!;
}
