using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>The kinds of composition arc, strongest first (LIVRPS).</summary>
internal enum Arc { Root, Inherit, Variant, Reference, Payload, Specialize }

/// <summary>A node of a prim index: a prim in a layer stack that has opinions on a prim of the stage.</summary>
/// <param name="stack">The layer stack.</param>
/// <param name="path">The prim's path in it.</param>
/// <param name="specs">What each layer of the stack says; empty where the node must not contribute.</param>
internal sealed class IndexNode(LayerStack stack, string path, PrimSpec?[] specs)
{
    public LayerStack Stack => stack;

    public string Path => path;

    public PrimSpec?[] Specs { get; private set; } = specs;

    public IndexNode? Parent { get; private set; }

    /// <summary>Strongest first.</summary>
    public List<IndexNode> Children { get; } = [];

    /// <summary>The arc from its parent.</summary>
    public Link Link { get; private set; } = new(Arc.Root, "", "", LayerOffset.Identity);

    /// <summary>How many prims further up the arc was made; 0 unless it is an ancestral arc.</summary>
    public int Age { get; private set; }

    /// <summary>Whether it may contribute, but no layer of its stack has the prim.</summary>
    public bool IsMissing => Specs.Length > 0 && Array.TrueForAll(Specs, spec => spec is null);

    public bool IsClass => Link.Arc is Arc.Inherit or Arc.Specialize;

    /// <summary>From the time codes of its stack to those of the stage.</summary>
    public LayerOffset OffsetToRoot => Parent is null ? LayerOffset.Identity : Link.Offset.Then(Parent.OffsetToRoot);

    /// <summary>The levels of nodes from itself down.</summary>
    public int Height => 1 + (Children.Count == 0 ? 0 : Children.Max(child => child.Height));

    /// <summary>Itself, and the nodes above it.</summary>
    public IEnumerable<IndexNode> Lineage
    {
        get
        {
            for (var node = this; node is not null; node = node.Parent)
                yield return node;
        }
    }

    /// <summary>A path of its stack as a path of the stage; null if it lies outside what a reference brings in.</summary>
    public string? PathInStage(string inner) =>
        Parent is null ? inner
        : (Link.Translate(inner) ?? (stack == Parent.Stack ? inner : null)) is { } outer ? Parent.PathInStage(outer) : null;

    /// <summary>
    /// Adds a node by a new arc, which is stronger than ancestral arcs of its kind and weaker than other new ones.
    /// </summary>
    public void Attach(IndexNode node, Link link)
    {
        (node.Parent, node.Link) = (this, link);
        Children.Insert(Children.FindLastIndex(other => other.Link.Arc < link.Arc
            || (other.Link.Arc == link.Arc && other.Age == 0)) + 1, node);
    }

    /// <summary>Silences the nodes at and below it whose specs another graph has, so that those keep their strength.</summary>
    public void SkipDuplicatesOf(IndexNode other)
    {
        HashSet<PrimSpec> known = [.. other.Subtree().SelectMany(node => node.Specs).OfType<PrimSpec>()];
        HashSet<LayerStack> stacks = [.. other.Subtree().Select(node => node.Stack)]; // Stacks may share a sublayer.
        foreach (var node in Subtree())
        {
            if (stacks.Contains(node.Stack) && node.Specs.OfType<PrimSpec>().Any(known.Contains))
            {
                node.Specs = [];
                node.Children.Clear();
            }
        }
    }

    /// <summary>The graph of a child prim, before its own arcs are followed.</summary>
    /// <param name="name">The child's name.</param>
    /// <param name="isInstance">Whether this prim is an instance, whose children hear only what its own arcs bring.</param>
    public IndexNode Descend(string name, bool isInstance = false)
    {
        var child = new IndexNode(stack, $"{path}/{name}",
            isInstance ? [] : Array.ConvertAll(Specs, spec => spec?.Children.GetValueOrDefault(name)))
        {
            Link = Link,
            Age = Parent is null ? 0 : Age + 1,
        };
        foreach (var node in Children)
        {
            child.Children.Add(node.Descend(name, isInstance && node.Age > 0));
            child.Children[^1].Parent = child;
        }
        return child;
    }

    /// <summary>Itself and all below it, each before its children.</summary>
    public List<IndexNode> Subtree()
    {
        var nodes = new List<IndexNode>();
        Collect(nodes, null);
        return nodes;
    }

    /// <summary>
    /// The nodes from strong to weak. Specializes come after all else, however deep they lie, and an implied one before the one
    /// that it stands for.
    /// </summary>
    public List<IndexNode> InStrengthOrder()
    {
        var nodes = new List<IndexNode>();
        for (List<IndexNode> round = [this]; round.Count > 0;)
        {
            var later = new List<IndexNode>();
            round.ForEach(node => node.Collect(nodes, later));
            round = later.Count < 2
                ? later : [.. later.GroupBy(node => node.Link.Origin ?? node.Link, ReferenceEqualityComparer.Instance)
                .SelectMany(family => family.OrderBy(node => node.Lineage.Count()))];
        }
        return nodes;
    }

    private void Collect(List<IndexNode> nodes, List<IndexNode>? specializes)
    {
        nodes.Add(this);
        foreach (var child in Children)
        {
            if (specializes is not null && child.Link.Arc == Arc.Specialize)
                specializes.Add(child);
            else
                child.Collect(nodes, specializes);
        }
    }
}

/// <summary>A composition arc.</summary>
/// <param name="Arc">Its kind.</param>
/// <param name="Source">The prim that it brings in.</param>
/// <param name="Target">The prim on which it was made.</param>
/// <param name="Offset">From the source's time codes to the target's.</param>
internal sealed record Link(Arc Arc, string Source, string Target, LayerOffset Offset)
{
    /// <summary>The set and the variant, for a variant arc.</summary>
    public (string Set, string Name) Variant { get; init; }

    /// <summary>The authored arc, for an implied one.</summary>
    public Link? Origin { get; init; }

    public string? Translate(string path) => PrimPaths.IsWithin(path, Source) ? Target + path[Source.Length..] : null;
}
