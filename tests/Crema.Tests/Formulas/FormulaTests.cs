using Crema.Formulas;

namespace Crema.Tests.Formulas;

public class FormulaTests
{
    [Theory]
    [InlineData("1 + 2 * x", 7)]
    [InlineData("-x^2", -9)]
    [InlineData("2^x^2", 512)]
    [InlineData("x^-2 * 9", 1)]
    [InlineData("2 ** x", 8)]
    [InlineData("(-x)^3", -27)]
    [InlineData("x^0", 1)]
    [InlineData("12 / x / 2", 2)]
    [InlineData("10 - x - 2", 5)]
    [InlineData("1e1 \u2212 .5*x", 8.5)]
    [InlineData("x > 2 and x <= 3", 1)]
    [InlineData("x < 3 or x != 3", 0)]
    [InlineData("not x > 5 and x == 3", 1)]
    [InlineData("1 or x and 0", 1)]
    [InlineData("0 < x < 2", 0)]
    [InlineData("4 > x >= 3", 1)]
    [InlineData("mod(-x, 2) + 7 % x", 2)]
    [InlineData("floor(-x/2) + ceil(x/2) + round(x/2) + fract(-x/4)", 2.25)]
    [InlineData("sign(-x) + sign(x - 3) + abs(-x)", 2)]
    [InlineData("min(5, x, 4) * max(x, 1, 2)", 9)]
    [InlineData("clamp(x, 0, 1) + mix(2, 4, x)", 9)]
    [InlineData("smoothstep(2, 6, x)", 0.15625)]
    [InlineData("smoothstep(3, 3, x) + smoothstep(4, 4, x) + step(3, x) + step(4, x)", 2)]
    [InlineData("length(x, 4, 12) + hypot(x, 4)", 18)]
    [InlineData("if(x > 5, sqrt(-x), x + (x + x) * (x - 1))", 15)]
    [InlineData("if(x - 3, x * 2, mix(x + 1, x + 3, x / 6))", 5)]
    [InlineData("degrees(atan2(x, -x)) + cos(radians(60 * x))", 134)]
    [InlineData("pow(x + 1, 0.5) + pow(x + 1, 1.5) + cos(pi)", 9)]
    public void Evaluates_as_written_and_folds_to_the_same(string text, double expected)
    {
        Assert.Equal(expected, Formula.Parse(text).EvaluateAt(3), 1e-13);
        var folded = Formula.Parse(System.Text.RegularExpressions.Regex.Replace(text.Replace("sqrt(-x)", "0"), @"\bx\b", "3"));
        Assert.True(folded.IsConstant);
        Assert.Equal(expected, folded.ConstantValue, 1e-13);
    }

    [Theory]
    [InlineData("sin", -20, 20)]
    [InlineData("cos", -20, 20)]
    [InlineData("sin", -3e6, 3e6)]
    [InlineData("cos", -3e6, 3e6)]
    [InlineData("exp", -700, 709.7)]
    [InlineData("exp", -2, 2)]
    [InlineData("tan", -3, 3)]
    [InlineData("asin", -1, 1)]
    [InlineData("acos", -1, 1)]
    [InlineData("atan", -9, 9)]
    [InlineData("sinh", -9, 9)]
    [InlineData("cosh", -9, 9)]
    [InlineData("tanh", -9, 9)]
    [InlineData("log", 0.01, 99)]
    [InlineData("log2", 0.01, 99)]
    [InlineData("log10", 0.01, 99)]
    [InlineData("sqrt", 0, 99)]
    public void Functions_agree_with_the_runtime(string name, double from, double to)
    {
        var exact = typeof(Math).GetMethod(char.ToUpperInvariant(name[0]) + name[1..],
            [typeof(double)])!.CreateDelegate<Func<double, double>>();
        var inputs = Enumerable.Range(0, 5003).Select(i => from + (to - from) * i / 5002).ToArray();
        var results = new double[inputs.Length];
        Formula.Parse($"{name}(x)").Evaluate(inputs, results);
        foreach (var (input, result) in inputs.Zip(results))
            Assert.Equal(exact(input), result, 1e-15 * (name == "exp" ? exact(input) : Math.Max(1, Math.Abs(exact(input)))));
    }

