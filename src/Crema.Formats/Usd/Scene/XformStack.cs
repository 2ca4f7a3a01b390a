using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A prim's own transform: the operations that its <c>xformOpOrder</c> lists.</summary>
internal sealed class XformStack
{
    private const string Invert = "!invert!", Reset = "!resetXformStack!";

    private readonly List<(UsdAttribute Attribute, string Kind, bool IsInverse)> operations = [];

    public XformStack(Prim prim)
    {
        // These are not Xformable, so their operations do nothing.
        string[] order = prim.TypeName is null or "Scope" ? [] : prim.Attribute("xformOpOrder")?.Texts(0) ?? [];
        int reset = Array.LastIndexOf(order, Reset);
        Resets = reset >= 0;
        foreach (string entry in order.Skip(reset + 1).Reverse())
        {
            prim.Stage.Spend(1);
            bool isInverse = entry.StartsWith(Invert, StringComparison.Ordinal);
            string name = isInverse ? entry[Invert.Length..] : entry;
            if (prim.Attribute(name) is not { } attribute)
                continue;
            string kind = name.Split(':') is ["xformOp", var word, ..] && ComponentsOf(word) > 0 ? word
                : throw prim.Stage.File.Error($"{attribute.Path} is no transform operation that Crema knows. Export the "
                    + "transforms as matrices.");

            // An operation and its inverse cancel, also where a scale of zero has none.
            if (operations is [.., var last] && last.Attribute.Name == name && last.IsInverse != isInverse)
                operations.RemoveAt(operations.Count - 1);
            else
                operations.Add((attribute, kind, isInverse));
        }
    }

    /// <summary>Whether the transforms of the prims above it do not count.</summary>
    public bool Resets { get; }

    public IEnumerable<UsdAttribute> Inputs => operations.Select(operation => operation.Attribute);

    public bool IsIdentity => !Resets && operations.Count == 0;

    /// <summary>The stacks that place a prim in the world, its own first.</summary>
    public static List<XformStack> ToWorld(Prim prim)
    {
        var stacks = prim.Lineage.Select(above => new XformStack(above)).ToList();
        return stacks.FindIndex(stack => stack.Resets) is >= 0 and var last ? stacks[..(last + 1)] : stacks;
    }

    public static AffineTransform Chain(List<XformStack> stacks, double time) =>
        stacks.Aggregate(AffineTransform.Identity, (inner, outer) => inner.Then(outer.At(time)));

    public AffineTransform At(double time)
    {
        var transform = AffineTransform.Identity;
        foreach (var (attribute, kind, isInverse) in operations)
        {
            if (attribute.Read<double>(time, ComponentsOf(kind)) is { Length: > 0 } values)
                transform = transform.Then(isInverse ? Evaluate(kind, values).Inverse() : Evaluate(kind, values));
        }
        return transform;
    }

    private static int ComponentsOf(string kind) => kind switch
    {
        "transform" => 16,
        "orient" => 4,
        "translate" or "scale" or "rotateXYZ" or "rotateXZY" or "rotateYXZ" or "rotateYZX" or "rotateZXY" or "rotateZYX" => 3,
        [.. "translate" or "scale" or "rotate", 'X' or 'Y' or 'Z'] => 1,
        _ => 0,
    };

    private static AffineTransform Evaluate(string kind, double[] values)
    {
        static Vector3d Axis(char letter) => new(letter == 'X' ? 1 : 0, letter == 'Y' ? 1 : 0, letter == 'Z' ? 1 : 0);
        static AffineTransform Turn(char letter, double degrees) =>
            Matrices.Rotation(Axis(letter), double.DegreesToRadians(degrees));
        return kind switch
        {
            "transform" => Matrices.FromRows(values),
            "orient" => Matrices.FromQuaternion(values),
            "translate" => AffineTransform.Scaling(1, new(values[0], values[1], values[2])),
            "scale" => Matrices.Scaling(new(values[0], values[1], values[2])),
            [.. "translate", var letter] => AffineTransform.Scaling(1, Axis(letter) * values[0]),
            [.. "scale", var letter] => Matrices.Scaling(new Vector3d(1, 1, 1) + Axis(letter) * (values[0] - 1)),
            [.. "rotate", var letter] => Turn(letter, values[0]),

            // The angles are always those about x, y and z, and the name gives their order.
            _ => kind[^3..].Aggregate(AffineTransform.Identity, (turn, letter) => turn.Then(Turn(letter, values[letter - 'X']))),
        };
    }
}
