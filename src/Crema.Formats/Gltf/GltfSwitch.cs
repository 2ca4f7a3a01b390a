namespace Crema.Formats.Gltf;

/// <summary>
/// A scale curve read as a switch. glTF cannot animate visibility, so exporters hide a node by cutting its scale to next to
/// nothing. A scale that gets there gradually is a part that grows or shrinks, and is played as it is.
/// </summary>
internal sealed class GltfSwitch
{
    /// <summary>An axis has collapsed at this share of its scale. Exporters hide with anything from 0 to 0.01.</summary>
    private const float Collapsed = 0.02f;

    /// <summary>In seconds: a frame at the usual rates.</summary>
    public const double Brief = 0.051;

    private readonly Vector3[] sizes;
    private readonly bool[] isSmall;

    // For each key: whether the span after it is a cut, and whether the node is hidden at it.
    private readonly bool[] isCut;
    private readonly bool[] isHidden;

    public GltfSwitch(GltfCurve curve)
    {
        Curve = curve;
        sizes = [.. curve.Times.Select((_, key) => Vector3.Abs(new(curve.ValueAt(key))))];
        var peak = sizes.Aggregate(Vector3.Max);
        isSmall = Array.ConvertAll(sizes, size => CollapsedAxes(size, peak) > 0);
        isCut = new bool[sizes.Length];
        isHidden = new bool[sizes.Length];
        for (int key = 0; key + 1 < sizes.Length; key++)
        {
            bool shows = isSmall[key];
            var (small, full) = shows ? (key, key + 1) : (key + 1, key);
            int axes = CollapsedAxes(sizes[small], sizes[full]);
            double seconds = curve.IsStep ? 0 : curve.Times[key + 1] - curve.Times[key];
            if (isSmall[small] && !isSmall[full] && axes > 0 && IsSteady(full, 2 * full - small))
                Jumps.Add(new(key, curve.Times[key + 1], seconds, shows, axes));
        }
    }

    public GltfCurve Curve { get; }

    /// <summary>The spans over which the scale goes between next to nothing and its full size.</summary>
    public List<Jump> Jumps { get; } = [];

    /// <summary>Whether the node is ever hidden.</summary>
    public bool Hides => isHidden.AsSpan().Contains(true);

    /// <summary>The scales by which it is hidden.</summary>
    public IEnumerable<Vector3> HiddenSizes => sizes.Where((_, key) => isHidden[key]);

    /// <summary>The times at which the node has just appeared.</summary>
    public IEnumerable<double> Entrances => Jumps.Where(jump => jump.Shows && isCut[jump.Key]).Select(jump => jump.End);

    /// <summary>Takes a jump for a cut, which hides the node over all the small keys next to it.</summary>
    public void Cut(Jump jump)
    {
        isCut[jump.Key] = true;
        int step = jump.Shows ? -1 : 1;
        for (int key = jump.Shows ? jump.Key : jump.Key + 1; key >= 0 && key < sizes.Length && isSmall[key]; key += step)
            isHidden[key] = true;
    }

    /// <summary>Hides a node that no key shows, as a page from outside the clip: each is 0, or hides other nodes.</summary>
    public void HideIfAlwaysAt(IReadOnlySet<Vector3> hiddenSizes)
    {
        if (Array.TrueForAll(sizes, size => GltfHierarchy.HasNoArea(size) || hiddenSizes.Contains(size)))
            Array.Fill(isHidden, true);
    }

    /// <summary>The scale at a time. A cut is never played in part: it happens at once, in the middle of its span.</summary>
    /// <param name="time">In seconds.</param>
    /// <param name="slack">How much later a cut may be and still count as reached.</param>
    public (float[] Scale, bool IsHidden) At(double time, double slack)
    {
        int key = Curve.KeyAt(time + slack);
        if (key >= 0 && key + 1 < sizes.Length && !Curve.IsStep)
        {
            if (isCut[key])
                key += 2 * (time + slack) >= Curve.Times[key] + Curve.Times[key + 1] ? 1 : 0;
            else if (sizes[key] != sizes[key + 1] && !(isHidden[key] && isHidden[key + 1]))
                return (Curve.Evaluate(Math.Max(time, Curve.Times[key])), isHidden[key] && time <= Curve.Times[key] + slack);
        }
        key = Math.Max(key, 0);
        return (Curve.ValueAt(key), isHidden[key]);
    }

    private static int CollapsedAxes(Vector3 size, Vector3 full) =>
        Enumerable.Range(0, 3).Count(axis => full[axis] > 0 && size[axis] <= Collapsed * full[axis]);

    /// <summary>Whether a key's scale changes by under a quarter in a frame toward another key. Growth from 0 doubles.</summary>
    private bool IsSteady(int key, int other) => other < 0 || other == sizes.Length || isSmall[other]
        || (sizes[other] - sizes[key]).Length() * Math.Min(1, Brief / Math.Abs(Curve.Times[other] - Curve.Times[key]))
            < sizes[key].Length() / 4;

    /// <param name="Key">The key at its start.</param>
    /// <param name="End">The time of the key at its end.</param>
    /// <param name="Seconds">How long it takes.</param>
    /// <param name="Shows">Whether it leads to the full size.</param>
    /// <param name="Axes">How many axes collapse.</param>
    public readonly record struct Jump(int Key, double End, double Seconds, bool Shows, int Axes);
}
