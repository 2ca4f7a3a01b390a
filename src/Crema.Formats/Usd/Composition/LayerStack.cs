using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>A layer at one place in a stack.</summary>
/// <param name="Address">Where it is, and so what its asset paths are relative to.</param>
/// <param name="Layer">Its content.</param>
/// <param name="Offset">From its time codes to those of the stack's first layer.</param>
internal sealed record StackLayer(LayerAddress Address, Layer Layer, LayerOffset Offset)
{
    private const double DefaultRate = 24;

    public double TimeCodesPerSecond => RateOf(Layer);

    public static double RateOf(Layer layer) =>
        (layer.Root.Metadata.Number("timeCodesPerSecond") ?? layer.Root.Metadata.Number("framesPerSecond")) is > 0 and var rate
        && double.IsFinite(rate) ? rate : DefaultRate;

    /// <summary>From the time codes of a layer that this one brings in, to those of the stack. Seconds stay seconds.</summary>
    public LayerOffset OffsetOf(Layer inner, LayerOffset stated) =>
        (stated with { Scale = stated.Scale * TimeCodesPerSecond / RateOf(inner) }).Then(Offset);
}

/// <summary>A layer and all of its sublayers, strongest first.</summary>
internal sealed class LayerStack
{
    private const int MostLayers = 10_000;

    private readonly List<StackLayer> layers = [];

    public LayerStack(LayerCache cache, LayerAddress root) => Add(cache, new(root, cache.Open(root), LayerOffset.Identity), []);

    public IReadOnlyList<StackLayer> Layers => layers;

    public StackLayer First => layers[0];

    public string? DefaultPrim =>
        First.Layer.Root.Metadata.Text("defaultPrim") is { Length: > 0 } name ? PrimPaths.Of(PrimPaths.Names(name)) : null;

    private void Add(LayerCache cache, StackLayer layer, LayerAddress[] above)
    {
        if (above.Contains(layer.Address))
            throw new InputException($"{above[^1]}: its sublayer {layer.Address} leads back to it. Remove that cycle.");
        if (above.Length > Stage.MostDepth || layers.Count == MostLayers)
        {
            throw new InputException($"{First.Address}: its sublayers are over {Stage.MostDepth} deep, or over {MostLayers} in "
                + $"all. {Stage.Flatten}");
        }
        layers.Add(layer);
        if (layer.Layer.Relocates.Count > 0)
            cache.Notes.Add($"{layer.Address} has relocates, which are not applied");
        foreach (var (asset, _, offset) in layer.Layer.Sublayers)
        {
            if (cache.Find(layer.Address, asset, "sublayer", cache.Notes) is not { } address)
                continue;
            var sublayer = cache.Open(address);
            Add(cache, new(address, sublayer, layer.OffsetOf(sublayer, LayerCache.Checked(layer.Address, offset))),
                [.. above, layer.Address]);
        }
    }
}
