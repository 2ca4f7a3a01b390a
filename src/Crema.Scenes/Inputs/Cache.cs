using Crema.Formats;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Scenes.Inputs;

/// <summary>One pattern of a scene, opened for the frames of a run.</summary>
internal sealed class Cache
{
    /// <summary>
    /// A surface's motion at a frame depends on this many later ones. They are read even past the end of a run, so that a run
    /// that is extended later gives the same results as one that went all the way.
    /// </summary>
    public const int Lookahead = 2;

    private readonly string pattern;
    private readonly ReadOptions options;

    /// <summary>Looks at what there is. With frames that are asked for, a fault in other frames does not matter.</summary>
    public Cache(string pattern, ReadOptions options, FrameRange? wanted)
    {
        (this.pattern, this.options) = (pattern, options);
        try
        {
            Whole = Animation.Open(pattern, options);
        }
        catch (InputException error) when (wanted is { } range && !UnreadableFileException.IsCauseOf(error))
        {
            Whole = Animation.Open(pattern, options, (range.First, range.Last));
        }
    }

    /// <summary>All the frames that can be used.</summary>
    public Animation Whole { get; }

    public FrameRange Available => new(Whole.FirstFrame, Whole.LastFrame);

    /// <summary>False for one still file, which serves for any frame.</summary>
    public bool IsNumbered => !Whole.IsStill || Whole.Files[0] != Whole.Pattern;

    /// <summary>The frames of a run, and those of the lookahead that are there and can be read.</summary>
    public Animation Open(FrameRange frames)
    {
        if (Whole.IsStill || frames == Available)
            return Whole;
        int last = frames.Last;
        while (last < frames.Last + Lookahead && TryRead(last + 1) is not null)
            last++;
        return Animation.Open(pattern, options, (frames.First, last));
    }

    /// <summary>A frame by its number, or null if it is missing or damaged.</summary>
    public GeometryFrame? TryRead(int frame)
    {
        try
        {
            return Whole.IsStill ? Whole.Read(0) : Available.Contains(frame) ? Whole.Read(frame - Whole.FirstFrame) : null;
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return null;
        }
    }
}
