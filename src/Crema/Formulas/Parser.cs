namespace Crema.Formulas;

/// <summary>Turns a formula's text into a tree. There is a method for each level of precedence, loosest first.</summary>
internal sealed class Parser
{
    // A chain such as a < b < c uses b twice, so nested chains could double in size at each level.
    private const int LargestTree = 4 * Formula.MaxLength;

    private readonly Scanner scanner;
    private int nesting;

    private Parser(string text) => scanner = new(text);

    public static Node Parse(string text)
    {
        var parser = new Parser(text);
        var scanner = parser.scanner;
        if (text.Length > Formula.MaxLength)
            throw scanner.Error(Formula.MaxLength,
                $"it is longer than {Formula.MaxLength} characters. Split it over several fields.");
        var tree = parser.Either();
        if (!scanner.IsAtEnd)
            throw parser.Unexpected("an operator");
        return tree.IsConstant && !double.IsFinite(tree.Value)
            ? throw scanner.Error(
                0, "its value is not a finite number. Look for a division by 0, or a root of a negative number.")
            : tree;
    }

    private Node Either()
    {
        var left = Both();
        while (scanner.Take("or") || scanner.Take("||"))
            left = Node.Apply(Operation.Or, left, Both());
        return left;
    }

    private Node Both()
    {
        var left = Negation();
        while (scanner.Take("and") || scanner.Take("&&"))
            left = Node.Apply(Operation.And, left, Negation());
        return left;
    }

    private Node Negation() => scanner.Take("not") ? Node.Apply(Operation.Not, Nested(Negation)) : Comparison();

    private Node Comparison()
    {
        Node left = Sum();
        Node? chain = null;
        while (TakeComparison(out var operation, out bool isReversed))
        {
            var right = Sum();
            var link = isReversed ? Node.Apply(operation, right, left) : Node.Apply(operation, left, right);
            chain = chain is null ? link : Node.Apply(Operation.And, chain, link);
            left = right;
            if (chain.Size > LargestTree)
                throw scanner.Error(scanner.Position, "too many chains of comparisons are nested. Split it over several fields.");
        }
        return chain ?? left;
    }

    private bool TakeComparison(out Operation operation, out bool isReversed)
    {
        isReversed = scanner.Next == '>';
        operation = scanner.Take("<=") || scanner.Take(">=") ? Operation.LessOrEqual
            : scanner.Take("<") || scanner.Take(">") ? Operation.Less
            : scanner.Take("==") ? Operation.Equal
            : scanner.Take("!=") ? Operation.NotEqual
            : Operation.Constant;
        return operation != Operation.Constant;
    }

    private Node Sum()
    {
        var left = Product();
        while (true)
        {
            if (scanner.Take("+"))
                left = Node.Apply(Operation.Add, left, Product());
            else if (TakeMinus())
                left = Node.Apply(Operation.Subtract, left, Product());
            else
                return left;
        }
    }

    private Node Product()
    {
        var left = Signed();
        while (true)
        {
            if (scanner.Take("*"))
                left = Node.Apply(Operation.Multiply, left, Signed());
            else if (scanner.Take("/"))
                left = Node.Apply(Operation.Divide, left, Signed());
            else if (scanner.Take("%"))
                left = Node.Apply(Operation.Modulo, left, Signed());
            else
                return left;
        }
    }

    private Node Signed()
    {
        if (TakeMinus())
            return Node.Apply(Operation.Negate, Nested(Signed));
        if (scanner.Take("+"))
            return Nested(Signed);
        var atom = Atom();
        return scanner.Take("^") || scanner.Take("**") ? Node.Apply(Operation.Power, atom, Nested(Signed)) : atom;
    }

    // Text pasted from a document has the typographic minus sign.
    private bool TakeMinus() => scanner.Take("-") || scanner.Take("\u2212");

    private Node Atom()
    {
        int start = scanner.Position;
        if (char.IsAsciiDigit(scanner.Next) || scanner.Next == '.')
            return Node.Constant(scanner.ReadNumber());
        if (scanner.Take("("))
        {
            var inner = Nested(Either);
            Close(start);
            return inner;
        }
        if (!scanner.IsAtName)
            throw Unexpected("a number, a name or '('");
        string name = scanner.ReadName();
        if (name is "and" or "or" or "not")
            throw scanner.Error(start, $"a value is missing before '{name}', or its condition needs brackets.");
        int bracket = scanner.Position;
        if (!scanner.Take("("))
            return name == "pi" ? Node.Constant(Math.PI) : Node.Variable(name);
        return name is "laplacian" or "gradient" ? Derivative(name, start) : Call(name, start, bracket);
    }

    private Node Derivative(string name, int start)
    {
        string field = scanner.IsAtName ? scanner.ReadName() : "";
        if (field == "" || !scanner.Take(")"))
            throw scanner.Error(start, $"{name} takes the name of one field, as in {name}(heat).");
        if (name == "laplacian")
            return Node.Variable($"laplacian({field})");
        return scanner.Take(".") && scanner.ReadName() is ("x" or "y" or "z") and var axis
            ? Node.Variable($"gradient({field}).{axis}")
            : throw scanner.Error(start, $"a gradient is a vector. Choose a component, as in gradient({field}).x.");
    }

    private Node Call(string name, int start, int bracket)
    {
        if (Array.Find(Function.All, function => function.Name == name) is not { } function)
        {
            string? nearest = Spelling.Nearest(name, [.. Function.All.Select(known => known.Name), "laplacian", "gradient"]);
            throw scanner.Error(start, $"there is no function '{name}'. The nearest is '{nearest}'; a product needs '*'.");
        }
        List<Node> arguments = [];
        if (scanner.Next != ')')
        {
            do
                arguments.Add(Nested(Either));
            while (scanner.Take(","));
        }
        Close(bracket);
        return arguments.Count >= function.Fewest && arguments.Count <= function.Most
            ? function.Apply(arguments)
            : throw scanner.Error(
                start, $"{name} cannot take {arguments.Count} argument(s). Write {name}({function.Parameters}).");
    }

    private void Close(int bracket)
    {
        if (!scanner.Take(")"))
            throw scanner.IsAtEnd
                ? scanner.Error(bracket, "this '(' is never closed. Add a ')'.")
                : Unexpected("an operator or ')'");
    }

    private Node Nested(Func<Node> parse)
    {
        if (++nesting > Formula.MaxNesting)
            throw scanner.Error(scanner.Position,
                $"it is nested more than {Formula.MaxNesting} deep. Split it over several fields.");
        var node = parse();
        nesting--;
        return node;
    }

    private InputException Unexpected(string expected)
    {
        if (scanner.IsAtEnd)
            return scanner.Error(scanner.Position, $"it ends where {expected} should follow.");
        string hint = scanner.Next switch
        {
            '=' => " Compare with '=='.",
            ',' => " Decimals take a point, and a vector is a list of formulas.",
            '?' => " Write if(condition, then, otherwise).",
            '!' => " Write 'not'.",
            var next when next == '(' || Scanner.IsNamePart(next) => " A product needs '*'.",
            _ => "",
        };
        return scanner.Error(scanner.Position, $"found '{scanner.Next}' where {expected} should be.{hint}");
    }
}
