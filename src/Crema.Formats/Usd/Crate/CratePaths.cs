using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Crate;

/// <summary>A crate's tree of paths. A path is spelled out only when a value names it.</summary>
internal sealed class CratePaths(ByteWindow window, LayerLimits limits, string[] tokens, int size)
{
    // Below the deepest prim come a property, a target, and a property of that.
    private const int LevelsBelowPrims = 3;

    private readonly Entry[] entries = new Entry[size];
    private readonly Stack<(int Parent, long Place)> siblings = [];
    private readonly Dictionary<int, string> spelled = [];
    private int parent = -1;

    public int Count => size;

    /// <summary>The empty path has a number too, but is not in the tree.</summary>
    public Entry this[int number] =>
        (uint)number < (uint)size ? entries[number] : throw window.Damaged("the number of a path is out of range");

    /// <summary>Takes the nodes in the file's order, depth first, which no offset can turn into a cycle.</summary>
    /// <param name="node">The next one.</param>
    /// <param name="place">Where it is.</param>
    /// <param name="hasChild">Whether its first child follows.</param>
    /// <param name="sibling">Where its next sibling is, if it has one.</param>
    /// <returns>Whether more nodes follow.</returns>
    public bool Add(Node node, long place, bool hasChild, long? sibling)
    {
        if (parent == int.MinValue)
        {
            (parent, long expected) = siblings.Pop();
            if (place != expected)
                throw window.Damaged("its paths form no tree");
        }
        if (this[node.Number].Name is not null || (parent < 0 && sibling is not null))
            throw window.Damaged("its paths form no tree");
        if (parent >= 0 && (uint)node.Token >= (uint)tokens.Length)
            throw window.Damaged("the number of a token is out of range");
        int depth = parent < 0 ? 0 : entries[parent].Depth + 1;
        limits.CheckDepth(depth - LevelsBelowPrims, "prims and variants");
        entries[node.Number] = new(parent < 0 ? "" : tokens[node.Token], parent, (short)depth, node.IsProperty && parent >= 0);

        if (hasChild && sibling is not null)
            siblings.Push((parent, sibling.Value));
        if (hasChild)
            parent = node.Number;
        else if (sibling is null)
            parent = int.MinValue;
        return parent != int.MinValue || siblings.Count > 0;
    }

    /// <summary>A path as text, without variant selections.</summary>
    public string Spell(int number)
    {
        var entry = this[number];
        if (entry.Name is null || entry.Parent < 0)
            return entry.Name is null ? "" : "/";
        if (spelled.TryGetValue(number, out string? path))
            return path;
        string before = Spell(entry.Parent);
        limits.Spend(LayerLimits.ItemBytes + 2L * (before.Length + entry.Name.Length));
        return spelled[number] = entry.IsVariant ? before
            : before + (entry.IsProperty ? "." : before == "/" || entry.Name is ['[' or '.', ..] ? "" : "/") + entry.Name;
    }

    /// <summary>One step of a path, as the file has it.</summary>
    public readonly record struct Node(int Number, int Token, bool IsProperty);

    /// <summary>The last step of a path. The root has an empty name and a negative parent.</summary>
    public readonly record struct Entry(string? Name, int Parent, short Depth, bool IsProperty)
    {
        /// <summary>Whether it is <c>{set=variant}</c>.</summary>
        public bool IsVariant => Name is ['{', .., '}'];
    }
}
