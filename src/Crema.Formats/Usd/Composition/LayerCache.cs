using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>The layers and layer stacks of a stage, each opened once, also where that fails.</summary>
internal sealed class LayerCache(LayerFiles files)
{
    private readonly Dictionary<(LayerAddress, string), LayerAddress?> found = [];
    private readonly Dictionary<LayerAddress, Lazy<Layer>> layers = [];
    private readonly Dictionary<LayerAddress, Lazy<LayerStack>> stacks = [];

    public LayerFiles Files => files;

    /// <summary>What whole layers hold that is not read, as clauses.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The files on disk that asset paths have led to.</summary>
    public IEnumerable<string> Paths => found.Values.OfType<LayerAddress>().Select(address => address.File).Distinct();

    public Layer Open(LayerAddress address) =>
        (layers.GetValueOrDefault(address) ?? (layers[address] = new(() => files.Open(address)))).Value;

    public LayerStack StackOf(LayerAddress address) =>
        (stacks.GetValueOrDefault(address) ?? (stacks[address] = new(() => new LayerStack(this, address)))).Value;

    public LayerAddress? Resolve(LayerAddress from, string asset) =>
        found.TryGetValue((from, asset), out var address) ? address : found[(from, asset)] = files.Resolve(from, asset);

    /// <summary>
    /// The layer that an asset path names. Null for another kind of file, which is noted if it may be geometry.
    /// </summary>
    /// <param name="from">The layer that has the path.</param>
    /// <param name="asset">The path.</param>
    /// <param name="role">What the path is, for messages.</param>
    /// <param name="notes">Gains a clause.</param>
    public LayerAddress? Find(LayerAddress from, string asset, string role, List<string> notes)
    {
        if (asset.Length == 0 || Path.GetExtension(asset).ToLowerInvariant() is ".mtlx" or ".mdl")
            return null;
        if (asset.StartsWith('`'))
            throw new InputException($"{from}: its {role} {asset} is an expression, which is not evaluated. {Stage.Flatten}");
        var address = Resolve(from, asset) ?? throw new InputException($"{from}: its {role} {asset} is missing. "
            + (asset.Contains("://", StringComparison.Ordinal)
                ? $"Only file paths are resolved. {Stage.Flatten}"
                : "Put that file where the path says, relative to this one."));

        // A file that is only named as USD is opened too, to say what is wrong with it.
        if (Path.GetExtension(asset).StartsWith(".usd", StringComparison.OrdinalIgnoreCase) || files.IsUsd(address))
            return address;
        notes.Add($"the {role} {asset} is not USD and is left out");
        return null;
    }

    /// <summary>A layer offset, unless time would stand still or run backwards.</summary>
    public static LayerOffset Checked(LayerAddress from, LayerOffset offset) =>
        offset.Scale > 0 && double.IsFinite(offset.Scale + offset.Offset)
            ? offset
            : throw new InputException(FormattableString.Invariant(
                $"{from}: a layer offset is {offset.Offset}, with scale {offset.Scale}. The scale must be above 0."));
}
