using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>The graph of all that speaks of one prim, and what could not be brought into it.</summary>
internal sealed record PrimIndex(IndexNode Root)
{
    /// <summary>A missing or damaged layer, or a cycle. It matters only if the prim is used.</summary>
    public InputException? Fault { get; set; }

    /// <summary>What is left out, as clauses.</summary>
    public List<string> Notes { get; } = [];
}

/// <summary>A variant that was chosen for a prim of a layer stack.</summary>
internal readonly record struct VariantChoice(LayerStack Stack, string Path, string Set, string Name);

/// <summary>Follows the composition arcs of one prim, as OpenUSD's Pcp does. Every payload is loaded.</summary>
/// <param name="stage">The stage.</param>
/// <param name="index">The graph that the prim has from its parent, which is completed in place.</param>
/// <param name="settled">Variants that the prim which asked for this one has already chosen.</param>
internal sealed class PrimIndexer(Stage stage, PrimIndex index, VariantChoice[] settled)
{
    private readonly Queue<IndexNode> unvisited = [];
    private readonly Dictionary<IndexNode, List<string>> openVariantSets = [];
    private bool hasNewClass;

    public PrimIndex Complete()
    {
        Enqueue(index.Root);
        do
        {
            while (unvisited.TryDequeue(out var node))
                AddArcsOf(node);
        }
        while (AddImpliedClasses() || AddVariant());
        return index;
    }

    /// <summary>A list op's result over the layers of a node.</summary>
    private static List<TItem> Compose<T, TItem>(IndexNode node, Func<PrimSpec, ListOp<T>?> select, Func<T, int, TItem> translate)
        where T : notnull where TItem : notnull
    {
        List<TItem> items = [];
        for (int layer = node.Specs.Length - 1; layer >= 0; layer--)
        {
            if (node.Specs[layer] is { } spec && select(spec) is { } edits)
                items = edits.ApplyTo(items, item => translate(item, layer));
        }
        return items;
    }

    private static bool IsCycle(IndexNode parent, LayerStack stack, string path) => parent.Lineage.Any(node =>
        node.Stack == stack && (PrimPaths.IsWithin(path, node.Path) || PrimPaths.IsWithin(node.Path, path)));

    private void Enqueue(IndexNode top)
    {
        var nodes = top.Subtree();
        stage.Spend(nodes.Sum(node => 1 + node.Specs.Length / 8));
        foreach (var node in nodes)
        {
            if (node.Specs.Length > 0 && !node.IsMissing)
                unvisited.Enqueue(node);
            hasNewClass |= node.IsClass && top != index.Root;
        }
    }

    private void AddArcsOf(IndexNode node)
    {
        AddReferences(node, Arc.Reference, spec => spec.References);
        AddReferences(node, Arc.Payload, spec => spec.Payloads);
        foreach (var arc in (ReadOnlySpan<Arc>)[Arc.Inherit, Arc.Specialize])
        {
            foreach (string path in Compose(node, spec => arc == Arc.Inherit ? spec.Inherits : spec.Specializes, (p, _) => p))
                Guarded(() => AddArc(node, node.Stack, new(arc, path, node.Path, LayerOffset.Identity)));
        }
        if (Compose(node, spec => spec.VariantSetNames, (name, _) => name) is { Count: > 0 } sets)
            openVariantSets[node] = sets;
    }

    private void AddReferences(IndexNode node, Arc arc, Func<PrimSpec, ListOp<Reference>?> select)
    {
        if (!Array.Exists(node.Specs, spec => spec is not null && select(spec) is not null))
            return;

        // Two layers mean the same reference if their paths lead to the same file.
        var authors = new Dictionary<Reference, (StackLayer Layer, Reference Reference)>();
        Reference Anchor(Reference reference, int layer)
        {
            var author = node.Stack.Layers[layer];
            var anchored = reference.Asset.Length > 0 && stage.Layers.Resolve(author.Address, reference.Asset) is { } address
                ? reference with { Asset = address.ToString() }
                : reference;
            authors[anchored] = (author, reference);
            return anchored;
        }
        foreach (var anchored in Compose(node, select, Anchor))
            Guarded(() => AddReference(node, arc, authors[anchored].Layer, authors[anchored].Reference));
    }

    private void AddReference(IndexNode node, Arc arc, StackLayer author, Reference reference)
    {
        string role = arc == Arc.Payload ? "payload" : "reference";
        var (stack, offset) = (node.Stack, LayerCache.Checked(author.Address, reference.Offset));
        if (reference.Asset.Length > 0)
        {
            if (stage.Layers.Find(author.Address, reference.Asset, role, index.Notes) is not { } address)
                return;
            stack = stage.Layers.StackOf(address);
            offset = author.OffsetOf(stack.First.Layer, offset);
        }
        string? path = reference.Prim.Length > 1 ? reference.Prim : stack.DefaultPrim;
        if (path is not { Length: > 0 })
            index.Notes.Add($"the {role} to {stack.First.Address} names no prim, and that file has no defaultPrim");
        else if (AddArc(node, stack, new(arc, path, node.Path, offset)).Subtree().TrueForAll(added => added.IsMissing))
            index.Notes.Add($"the {role} to {path} in {stack.First.Address} leads to nothing");
    }

