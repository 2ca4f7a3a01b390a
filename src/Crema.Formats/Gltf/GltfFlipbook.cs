using Crema.Formats.Parsing;

namespace Crema.Formats.Gltf;

/// <summary>
/// Finds the nodes that a clip switches on and off. In a flipbook, each frame of a mesh sequence is such a node: a page.
/// </summary>
internal sealed class GltfFlipbook
{
    /// <summary>In seconds: the longest that a page may take to give way to the next, and that it may then last.</summary>
    private const double SlowestTurn = 0.251;

    /// <summary>In seconds. Exporters round times to this, and some put the two keys of a cut this far apart.</summary>
    private const double Rounding = 1e-3;

    private const int FewestPages = 3;

    private readonly Dictionary<GltfCurve, GltfSwitch> switches;

    public GltfFlipbook(List<GltfCurve> curves)
    {
        List<GltfSwitch> all = [.. curves.Where(curve => curve.Property == GltfProperty.Scale).Select(c => new GltfSwitch(c))];
        List<double> Ends(bool shows) =>
            [.. all.SelectMany(node => node.Jumps).Where(jump => jump.Shows == shows).Select(jump => jump.End).Order()];
        var (entrances, exits) = (Ends(true), Ends(false));

        // One node that takes over from another shows a flipbook. Without that, a slow jump is growth, and a node that
        // collapses on one axis is only flattened.
        var pages = all.Where(node => node.Jumps.Exists(jump => HasNear(jump.Shows ? exits : entrances, jump.End))).ToHashSet();
        foreach (var node in all)
        {
            bool isPage = pages.Contains(node);
            double longest = isPage && pages.Count >= FewestPages ? SlowestTurn : GltfSwitch.Brief;
            foreach (var jump in node.Jumps.Where(jump => jump.Seconds <= longest && (isPage || jump.Axes > 1)))
                node.Cut(jump);
        }
        var hiddenSizes = all.Where(pages.Contains).SelectMany(node => node.HiddenSizes).ToHashSet();
        all.ForEach(node => node.HideIfAlwaysAt(hiddenSizes));
        switches = all.Where(node => node.Hides).ToDictionary(node => node.Curve);
        PageRate = RateOf([.. all.Where(pages.Contains).SelectMany(node => node.Entrances).Order()]);
    }

    /// <summary>The pages a second, if they turn evenly.</summary>
    public double? PageRate { get; }

    /// <summary>The nodes that are hidden at some time.</summary>
    public IEnumerable<int> Nodes => switches.Keys.Select(curve => curve.Node);

    /// <summary>A curve's value at a frame's time, and whether it then hides its node.</summary>
    public (float[] Value, bool IsHidden) Evaluate(GltfCurve curve, double time, double fps) =>
        switches.TryGetValue(curve, out var node)
            ? node.At(time, Math.Min(Rounding, 0.1 / Math.Max(fps, PageRate ?? 0)))
            : (curve.Evaluate(time), false);

    private static bool HasNear(List<double> sorted, double time)
    {
        int found = sorted.BinarySearch(time - 2 * Rounding), next = found >= 0 ? found : ~found;
        return next < sorted.Count && sorted[next] <= time + 2 * Rounding;
    }

    private static double? RateOf(List<double> entrances)
    {
        // Several objects of one frame enter together.
        List<double> turns = [.. entrances.Where((time, i) => i == 0 || time - entrances[i - 1] > 2 * Rounding)];
        if (turns.Count < FewestPages - 1)
            return null;
        double span = turns[^1] - turns[0], step = span / (turns.Count - 1);
        if (step > SlowestTurn || turns.Index().Any(turn => Math.Abs(turn.Item - turns[0] - turn.Index * step) > Rounding))
            return null;
        double whole = Math.Round(1 / step);
        return Math.Abs((turns.Count - 1) / whole - span) <= Rounding ? whole : Timeline.RateOf(step);
    }
}
