using System.Globalization;

namespace Crema.Formulas;

/// <summary>An expression such as <c>sin(12*x) * (y &gt; 0)</c>, compiled once and run over batches of values.</summary>
public sealed class Formula
{
    /// <summary>The most characters that a formula may have.</summary>
    public const int MaxLength = 4096;

    /// <summary>How deep brackets, calls, signs and powers may be nested.</summary>
    public const int MaxNesting = 64;

    private readonly Node tree;
    private readonly RegisterProgram program;

    private Formula(string text, Node tree)
    {
        List<string> variables = [];
        Text = text;
        this.tree = tree;
        program = new(tree, variables);
        Variables = variables;
    }

    /// <summary>The text that it was made from.</summary>
    public string Text { get; }

    /// <summary>The distinct names that it reads, such as <c>x</c>, <c>input.phase</c> or <c>gradient(f).x</c>.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>Whether it reads no variable.</summary>
    public bool IsConstant => tree.IsConstant;

    /// <summary>Formulas of t alone, which show how this one changes in time.</summary>
    internal Formula[] TimeSignals
    {
        get
        {
            if (field is not null)
                return field;
            List<Node> signals = [];
            tree.AddTimeSignals(signals);
            return field = [.. signals.Select(signal => new Formula(Text, signal))];
        }
    }

    /// <summary>Whether it reads anything but the time.</summary>
    internal bool VariesInSpace => tree.VariesInSpace;

    /// <summary>Whether it reads a component of the surface's acceleration.</summary>
    internal bool ReadsAcceleration => Variables.Any(name => name is "ax" or "ay" or "az");

    /// <summary>Whether it can jump from one place to the next, as a comparison or <c>floor</c> does.</summary>
    internal bool JumpsInSpace => tree.JumpsInSpace();

    /// <summary>Whether it may draw edges that would alias: it jumps, or has a ramp such as <c>smoothstep</c>.</summary>
    internal bool DrawsEdges => JumpsInSpace || tree.RampsInSpace();

    /// <summary>Its value, if <see cref="IsConstant"/>.</summary>
    internal double ConstantValue => tree.Value;

    /// <summary>Compiles a formula. Any name is taken as a variable: whoever supplies the values checks them.</summary>
    /// <exception cref="InputException">The text is not a formula.</exception>
    public static Formula Parse(string text) => new(text, Parser.Parse(text));

    /// <summary>The formula that is one number.</summary>
    public static Formula Constant(double value) => new(value.ToString(CultureInfo.InvariantCulture), Node.Constant(value));

    /// <summary>Computes a batch. It allocates nothing, and may run on several threads at once.</summary>
    /// <param name="inputs">For each of <see cref="Variables"/> in turn, a row with a value for each result.</param>
    /// <param name="results">Receives the values.</param>
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> results)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(inputs.Length, (long)program.VariableCount * results.Length, nameof(inputs));
        if (IsConstant)
            results.Fill(tree.Value);
        else
            program.Run(inputs, results);
    }

    /// <summary>The value at a time, for a formula that reads at most one variable.</summary>
    internal double EvaluateAt(double time)
    {
        double value = 0;
        Evaluate(new ReadOnlySpan<double>(in time), new Span<double>(ref value));
        return value;
    }

    /// <summary>Whether at a time its form alone shows that it is nowhere above 0, as <c>x * (t &lt; 1)</c> does at 2.</summary>
    internal bool IsOffAt(double time) => tree.At(time) is { IsConstant: true, Value: <= 0 };

    /// <summary>For a condition, a formula that is positive where it holds. Its variables may come in another order.</summary>
    internal Formula ToMargin() => new(Text, tree.ToMargin());

    /// <inheritdoc/>
    public override string ToString() => Text;
}
