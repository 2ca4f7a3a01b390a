namespace Crema.Formulas;

/// <summary>A function that formulas can call.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Parameters">Its parameters as messages show them.</param>
/// <param name="Fewest">The fewest arguments that it takes.</param>
/// <param name="Most">The most arguments that it takes.</param>
/// <param name="Operation">What it computes, or what it is built around.</param>
internal sealed record Function(string Name, string Parameters, int Fewest, int Most, Operation Operation)
{
    private const int Any = int.MaxValue;

    public static Function[] All { get; } =
    [
        Unary("sin", Operation.Sin), Unary("cos", Operation.Cos), Unary("tan", Operation.Tan),
        Unary("asin", Operation.Asin), Unary("acos", Operation.Acos), Unary("atan", Operation.Atan),
        Unary("sinh", Operation.Sinh), Unary("cosh", Operation.Cosh), Unary("tanh", Operation.Tanh),
        Unary("exp", Operation.Exp), Unary("log", Operation.Log), Unary("log2", Operation.Log2), Unary("log10", Operation.Log10),
        Unary("sqrt", Operation.Sqrt), Unary("abs", Operation.Abs), Unary("sign", Operation.Sign),
        Unary("floor", Operation.Floor), Unary("ceil", Operation.Ceil), Unary("round", Operation.Round),
        Unary("fract", Operation.Fract), Unary("radians", Operation.Multiply), Unary("degrees", Operation.Divide),
        new("atan2", "y, x", 2, 2, Operation.Atan2),
        new("pow", "base, exponent", 2, 2, Operation.Power),
        new("mod", "a, period", 2, 2, Operation.Modulo),
        new("step", "edge, a", 2, 2, Operation.LessOrEqual),
        new("min", "a, b, ...", 2, Any, Operation.Min),
        new("max", "a, b, ...", 2, Any, Operation.Max),
        new("length", "a, b, ...", 1, Any, Operation.Sqrt),
        new("hypot", "a, b, ...", 1, Any, Operation.Sqrt),
        new("clamp", "a, low, high", 3, 3, Operation.Clamp),
        new("mix", "a, b, share", 3, 3, Operation.Mix),
        new("smoothstep", "from, to, a", 3, 3, Operation.SmoothStep),
        new("if", "condition, then, otherwise", 3, 3, Operation.If),
        new("noise", "x, y, z", 1, 3, Operation.Noise),
        new("cells", "x, y, z", 1, 3, Operation.Cells),
    ];

    public Node Apply(List<Node> arguments) => Name switch
    {
        "min" or "max" => arguments.Aggregate((a, b) => Node.Apply(Operation, a, b)),
        "length" or "hypot" => Node.Apply(Operation, arguments
            .Select(a => Node.Apply(Operation.Power, a, Node.Constant(2)))
            .Aggregate((a, b) => Node.Apply(Operation.Add, a, b))),
        "radians" or "degrees" => Node.Apply(Operation, arguments[0], Node.Constant(Math.PI / 180)),
        "noise" or "cells" =>
            Node.Apply(Operation, [.. arguments, .. Enumerable.Repeat(Node.Constant(0), 3 - arguments.Count)]),
        _ => Node.Apply(Operation, arguments.ToArray()),
    };

    private static Function Unary(string name, Operation operation) => new(name, "a", 1, 1, operation);
}
