using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>What one layer says of a prim, by way of one node of its index.</summary>
internal readonly record struct Opinion(IndexNode Node, int LayerIndex, PrimSpec Spec)
{
    public StackLayer Layer => Node.Stack.Layers[LayerIndex];

    /// <summary>From the layer's time codes to the stage's.</summary>
    public LayerOffset Offset => Layer.Offset.Then(Node.OffsetToRoot);
}

/// <summary>A composed prim.</summary>
internal sealed class Prim
{
    private readonly List<IndexNode> nodes;
    private readonly Dictionary<string, Prim> children = [];
    private List<ClipSet>? clipSets;

    public Prim(Stage stage, Prim? parent, PrimIndex index)
    {
        (Stage, Parent, Index) = (stage, parent, index);
        Depth = parent is null ? 0 : parent.Depth + 1;
        stage.CheckDepth(Depth);
        stage.Spend(3);
        nodes = index.Root.InStrengthOrder();
        foreach (var node in nodes)
        {
            for (int layer = 0; layer < node.Specs.Length; layer++)
            {
                if (node.Specs[layer] is { } spec)
                    Opinions.Add(new(node, layer, spec));
            }
        }
        TypeName = Opinions.Select(opinion => opinion.Spec.TypeName).FirstOrDefault(name => name is { Length: > 0 });
    }

    public Stage Stage { get; }

    public Prim? Parent { get; }

    public PrimIndex Index { get; }

    public int Depth { get; }

    public string Path => Index.Root.Path;

    public string? TypeName { get; }

    /// <summary>Strongest first.</summary>
    public List<Opinion> Opinions { get; } = [];

    public bool IsActive => Flag("active") ?? true;

    /// <summary>The strongest that is not <c>over</c>. To inherit from a class does not make a prim one.</summary>
    public Specifier Specifier => Opinions.Find(opinion => opinion.Spec.Specifier == Specifier.Def
        || (opinion.Spec.Specifier == Specifier.Class && !opinion.Node.Lineage.Any(node => node is { IsClass: true, Age: 0 })))
        .Spec?.Specifier ?? Specifier.Over;

    /// <summary>Itself, and the prims above it without the pseudo-root.</summary>
    public IEnumerable<Prim> Lineage
    {
        get
        {
            for (var prim = this; prim.Parent is not null; prim = prim.Parent)
                yield return prim;
        }
    }

    /// <summary>The weakest opinion's come first, unless a layer reorders them.</summary>
    public List<string> ChildNames
    {
        get
        {
            var (names, seen, isInstance) = (new List<string>(), new HashSet<string>(), IsInstance);
            foreach (var (node, _, spec) in Enumerable.Reverse(Opinions))
            {
                if (isInstance && !node.Lineage.Any(above => above is { Parent: not null, Age: 0 }))
                    continue;
                names.AddRange(spec.Children.Keys.Where(seen.Add));
                names = ListOp.Reorder(names, spec.ChildOrder ?? []);
            }
            return names;
        }
    }

    public IEnumerable<string> PropertyNames => Opinions.SelectMany(opinion => opinion.Spec.Properties.Keys).Distinct();

    private bool IsInstance => Flag("instanceable") == true && nodes.Exists(node => node is { Parent: not null, Age: 0 });

    /// <summary>Its own, then those of the prims above it.</summary>
    private List<ClipSet> ClipSets => clipSets ??= Parent is null ? [] : [.. ClipMetadata.Compose(this), .. Parent.ClipSets];

    /// <summary>Null if no layer speaks of it.</summary>
    public Prim? Child(string name)
    {
        if (!children.TryGetValue(name, out var child))
        {
            var index = new PrimIndexer(Stage, new(Index.Root.Descend(name, IsInstance)), []).Complete();
            children[name] = child = new(Stage, this, index);
        }
        return child.Opinions.Count > 0 ? child : null;
    }

    /// <summary>Itself, if all that it brings in could be read.</summary>
    public Prim Checked() => Index.Fault is { } fault ? throw fault : this;

    /// <summary>The result of metadata that is a list op.</summary>
    public List<string> List(string name) => Enumerable.Reverse(Opinions).Aggregate(new List<string>(),
        (items, opinion) => opinion.Spec.Lists.GetValueOrDefault(name)?.ApplyTo(items, item => item) ?? items);

    /// <summary>The paths that a relationship names; null if no layer sets any.</summary>
    public List<string>? Targets(string name)
    {
        List<string>? paths = null;
        foreach (var (node, _, spec) in Enumerable.Reverse(Opinions))
        {
            if (spec.Properties.GetValueOrDefault(name)?.Targets is { } edits)
                paths = edits.ApplyTo(paths ?? [], path => node.PathInStage(path) ?? "");
        }
        return paths?.FindAll(path => path.Length > 0);
    }

    /// <summary>Null if no layer and no clip gives it a value.</summary>
    public UsdAttribute? Attribute(string name)
    {
        var specs = Opinions.Select(opinion => opinion.Spec.Properties.GetValueOrDefault(name)).OfType<PropertySpec>().ToList();
        var sources = new List<IValueSource>();
        foreach (var node in specs.Count > 0 || ClipSets.Count > 0 ? nodes : [])
        {
            for (int layer = 0; layer < node.Specs.Length; layer++)
            {
                if (node.Specs[layer]?.Properties.GetValueOrDefault(name) is { } spec)
                    sources.AddRange(LayerValues.Of(spec, node.Stack.Layers[layer].Offset.Then(node.OffsetToRoot)));

                // Clips are just weaker than the layer that names them.
                foreach (var set in ClipSets)
                {
                    if (set.ValuesOf(node, layer, name) is { } values)
                        sources.Add(values);
                }
            }
        }
        return sources.Count > 0 ? new(this, name, specs, sources) : null;
    }

    private bool? Flag(string name) =>
        Opinions.Select(opinion => opinion.Spec.Metadata.Number(name)).FirstOrDefault(flag => flag is not null) is { } value
            ? value != 0
            : null;
}