    [Theory]
    [InlineData("exp(x)", -1e4, 0)]
    [InlineData("exp(x)", 1e4, double.PositiveInfinity)]
    [InlineData("exp(x)", double.NaN, double.NaN)]
    [InlineData("sin(x)", double.PositiveInfinity, double.NaN)]
    [InlineData("clamp(x, 0, 1)", double.NaN, double.NaN)]
    public void Extreme_values_are_not_hidden(string text, double input, double expected) =>
        Assert.Equal(expected, Formula.Parse(text).EvaluateAt(input));

    [Fact]
    public void A_result_does_not_depend_on_its_place_in_the_batch()
    {
        var formula = Formula.Parse("sin(x^5) + exp(-y*y*9) * noise(x, y, 2) + log(abs(y)) * cos(x / y)");
        var random = new Random(1);
        foreach (int count in new[] { 0, 1, 3, 8, 127, 256, 1001 })
        {
            var inputs = Enumerable.Range(0, 2 * count).Select(_ => 40 * Math.Pow(random.NextDouble() - 0.4, 3)).ToArray();
            double[] results = new double[count], alone = [0];
            formula.Evaluate(inputs, results);
            for (int i = 0; i < count; i++)
            {
                formula.Evaluate([inputs[i], inputs[count + i]], alone);
                Assert.Equal(alone[0], results[i]);
            }
        }
    }

