using System.Runtime.InteropServices;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>A composed attribute, whose values are read when they are asked for. Reading is thread-safe.</summary>
internal sealed class UsdAttribute
{
    private readonly Prim owner;
    private readonly List<PropertySpec> specs;
    private readonly List<IValueSource> sources;
    private readonly bool isRotation;

    /// <param name="owner">Its prim.</param>
    /// <param name="name">Its name.</param>
    /// <param name="specs">What the layers say of it, strongest first.</param>
    /// <param name="opinions">On its value, strongest first.</param>
    public UsdAttribute(Prim owner, string name, List<PropertySpec> specs, List<IValueSource> opinions)
    {
        (this.owner, Name, this.specs) = (owner, name, specs);
        TypeName = specs.Select(spec => spec.TypeName).FirstOrDefault(type => type is { Length: > 0 }) ?? "";
        isRotation = TypeName.StartsWith("quat", StringComparison.OrdinalIgnoreCase);

        // The strongest opinion decides, unless it only edits the weaker ones or blocks their animation.
        sources = [];
        bool isAnimationBlocked = false;
        foreach (var opinion in opinions.Where(opinion => !isAnimationBlocked || opinion.Times.Count == 0))
        {
            var value = opinions.Count > 1 && opinion != opinions[^1] && opinion is not ClipValues
                ? opinion.Read(opinion.Times is [var first, ..] ? first : 0, isRotation)
                : null;
            if (value == Value.AnimationBlock)
            {
                isAnimationBlocked = true;
                continue;
            }
            sources.Add(opinion);
            if (value is not ArrayEdit)
                break;
        }
    }

    public string Name { get; }

    public string Path => $"{owner.Path}.{Name}";

    /// <summary>Empty if no layer declares it.</summary>
    public string TypeName { get; }

    /// <summary>The times of its samples or knots.</summary>
    public IEnumerable<IReadOnlyList<double>> Series => sources.Select(source => source.Times).Where(times => times.Count > 0);

    public bool Varies => sources.Exists(source => source.Times.Count > 1);

    public string? TextMetadata(string name) => specs.Select(spec => spec.Metadata.Text(name)).FirstOrDefault(x => x is not null);

    public double? NumberMetadata(string name) =>
        specs.Select(spec => spec.Metadata.Number(name)).FirstOrDefault(x => x is not null);

    /// <inheritdoc cref="IValueSource.Bracket"/>
    public (double Lower, double Upper) Bracket(double time) => sources.Count > 0 ? sources[0].Bracket(time) : (time, time);

    /// <summary>Null where it is blocked, or is not numbers.</summary>
    public Numbers? Numbers(double time) => At(time, 0) as Numbers;

    /// <summary>Null where it is blocked, or is not text.</summary>
    public string[]? Texts(double time) => (At(time, 0) as Texts)?.Items;

    public string? Text(double time) => Texts(time) is [var text] ? text : null;

    /// <summary>Its numbers, element after element; none where it is blocked.</summary>
    public T[] Read<T>(double time, int components) where T : INumberBase<T> => At(time, 0) switch
    {
        Numbers numbers when numbers.Components == components || numbers.Data.Length == 0 => numbers.As<T>(),
        Layers.Numbers or Layers.Texts =>
            throw owner.Stage.File.Error($"{Path} is of type {TypeName}, but needs {components} numbers in each element. "
                + "Export it again."),
        _ => [],
    };

    public Vector3[] Vectors(double time) => MemoryMarshal.Cast<float, Vector3>(Read<float>(time, 3)).ToArray();

    /// <summary>Whether it holds the same integers at two times.</summary>
    public bool IsSameAt(double first, double second) =>
        (sources is [var only] && only.IsSame(only.Bracket(first).Lower, only.Bracket(second).Lower))
        || Read<long>(first, 1).AsSpan().SequenceEqual(Read<long>(second, 1));

    private Value At(double time, int strongest) => strongest == sources.Count
        ? Value.Block
        : Blending.At(sources[strongest], time, isRotation, value => value is ArrayEdit edit
            ? edit.Apply(At(time, strongest + 1) is (Layers.Numbers or Layers.Texts) and var weaker ? weaker : null)
            : value);
}
