using Crema.Surfaces;
using static System.FormattableString;
using static Crema.Surfaces.MotionWords;

namespace Crema.Scenes.Storage;

/// <summary>How the surface's motion was followed in each frame of a run. A still or keyframed surface has no entries.</summary>
internal sealed class MotionLog
{
    /// <summary>The shares of the area from which a guess, and a surface without a past, are worth a warning.</summary>
    private const double MuchGuessed = 0.05, MuchNew = 0.25;

    private const int MostRanges = 12;

    private readonly List<(int Frame, MotionShares Shares)> frames = [];

    public static MotionLog Load(BinaryReader reader)
    {
        var log = new MotionLog();
        for (int count = reader.ReadInt32(); count > 0; count--)
        {
            log.frames.Add((reader.ReadInt32(), new(reader.ReadSingle(), reader.ReadSingle(), reader.ReadSingle(),
                reader.ReadSingle(), reader.ReadSingle(), reader.ReadSingle())));
        }
        return log;
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(frames.Count);
        foreach (var (frame, (vertices, ids, velocities, shape, fresh, jumped)) in frames)
        {
            writer.Write(frame);
            foreach (float share in (ReadOnlySpan<float>)[vertices, ids, velocities, shape, fresh, jumped])
                writer.Write(share);
        }
    }

    /// <summary>Adds a frame, and returns a warning for each kind of guess that matters for the first time.</summary>
    /// <param name="frame">Its number.</param>
    /// <param name="shares">Those of the interval that ends at it.</param>
    /// <param name="wantsGuess">Whether the scene has switched the velocities off, so that a guess is no news.</param>
    public List<string> Add(int frame, MotionShares shares, bool wantsGuess)
    {
        frames.Add((frame, shares));
        List<string> warnings = [];
        if (!wantsGuess && IsFirst(index => frames[index].Shares.Shape >= MuchGuessed))
        {
            warnings.Add($"The motion of {Percent(shares.Shape)} of the surface is guessed from its shape, which shows no spin "
                + "and no flow along it. Export it with velocities or ids, or with vertices that last.");
        }
        if (IsFirst(index => frames[index].Shares.Jumped > 0))
        {
            warnings.Add($"A part of the surface, {Percent(shares.Jumped)} of it, jumps since the frame before. Its film goes "
                + "with it and feels nothing. If it is meant to travel there, export it at a higher frame rate.");
        }
        // An emitter's first frames double their area as a matter of course.
        if (IsFirst(index =>
            frames[index].Shares.New >= MuchNew && index > 0 && frames[index - 1].Shares is { Total: > 0, New: 0 }))
        {
            warnings.Add($"A part of the surface, {Percent(shares.New)} of it, is not found in the frame before, so it brings no "
                + "film of its own. If it is not new, export it with velocities or ids.");
        }
        return warnings;

        bool IsFirst(Func<int, bool> holds) => holds(frames.Count - 1) && !Enumerable.Range(0, frames.Count - 1).Any(holds);
    }

    /// <summary>For the report: the ways of the whole run, and the frames and shares of each kind of guess.</summary>
    public List<(string Label, string Value)> Facts(int firstFrame)
    {
        List<(string, string)> facts = [];
        if (Ways(frames.Aggregate(default(MotionShares), (sum, each) => sum + each.Shares)) is { } ways)
            facts.Add(
                ("Motion", frames[0].Frame > firstFrame + 1 ? Invariant($"{ways}, from frame {frames[0].Frame} on") : ways));
        Add("Guessed from its shape", shares => shares.Shape);
        Add("New, without a past", shares => shares.New);
        Add("Jumps", shares => shares.Jumped);
        return facts;

        void Add(string label, Func<MotionShares, float> share)
        {
            if (frames.FindAll(each => share(each.Shares) > 0) is not { Count: > 0 } found)
                return;
            string least = Percent(found.Min(each => share(each.Shares))), most = Percent(found.Max(each => share(each.Shares)));
            facts.Add((label,
                $"{(least == most ? most : $"up to {most}")} of the area in {InWords(found.ConvertAll(each => each.Frame))}"));
        }
    }

    private static string InWords(List<int> numbers)
    {
        List<(int First, int Last)> ranges = [];
        foreach (int number in numbers)
        {
            if (ranges.Count > 0 && ranges[^1].Last == number - 1)
                ranges[^1] = (ranges[^1].First, number);
            else
                ranges.Add((number, number));
        }
        return ranges.Count > MostRanges ? Invariant($"{numbers.Count} of the frames from {numbers[0]} to {numbers[^1]}")
            : (numbers.Count == 1 ? "frame " : "frames ") + string.Join(", ", ranges.Select(range =>
                range.First == range.Last ? Invariant($"{range.First}") : Invariant($"{range.First} to {range.Last}")));
    }
}
