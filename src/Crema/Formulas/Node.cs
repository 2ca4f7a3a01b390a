namespace Crema.Formulas;

/// <summary>A formula as a tree. Parts without variables are computed as the tree is built.</summary>
internal sealed class Node
{
    private const int LargestIntegerPower = 64;

    private Node(Operation operation, Node[] operands)
    {
        Operation = operation;
        Operands = operands;
        foreach (var operand in operands)
            Size += operand.Size;
    }

    public Operation Operation { get; }

    public Node[] Operands { get; }

    /// <summary>The number of nodes from here down, counting a shared one each time that it is used.</summary>
    public int Size { get; } = 1;

    public double Value { get; private init; }

    public string Name { get; private init; } = "";

    public bool IsConstant => Operation == Operation.Constant;

    public static Node Constant(double value) => new(Operation.Constant, []) { Value = value };

    public static Node Variable(string name) => new(Operation.Variable, []) { Name = name };

    public static Node Apply(Operation operation, params Node[] operands)
    {
        if (operation == Operation.Negate && operands[0].IsConstant)
            return Constant(-operands[0].Value);
        if (operation == Operation.Power && operands[1] is { IsConstant: true, Value: var exponent })
        {
            if (double.IsInteger(exponent) && Math.Abs(exponent) <= LargestIntegerPower)
                operation = Operation.IntegerPower;
            else if (exponent == 0.5)
                return Apply(Operation.Sqrt, operands[0]);
        }
        var node = new Node(operation, operands);
        if (!Array.TrueForAll(operands, static operand => operand.IsConstant))
            return node;
        double value = 0;
        new RegisterProgram(node, []).Run([], new Span<double>(ref value));
        return Constant(value);
    }

    /// <summary>
    /// Adds what shows how it changes in time: its largest parts that read t alone, and its travelling waves as seen at one
    /// place.
    /// </summary>
    public void AddTimeSignals(List<Node> signals)
    {
        if (!Reads(name => name == "t"))
            return;
        if (!VariesInSpace)
        {
            if (Operation != Operation.Variable)
                signals.Add(this);
            return;
        }
        if (Operation is Operation.Sin or Operation.Cos)
        {
            // At other places it has any other phase.
            var phase = Operands[0].AtOnePlace();
            signals.AddRange(Apply(Operation.Sin, phase), Apply(Operation.Cos, phase));
        }
        foreach (var operand in Operands)
            operand.AddTimeSignals(signals);
    }

    /// <summary>
    /// For a condition, a tree that is positive where it holds, and continuous where its comparisons' sides are.
    /// </summary>
    public Node ToMargin(bool isNegated = false)
    {
        switch (Operation)
        {
            case Operation.Not:
                return Operands[0].ToMargin(!isNegated);
            case Operation.And or Operation.Or:
                var combine = (Operation == Operation.And) != isNegated ? Operation.Min : Operation.Max;
                return Apply(combine, Operands[0].ToMargin(isNegated), Operands[1].ToMargin(isNegated));
            case Operation.Less or Operation.LessOrEqual:
                var gap = Apply(Operation.Subtract, Operands[isNegated ? 0 : 1], Operands[isNegated ? 1 : 0]);
                // "y >= 0" must keep a floor that lies at exactly 0, also after rounding to single precision.
                return (Operation == Operation.LessOrEqual) != isNegated ? Apply(Operation.Add, gap, Constant(1e-30)) : gap;
            default:
                return Apply(Operation.If, this, Constant(isNegated ? -1 : 1), Constant(isNegated ? 1 : -1));
        }
    }

    /// <summary>Whether it reads anything but the time.</summary>
    public bool VariesInSpace => Reads(name => name != "t");

    /// <summary>Whether it can jump from one place to the next.</summary>
    public bool JumpsInSpace() => Array.Exists(Operands, operand => operand.JumpsInSpace()) || Operation switch
    {
        Operation.If => Operands[0].VariesInSpace,
        Operation.Less or Operation.LessOrEqual or Operation.Equal or Operation.NotEqual or Operation.And or Operation.Or
            or Operation.Not or Operation.Sign or Operation.Floor or Operation.Ceil or Operation.Round or Operation.Fract
            or Operation.Modulo => VariesInSpace,
        _ => false,
    };

    /// <summary>Whether it has a ramp between two levels, which may be as narrow as a jump.</summary>
    public bool RampsInSpace() => Array.Exists(Operands, operand => operand.RampsInSpace())
        || (Operation is Operation.SmoothStep or Operation.Tanh or Operation.Clamp && VariesInSpace);

    /// <summary>The tree at one time. What that switches off is left out, so it may become a constant.</summary>
    public Node At(double time)
    {
        if (Operands.Length == 0)
            return Name == "t" ? Constant(time) : this;
        var operands = Array.ConvertAll(Operands, operand => operand.At(time));
        bool hasZero = Array.Exists(operands, operand => operand is { IsConstant: true, Value: 0 });
        return Operation switch
        {
            Operation.Multiply or Operation.And when hasZero => Constant(0),
            Operation.If when operands[0].IsConstant => operands[operands[0].Value != 0 ? 1 : 2],
            _ => Apply(Operation, operands),
        };
    }

    private bool Reads(Func<string, bool> isMeant) =>
        Operation == Operation.Variable ? isMeant(Name) : Array.Exists(Operands, operand => operand.Reads(isMeant));

    /// <summary>Any value serves for the other variables.</summary>
    private Node AtOnePlace() => Operation == Operation.Variable && Name != "t" ? Constant(0.37)
        : Operands.Length == 0 ? this
        : new(Operation, Array.ConvertAll(Operands, operand => operand.AtOnePlace()));
}