    /// <summary>Brings a prim in, with what its own ancestors say of it.</summary>
    private IndexNode AddArc(IndexNode parent, LayerStack stack, Link link)
    {
        string[] names = PrimPaths.Names(link.Source);
        if (names.Length == 0 || IsCycle(parent, stack, link.Source))
        {
            throw new InputException($"{parent.Stack.First.Address}: {parent.Path} brings in {link.Source} of "
                + $"{stack.First.Address}, which leads back to it. Remove that cycle of references.");
        }
        VariantChoice[] choices = names.Length == 1 ? [] : [.. settled.Union(
            from chosen in index.Root.Subtree()
            where chosen.Link.Arc == Arc.Variant
            select new VariantChoice(chosen.Stack, chosen.Link.Source, chosen.Link.Variant.Set, chosen.Link.Variant.Name))];
        var above = stage.IndexOf(stack, names[..^1], choices);
        index.Fault ??= above.Fault;
        var node = above.Root.Descend(names[^1]);
        if (link.Arc is Arc.Inherit or Arc.Specialize || parent.Lineage.Any(other => other is { IsClass: true, Age: 0 }))
        {
            stage.Spend(index.Root.Subtree().Count);
            node.SkipDuplicatesOf(index.Root);
        }
        return Attach(parent, node, link);
    }

    private IndexNode Attach(IndexNode parent, IndexNode node, Link link)
    {
        int depth = parent.Lineage.Count();
        stage.CheckDepth(depth + node.Height);
        stage.Spend(depth + parent.Children.Count / 8);
        parent.Attach(node, link);
        Enqueue(node);
        return node;
    }

    /// <summary>A class that a referenced prim inherits can be overridden in each layer stack on the way to the stage.</summary>
    private bool AddImpliedClasses()
    {
        if (!hasNewClass)
            return false;
        hasNewClass = false;
        var nodes = index.Root.Subtree();
        stage.Spend(nodes.Count);
        foreach (var node in nodes.Skip(1).Reverse().OrderBy(node => node.IsClass))
        {
            // A class's base classes travel with it. Only a class within a class is implied in that one's instances.
            foreach (var source in node.Children.FindAll(child =>
                child.IsClass && (!node.IsClass || (node.Age != child.Age && node.Link.Translate(child.Path) is not null))))
                Imply(source, node.Link, node.Parent!);
        }
        return hasNewClass;
    }

    private void Imply(IndexNode source, Link across, IndexNode parent)
    {
        stage.Spend(1 + parent.Children.Count / 8);
        string path = across.Translate(source.Path) ?? source.Path;
        var implied = parent.Children.Find(child => child.Link.Arc == source.Link.Arc && child.Path == path);
        if (implied is null && !IsCycle(parent, parent.Stack, path))
        {
            var link = new Link(source.Link.Arc, path, parent.Path, LayerOffset.Identity)
            {
                Origin = source.Link.Origin ?? source.Link,
            };

            // The very same prim must keep the strength that it has. It gets a node only to be implied further.
            if (parent.Stack == source.Stack && path == source.Path)
                implied = Attach(parent, new(parent.Stack, path, []), link);
            else
                Guarded(() => implied = AddArc(parent, parent.Stack, link));
        }
        if (implied is not null)
            source.Children.FindAll(child => child.IsClass).ForEach(child => Imply(child, across, implied));
    }

    /// <summary>Variants come last, and one at a time, since any other arc and any stronger variant may choose them.</summary>
    private bool AddVariant()
    {
        if (openVariantSets.Count == 0)
            return false;
        var nodes = index.Root.InStrengthOrder();
        foreach (var node in nodes)
        {
            foreach (string set in openVariantSets.GetValueOrDefault(node) ?? [])
            {
                stage.Spend(nodes.Count);
                if (Selection(nodes, node, set) is not { } name)
                    continue;
                if (name.StartsWith('`'))
                    index.Notes.Add($"the variant of {set} is chosen by an expression, which is not evaluated");
                openVariantSets[node].Remove(set);
                var specs = Array.ConvertAll(node.Specs, spec => spec?.Variants.GetValueOrDefault(set)?.GetValueOrDefault(name));
                Attach(node, new(node.Stack, node.Path, specs),
                    new(Arc.Variant, node.Path, node.Path, LayerOffset.Identity) { Variant = (set, name) });
                return true;
            }
        }
        return false;
    }

    private string? Selection(List<IndexNode> nodes, IndexNode owner, string set) =>
        Array.Find(settled, choice => choice.Stack == owner.Stack && choice.Path == owner.Path && choice.Set == set).Name
        ?? nodes.Find(node => node is { Link.Arc: Arc.Variant, Age: 0 } && node.Link.Variant.Set == set)?.Link.Variant.Name
        ?? nodes.SelectMany(node => node.Specs).Select(spec => spec?.VariantSelections.GetValueOrDefault(set))
            .FirstOrDefault(name => name is not null);

    private void Guarded(Action addArc)
    {
        try
        {
            addArc();
        }
        catch (InputException error) when (!stage.IsExhausted)
        {
            index.Fault ??= error;
        }
    }
}
