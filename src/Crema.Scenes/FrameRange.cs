using System.Globalization;
using Crema.Scenes.Keys;

namespace Crema.Scenes;

/// <summary>Frames by their numbers, with both ends included.</summary>
/// <param name="First">The first frame.</param>
/// <param name="Last">The last frame.</param>
public readonly record struct FrameRange(int First, int Last)
{
    /// <summary>How many frames it has.</summary>
    public int Count => Last - First + 1;

    internal string InWords => FormattableString.Invariant($"frames {First} to {Last}");

    /// <summary>Reads <c>1001-1048</c>, or one number. Numbers may be negative, as in <c>-10--1</c>.</summary>
    /// <exception cref="InputException">The text is not a range.</exception>
    public static FrameRange Parse(string text)
    {
        string range = text.Trim().Replace("..", ":", StringComparison.Ordinal);
        int cut = range.Length == 0 ? -1 : range.IndexOfAny(['-', ':', ',', '\u2013'], 1);
        return int.TryParse(cut < 0 ? range : range[..cut], CultureInfo.InvariantCulture, out int first)
            && int.TryParse(range[(cut + 1)..], CultureInfo.InvariantCulture, out int last)
            ? Checked(first, last)
            : throw new InputException($"\"{text}\" is not a range of frames. Write it as 1001-1048, or give one number.");
    }

    /// <summary>Whether a frame is in it.</summary>
    public bool Contains(int frame) => frame >= First && frame <= Last;

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{First}-{Last}");

    internal static FrameRange Checked(int first, int last) =>
        last < first ? throw new InputException($"the frames {first} to {last} run backwards. Give the lower number first.")
        : (long)last - first >= SceneKeys.MostFrames || last > int.MaxValue - SceneKeys.MostFrames
            ? throw new InputException($"the frames {first} to {last} are past the limit of {SceneKeys.MostFrames}. "
                + "Choose fewer.")
        : new(first, last);

    internal FrameRange Union(FrameRange other) => new(Math.Min(First, other.First), Math.Max(Last, other.Last));
}
