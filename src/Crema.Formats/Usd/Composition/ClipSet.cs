using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>A layer that gives time samples from a time code of the stage on, until the next one does.</summary>
internal readonly record struct Clip(double Start, LayerAddress Address);

/// <summary>A series of value clips. Only the last few stay open, so memory does not grow with their number.</summary>
internal sealed class ClipSet
{
    private const int OpenClips = 4;

    private readonly LayerFiles files;
    private readonly Opinion anchor;
    private readonly string primPath;
    private readonly List<Clip> clips;
    private readonly Layer? manifest;
    private readonly List<(LayerAddress Address, Layer Layer)> open = [];

    // By the path of an attribute within the clips, the clips that have samples of it.
    private readonly Dictionary<string, List<int>> holders = [];

    /// <summary>Opens each clip once, so that a damaged one shows before any work is done.</summary>
    public ClipSet(Stage stage, Opinion anchor, string primPath, List<Clip> clips, ClipTimes times, LayerAddress? manifest)
    {
        (files, this.anchor, this.primPath, this.clips, Times) = (stage.Layers.Files, anchor, primPath, clips, times);
        this.manifest = manifest is { } address ? stage.Layers.Open(address) : null;
        Starts = [.. clips.Select(clip => clip.Start)];
        var samples = new HashSet<double>([.. Starts, .. times.Knots]);
        for (int clip = 0; clip < clips.Count; clip++)
        {
            if (FindPrim(Open(clip), primPath) is { } top)
                Survey(stage, top, primPath, clip, times.Knots.Length == 0 ? samples : null);
        }
        SampleTimes = [.. samples.Order()];
    }

    /// <summary>Whether a clip without samples of an attribute gives way to its neighbours.</summary>
    public bool BridgesGaps { get; init; }

    public ClipTimes Times { get; }

    public double[] Starts { get; }

    /// <summary>The stage's times at which clips start or their time bends, or else at which they have samples.</summary>
    public double[] SampleTimes { get; }

    /// <summary>An attribute's values, if the set is anchored at that layer of that node and its manifest declares it.</summary>
    public ClipValues? ValuesOf(IndexNode node, int layer, string name)
    {
        if (node.Stack != anchor.Node.Stack || layer != anchor.LayerIndex || !PrimPaths.IsWithin(node.Path, anchor.Node.Path)
            || node.Link != anchor.Node.Link)
            return null;
        string path = primPath + node.Path[anchor.Node.Path.Length..];
        var declared = manifest is null ? null : FindPrim(manifest, path)?.Properties.GetValueOrDefault(name);
        var holding = holders.GetValueOrDefault($"{path}.{name}");
        return (manifest is null ? holding is null : declared is null or { IsUniform: true })
            ? null
            : new(this, holding ?? [], declared?.Default, clip => FindPrim(Open(clip), path)?.Properties.GetValueOrDefault(name));
    }

    private static PrimSpec? FindPrim(Layer layer, string path) =>
        PrimPaths.Names(path).Aggregate((PrimSpec?)layer.Root, (spec, name) => spec?.Children.GetValueOrDefault(name));

    private void Survey(Stage stage, PrimSpec spec, string path, int clip, HashSet<double>? samples)
    {
        stage.Spend(spec.Children.Count / 32);
        double start = clip == 0 ? double.NegativeInfinity : Starts[clip];
        double end = clip + 1 < Starts.Length ? Starts[clip + 1] : double.PositiveInfinity;
        foreach (var (name, property) in spec.Properties)
        {
            if (property.Samples is not { Times: { Length: > 0 } times })
                continue;
            if (!holders.TryGetValue($"{path}.{name}", out var holding))
                holders[$"{path}.{name}"] = holding = [];
            holding.Add(clip);
            samples?.UnionWith(times.Where(time => time >= start && time < end));
        }
        foreach (var (name, child) in spec.Children)
            Survey(stage, child, $"{path}/{name}", clip, samples);
    }

    private Layer Open(int clip)
    {
        var address = clips[clip].Address;
        lock (open)
        {
            var layer = open.Find(entry => entry.Address == address).Layer ?? files.Open(address);
            open.RemoveAll(entry => entry.Address == address);
            open.Insert(0, (address, layer));
            if (open.Count > OpenClips)
                open.RemoveAt(OpenClips);
            return layer;
        }
    }
}
