using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Splines;

namespace Crema.Formats.Usd.Text;

/// <summary>Parses a spline, such as <c>{ bezier, post: linear, 1: 5; pre (2, 0); post curve (2, 0.5), 9: 7 }</c>.</summary>
internal sealed class SplineParser(Lexer lexer, LayerLimits limits, Scalar precision)
{
    private readonly SplineData data = new() { Precision = precision };

    public Spline Parse()
    {
        lexer.Expect('{');
        for (; !lexer.Accept('}'); lexer.EndItem('}'))
        {
            if (lexer.IsAtWord())
                ParseSetting();
            else
                data.Knots.Add(ParseKnot());
        }
        return new(data, lexer.Window.Source.Name, limits);
    }

    private void ParseSetting()
    {
        // Without a space, "pre:held" looks like one name with a namespace.
        string[] words = lexer.ReadWord().Split(':', 2);
        if (words is ["bezier" or "hermite"])
        {
            data.IsHermite = words[0] == "hermite";
            return;
        }
        if (words.Length == 1)
            lexer.Expect(':');
        if (words is ["loop"])
            data.Loop = ParseLoop();
        else if (words[0] == "pre")
            data.Before = ParseExtrapolation(words.ElementAtOrDefault(1) ?? lexer.ReadWord());
        else if (words[0] == "post")
            data.After = ParseExtrapolation(words.ElementAtOrDefault(1) ?? lexer.ReadWord());
        else
            throw Unknown(words[0]);
    }

    private Extrapolation ParseExtrapolation(string word) => (word == "loop" ? "loop " + lexer.ReadWord() : word) switch
    {
        "none" => new(ExtrapolationMode.Blocked),
        "held" => new(ExtrapolationMode.Held),
        "linear" => new(ExtrapolationMode.Linear),
        "sloped" => new(ExtrapolationMode.Sloped, ParseTuple(1)[0]),
        "loop repeat" => new(ExtrapolationMode.Repeat),
        "loop reset" => new(ExtrapolationMode.Reset),
        "loop oscillate" => new(ExtrapolationMode.Oscillate),
        var other => throw Unknown(other),
    };

    private InnerLoop ParseLoop()
    {
        double[] numbers = ParseTuple(5);
        return new(numbers[0], numbers[1], int.CreateSaturating(numbers[2]), int.CreateSaturating(numbers[3]), numbers[4]);
    }

    private double[] ParseTuple(int count)
    {
        var numbers = new double[count];
        lexer.Expect('(');
        for (int i = 0; i < count; i++, lexer.EndItem(')'))
            numbers[i] = NumberLexer.ReadReal(lexer);
        lexer.Expect(')');
        return numbers;
    }

    private Knot ParseKnot()
    {
        limits.Spend(LayerLimits.KnotBytes);
        double time = NumberLexer.ReadReal(lexer);
        lexer.Expect(':');
        var knot = new Knot(time, ParseValue(), null, Interpolation.Held, default, default);
        if (lexer.Accept('&'))
            knot = knot with { PreValue = knot.Value, Value = ParseValue() };
        while (lexer.Accept(';'))
        {
            if (lexer.Accept("pre"u8))
                knot = knot with { Pre = ParseTangent() };
            else if (lexer.Accept("post"u8))
                knot = knot with { Next = ParseInterpolation(), Post = lexer.Peek() == '(' ? ParseTangent() : default };
            else if (lexer.Peek() == '{')
                lexer.SkipValue();
        }
        return knot;
    }

    private Interpolation ParseInterpolation() => lexer.ReadWord() switch
    {
        "none" => Interpolation.Blocked,
        "held" => Interpolation.Held,
        "linear" => Interpolation.Linear,
        "curve" => Interpolation.Curve,
        var other => throw Unknown(other),
    };

    // A slope, perhaps after a width and before the name of an algorithm.
    private Tangent ParseTangent()
    {
        lexer.Expect('(');
        var tangent = new Tangent(0, NumberLexer.ReadReal(lexer));
        lexer.EndItem(')');
        if (NumberLexer.IsAtNumber(lexer))
        {
            tangent = new(tangent.Slope, NumberLexer.ReadReal(lexer));
            lexer.EndItem(')');
        }
        string algorithm = lexer.IsAtWord() ? lexer.ReadWord() : "custom";
        if (algorithm is not ("custom" or "autoEase"))
            throw Unknown(algorithm);
        lexer.Expect(')');
        return new(tangent.Width, data.Round(tangent.Slope), algorithm == "autoEase");
    }

    private double ParseValue() => data.Round(NumberLexer.ReadReal(lexer));

    private InputException Unknown(string word) => lexer.Damaged($"{TextScanner.Quote(word)} has no meaning in a spline");
}
