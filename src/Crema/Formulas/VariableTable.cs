using Crema.Bands;
using Crema.Operators;

namespace Crema.Formulas;

internal enum VariableKind { Position, Time, Field, Laplacian, Gradient }

/// <summary>Where a formula's variable gets its values.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Axis">Of a position or a gradient.</param>
/// <param name="Values">Its value at each voxel, unless it is a position or the time.</param>
/// <param name="Of">The field of which it is a derivative.</param>
/// <param name="IsState">Whether it comes from the film, and not from the surface.</param>
internal sealed record Variable(
    VariableKind Kind, int Axis = 0, ScalarField? Values = null, ScalarField? Of = null, bool IsState = false)
{
    /// <summary>The field that it is, or is a derivative of.</summary>
    public ScalarField? Source => Of ?? Values;

    /// <summary>Brings <see cref="Source"/> up to date, if that is computed on demand.</summary>
    public Action? Refresh { get; init; }

    /// <summary>The velocity of which <see cref="Source"/> is a first derivative, if it is one.</summary>
    public VectorField? OfFlow { get; init; }
}

/// <summary>The names that formulas may read on a band.</summary>
internal sealed class VariableTable
{
    public const string InputPrefix = "input.";

    private const string Components = "xyzw", ColorComponents = "rgba";

    private readonly Dictionary<string, Variable> variables = [];
    private readonly Dictionary<ScalarField, ScalarField> laplacians = [];
    private readonly Dictionary<ScalarField, VectorField> gradients = [];
    private readonly IReadOnlyList<string> offeredInputs;

    /// <param name="band">Where formulas are computed.</param>
    /// <param name="operators">Those of that band.</param>
    /// <param name="offeredInputs">All of the surface's attributes, whether the band has them or not.</param>
    public VariableTable(Band band, SurfaceOperators operators, IReadOnlyList<string> offeredInputs)
    {
        Band = band;
        Operators = operators;
        this.offeredInputs = offeredInputs;
        variables["t"] = new(VariableKind.Time);
        for (int axis = 0; axis < 3; axis++)
            variables[Components[axis..(axis + 1)]] = new(VariableKind.Position, axis);
        Add("n", band.Normal);
        Add("v", band.SurfaceVelocity);
        for (int i = 0; i < band.Attributes.Length; i++)
            Add(InputPrefix + band.AttributeNames[i], band.Attributes[i]);
    }

    public Band Band { get; }

    public SurfaceOperators Operators { get; }

    /// <summary>Whether a variable of a formula may stand for a name, or for one of its components.</summary>
    public static bool Mentions(string variable, string name)
    {
        string subject = Respelled(Subject(variable));
        return subject == name || (name.Length == subject.Length + 2 && name.StartsWith(subject + ".", StringComparison.Ordinal));
    }

    /// <summary>Whether a variable of a formula is a field, one of its components, or a derivative of either.</summary>
    public static bool IsOf(string variable, string field) =>
        Subject(variable) is var subject && (subject == field || (subject is [.., '.', _] && subject[..^2] == field));

    public void Add(string name, Variable variable) => variables[name] = variable;

    public void Add(string name, ScalarField values, bool isState = false) =>
        variables[name] = new(VariableKind.Field, Values: values, IsState: isState);

    /// <summary>Adds the prefix followed by x, y and z.</summary>
    public void Add(string prefix, VectorField values, bool isState = false)
    {
        for (int axis = 0; axis < 3; axis++)
            Add(prefix + Components[axis], values.Component(axis), isState);
    }

    /// <param name="formula">What to bind.</param>
    /// <param name="component">
    /// If it computes one component of several, which: a vector's name then means the same of its own.
    /// </param>
    public BoundFormula Bind(Formula formula, int? component = null)
    {
        var found = new Variable[formula.Variables.Count];
        for (int i = 0; i < found.Length; i++)
            found[i] = Resolve(formula, formula.Variables[i], component);
        return new(formula, this, found);
    }

    /// <summary>One formula for each component, from as many or from a single one.</summary>
    public BoundFormula[] Bind(IReadOnlyList<Formula> formulas, int components)
    {
        var bound = new BoundFormula[components];
        for (int i = 0; i < components; i++)
            bound[i] = Bind(formulas[formulas.Count == 1 ? 0 : i], components > 1 ? i : null);
        return bound;
    }

    /// <summary>Brings a derivative up to date.</summary>
    public void Derive(Variable variable)
    {
        if (variable.Kind == VariableKind.Laplacian)
            Operators.Laplacian(variable.Of!, variable.Values!);
        else
            Operators.Gradient(variable.Of!, gradients[variable.Of!]);
    }

    private static string Subject(string variable) =>
        variable.IndexOf('(') is >= 0 and var open ? variable[(open + 1)..variable.IndexOf(')')] : variable;

    private static string Respelled(string name) =>
        name is [.., '.', var last] && ColorComponents.IndexOf(last) is >= 0 and var index
        ? name[..^1] + Components[index] : name;

    private Variable Resolve(Formula formula, string name, int? component)
    {
        string subject = Subject(name);
        if (!variables.TryGetValue(subject, out var plain) && !variables.TryGetValue(Respelled(subject), out plain)
            && !(component is { } index && variables.TryGetValue($"{subject}.{Components[index]}", out plain)))
        {
            throw new InputException($"The formula \"{formula.Text}\" reads '{subject}', {WhyUnknown(subject)}");
        }
        if (subject.Length == name.Length)
            return plain;
        var field = plain.Values
            ?? throw new InputException(
                $"The formula \"{formula.Text}\" takes a derivative of '{subject}', which is not a field.");
        if (name.StartsWith("laplacian(", StringComparison.Ordinal))
        {
            laplacians.TryAdd(field, new());
            return plain with { Kind = VariableKind.Laplacian, Values = laplacians[field], Of = field };
        }
        gradients.TryAdd(field, VectorField.Empty());
        int axis = Components.IndexOf(name[^1]);
        return plain with { Kind = VariableKind.Gradient, Axis = axis, Values = gradients[field].Component(axis), Of = field };
    }

    private string WhyUnknown(string name)
    {
        if (variables.ContainsKey(name + ".x"))
            return $"which has several components. Choose one, as in {name}.x.";
        if (!name.StartsWith(InputPrefix, StringComparison.Ordinal))
            return $"which is neither a field nor a known variable.{Spelling.Suggest(name, variables.Keys)}";
        return offeredInputs.Count == 0 ? "but the surface has no attributes."
            : $"but the surface has only {string.Join(", ", offeredInputs.Select(input => InputPrefix + input))}.";
    }
}