    [Fact]
    public void Evaluating_allocates_nothing()
    {
        var (formula, inputs, results) = (Formula.Parse("noise(x, sin(x), tanh(x))"), new double[255], new double[255]);
        formula.Evaluate(inputs, results);
        long before = GC.GetAllocatedBytesForCurrentThread();
        formula.Evaluate(inputs, results);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Variables_are_listed_once_as_the_simulation_spells_them() => Assert.Equal(
        ["input.color.x", "laplacian(öl)", "gradient(c.y).z", "order", "notch"],
        Formula.Parse("input.color.x * laplacian( öl ) + gradient(c.y).z * pi - input.color.x + order * notch").Variables);

    [Theory]
    [InlineData("x > 1", 3, 2)]
    [InlineData("not x > 1", 3, -2)]
    [InlineData("x > 1 and x < 3.5", 3, 0.5)]
    [InlineData("x < 1 or x > 4", 3, -1)]
    [InlineData("not (x < 1 or x > 4)", 3, 1)]
    [InlineData("x >= 0", 0, 1e-30)]
    [InlineData("x == 3", 3, 1)]
    [InlineData("x", 0, -1)]
    public void A_margin_is_positive_where_the_condition_holds(string text, double x, double expected) =>
        Assert.Equal(expected, Formula.Parse(text).ToMargin().EvaluateAt(x));

    [Fact]
    public void Noise_is_smooth_centred_and_fills_its_range()
    {
        const int Count = 100_000;
        double[] path = [.. Enumerable.Range(0, Count).Select(i => (i - Count / 2) * 0.02)], values = new double[Count];
        Formula.Parse("noise(0.8 * s, 0.48 * s, 0.36 * s)").Evaluate(path, values);
        Assert.InRange(values.Average(), -0.02, 0.02);
        Assert.InRange(Math.Sqrt(values.Average(v => v * v)), 0.25, 0.35);
        Assert.InRange(values.Max(), 0.7, 1);
        Assert.InRange(values.Min(), -1, -0.7);
        Assert.InRange(Enumerable.Range(1, Count - 2).Max(i => Math.Abs(values[i - 1] - 2 * values[i] + values[i + 1])), 0, 0.02);
    }

    [Fact]
    public void Cells_rise_without_a_jump_from_their_middles_to_1_on_their_walls()
    {
        const int Count = 100_000;
        double[] path = [.. Enumerable.Range(0, Count).Select(i => (i - Count / 2) * 0.002)], values = new double[Count];
        Formula.Parse("cells(0.8 * s, 0.48 * s, 0.36 * s)").Evaluate(path, values);
        Assert.InRange(values.Min(), 0, 0.15);
        Assert.InRange(values.Max(), 0.999, 1);
        // Points are at least 0.2 apart, so the second nearest is 0.1 away, and the slope at most 2 / 0.1.
        Assert.InRange(Enumerable.Range(1, Count - 1).Max(i => Math.Abs(values[i] - values[i - 1])), 0, 20 * 0.002);
        // A line crosses 1.46 walls for each unit of its length, if the points are at random.
        int walls = Enumerable.Range(1, Count - 2).Count(i => values[i] > Math.Max(0.98, Math.Max(values[i - 1], values[i + 1])));
        Assert.InRange(walls / 200.0, 1.2, 1.7);
    }

    [Theory]
    [InlineData("", "column 1: it ends")]
    [InlineData("1 +", "column 4: it ends")]
    [InlineData("sin(x", "column 4: this '(' is never closed")]
    [InlineData("x)", "column 2: found ')'")]
    [InlineData("2x", "A product needs '*'")]
    [InlineData("1 + smothstep(0, 1, x)", "column 5: there is no function 'smothstep'. The nearest is 'smoothstep'")]
    [InlineData("clamp(x, 1)", "clamp(a, low, high)")]
    [InlineData("x = 1", "'=='")]
    [InlineData("0,5", "Decimals take a point")]
    [InlineData("1.2.3", "'1.2.3' is not a finite number")]
    [InlineData("1/0", "not a finite number")]
    [InlineData("gradient(f)", "gradient(f).x")]
    [InlineData("laplacian(f + g)", "the name of one field")]
    [InlineData("System.IO.File.Delete(x)", "there is no function")]
    public void An_error_shows_the_formula_the_column_and_the_cause(string text, string expected)
    {
        string message = Assert.Throws<InputException>(() => Formula.Parse(text)).Message;
        Assert.Contains($"\"{text}\"", message);
        Assert.Contains(expected, message);
    }

    [Fact]
    public void Every_function_is_in_the_manual()
    {
        string page = File.ReadAllText(Path.Combine(TestEnvironment.Repository, "docs", "scenes.md")).Split("### Functions")[1];
        Assert.All(Function.All, function => Assert.Matches($@"\b{function.Name}\b", page));
    }

    [Fact]
    public void Length_and_nesting_have_limits()
    {
        static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
        static string Refusal(string text) => Assert.Throws<InputException>(() => Formula.Parse(text)).Message;
        Assert.Equal(2048, Formula.Parse("x" + Repeat("+x", 2047)).EvaluateAt(1));
        Assert.Equal(1, Formula.Parse(Repeat("mix(x*x,x*x,", 64) + "x" + Repeat(")", 64)).EvaluateAt(1));
        Assert.Contains("longer than 4096", Refusal("x" + Repeat("+x", 2048)));
        Assert.All(["(", "-", "not ", "x^", "sin("],
            opener => Assert.Contains("more than 64 deep", Refusal(Repeat(opener, 65) + "x")));
        Assert.Contains("chains", Refusal(Repeat("(0<", 50) + "x" + Repeat("<1)", 50)));
    }

    [Fact]
    public void Any_text_is_a_formula_or_a_clean_error()
    {
        string[] tokens = ["x", "1", ".", "e", "(", ")", ",", "-", "^", "*", "<", "=", " not ", " or ", "min(", "gradient(",
            "\0"];
        var random = new Random(7);
        for (int trial = 0; trial < 5000; trial++)
        {
            string text = string.Concat(random.GetItems(tokens, random.Next(10)));
            var error = Record.Exception(() => Formula.Parse(text).ToMargin().Evaluate(new double[50], new double[5]));
            Assert.True(error is null or InputException, text);
        }
    }
}
