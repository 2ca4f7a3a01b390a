using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>A root layer and all that it brings in. Prims are composed when they are first asked for, by one thread.</summary>
internal sealed class Stage
{
    /// <summary>The most levels of prims, of sublayers and of arcs.</summary>
    public const int MostDepth = 200;

    public const string Flatten = "Export only the surface, or make one file of it with usdcat --flatten.";

    // Layers that bring each other in many times over can describe more prims than any memory holds. A plain prim costs 4.
    private const long MostSteps = 1_500_000;

    private readonly Dictionary<(LayerStack, string), List<(VariantChoice[] Choices, PrimIndex Index)>> targets = [];
    private readonly HashSet<(LayerStack, string)> unfinished = [];
    private long steps;

    public Stage(InputFile file)
    {
        File = file;
        Layers = new(new(file));
        var stack = Layers.StackOf(Layers.Files.Root);
        RootLayer = stack.First;
        Root = new(this, null, IndexOf(stack, [], []));
    }

    public InputFile File { get; }

    public LayerCache Layers { get; }

    /// <summary>The only layer whose time range, rates, axis and unit count.</summary>
    public StackLayer RootLayer { get; }

    public Prim Root { get; }

    /// <summary>Whether a limit was passed, which no prim can carry on from.</summary>
    public bool IsExhausted { get; private set; }

    /// <summary>Null if there is no such prim, or it is below an inactive one.</summary>
    public Prim? Find(string path) =>
        PrimPaths.Names(path).Aggregate((Prim?)Root, (parent, name) => parent is { IsActive: true } ? parent.Child(name) : null);

    public void Spend(int count)
    {
        if ((steps += count) > MostSteps)
            throw Exhausted($"its prims and their references take over {MostSteps:N0} steps to compose. Choose a prim by its "
                + "full path with surface.object, or export only the surface.");
    }

    public void CheckDepth(int depth)
    {
        if (depth > MostDepth)
            throw Exhausted($"its prims, references or instancers are nested over {MostDepth} deep. {Flatten}");
    }

    /// <summary>The index of a prim of any layer stack, for an arc that leads to one of its children.</summary>
    public PrimIndex IndexOf(LayerStack stack, string[] names, VariantChoice[] choices)
    {
        if (names.Length == 0)
            return new(new(stack, "", [.. stack.Layers.Select(layer => layer.Layer.Root)]));
        string path = PrimPaths.Of(names);
        if (!targets.TryGetValue((stack, path), out var known))
            targets[(stack, path)] = known = [];

        // Prims that ask with the same variants tend to follow each other, so the last few are enough to look at.
        if (known.TakeLast(8).FirstOrDefault(entry => entry.Choices.SequenceEqual(choices)).Index is { } same)
            return same;
        CheckDepth(unfinished.Count + names.Length);
        if (!unfinished.Add((stack, path)))
            throw new InputException($"{stack.First.Address}: {path} brings in a prim below itself. Remove that cycle.");
        try
        {
            var above = IndexOf(stack, names[..^1], choices);
            var index = new PrimIndexer(this, new(above.Root.Descend(names[^1])) { Fault = above.Fault }, choices).Complete();
            known.Add((choices, index));
            return index;
        }
        finally
        {
            unfinished.Remove((stack, path));
        }
    }

    private InputException Exhausted(string message)
    {
        IsExhausted = true;
        return File.Error(message);
    }
}
