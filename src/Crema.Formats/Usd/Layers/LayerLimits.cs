using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>Counts what one layer's structure takes, since a small file can describe a huge one by sharing its parts.</summary>
internal sealed class LayerLimits(InputFile file)
{
    /// <summary>The most levels of prims and variants, and of dictionaries.</summary>
    public const int MaxDepth = 256;

    /// <summary>The most entries in all dictionaries of a layer.</summary>
    public const int MaxDictionaryEntries = 1_000_000;

    /// <summary>The most knots that the inner loops of a layer's splines may repeat.</summary>
    public const int MaxLoopedKnots = 1_000_000;

    /// <summary>About the bytes of memory that each of these takes.</summary>
    public const int PrimBytes = 1000, PropertyBytes = 400, KnotBytes = 250, ItemBytes = 64;

    // Asking for the memory limit is slow, so it is done once for so many bytes.
    private const int CheckInterval = 1 << 20;

    private long spent;
    private long nextCheck = CheckInterval;
    private int dictionaryEntries;
    private long loopedKnots;

    /// <summary>Call before taking so many bytes of memory.</summary>
    public void Spend(long bytes)
    {
        spent += bytes;
        if (spent < nextCheck)
            return;
        if (InputFile.LoadLimit is var limit && spent > limit)
            throw file.Error($"opening it takes more than {limit / 1_000_000} MB, which is the limit (half of the memory, "
                + "at most 2000 MB). Export fewer prims or attributes.");
        nextCheck = spent + CheckInterval;
    }

    /// <summary>Counts one use of a shared text, whose length is what looking it up costs.</summary>
    public string Count(string text)
    {
        Spend(ItemBytes / 2 + text.Length);
        return text;
    }

    public void CheckDepth(int depth, string what)
    {
        if (depth > MaxDepth)
            throw file.Error($"its {what} are nested more than {MaxDepth} deep, which is the limit. Export a flatter scene.");
    }

    public void CountDictionaryEntry()
    {
        if (++dictionaryEntries > MaxDictionaryEntries)
            throw file.Error($"its dictionaries have more than {MaxDictionaryEntries} entries, which is the limit. "
                + "Export it with less metadata.");
        Spend(2 * ItemBytes);
    }

    public void CountLoopedKnots(long count)
    {
        loopedKnots += count;
        if (loopedKnots > MaxLoopedKnots)
            throw file.Error($"the loops of its splines have more than {MaxLoopedKnots} knots, which is the limit. "
                + "Export fewer loops, or time samples.");
        Spend(count * KnotBytes);
    }
}
