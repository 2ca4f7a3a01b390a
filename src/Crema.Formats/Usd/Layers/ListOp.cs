namespace Crema.Formats.Usd.Layers;

/// <summary>One layer's edits to a list that weaker layers began (<c>SdfListOp</c>).</summary>
internal sealed class ListOp<T> where T : notnull
{
    /// <summary>Replaces the list, if it is not null.</summary>
    public T[]? Explicit { get; set; }

    public T[] Deleted { get; set; } = [];

    public T[] Added { get; set; } = [];

    public T[] Prepended { get; set; } = [];

    public T[] Appended { get; set; } = [];

    public T[] Ordered { get; set; } = [];

    /// <summary>The list after these edits, whose items are translated first.</summary>
    public List<TItem> ApplyTo<TItem>(List<TItem> weaker, Func<T, TItem> translate) where TItem : notnull
    {
        if (Explicit is not null)
            return [.. Explicit.Select(translate).Distinct()];
        TItem[] appended = [.. Appended.Select(translate).Reverse().Distinct().Reverse()];
        var kept = weaker.Except(Deleted.Select(translate)).Union(Added.Select(translate));
        return ListOp.Reorder([.. Prepended.Select(translate).Union(kept).Except(appended), .. appended],
            Ordered.Select(translate));
    }
}

/// <summary>What list edits share with <c>reorder</c> statements.</summary>
internal static class ListOp
{
    /// <summary>Sorts the named items. Each takes the unnamed ones after it along, and those before all stay first.</summary>
    public static List<T> Reorder<T>(List<T> items, IEnumerable<T> order) where T : notnull
    {
        var ranks = order.Distinct().Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        if (ranks.Count == 0)
            return items;
        int rank = -1;
        return [.. items.Select(item => (item, rank = ranks.GetValueOrDefault(item, rank))).ToList()
            .OrderBy(entry => entry.Item2).Select(entry => entry.item)];
    }
}
