using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Splines;

/// <summary>Turns the knots of a file into those of the curve: sorted, with all tangents, and inner loops unrolled.</summary>
internal static class KnotBuilder
{
    public static Knot[] Build(SplineData data, InputFile file, LayerLimits limits)
    {
        if (!data.Knots.TrueForAll(knot => double.IsFinite(knot.Time) && knot.Pre.Width >= 0 && knot.Post.Width >= 0))
            throw file.Damaged("a spline has a knot without a finite time, or a tangent of negative width");
        Knot[] knots = [.. data.Knots.DistinctBy(knot => knot.Time).OrderBy(knot => knot.Time)];
        for (int i = 0; i < knots.Length; i++)
        {
            var knot = knots[i];
            double slope = data.Round(EaseSlope(knots, i));
            if (knot.Pre.IsAutomatic && i > 0)
                knot = knot with { Pre = new((knot.Time - knots[i - 1].Time) / 3, slope) };
            if (knot.Post.IsAutomatic && i + 1 < knots.Length)
                knot = knot with { Post = new((knots[i + 1].Time - knot.Time) / 3, slope) };
            knots[i] = knot;
        }
        return Unroll(knots, data.Loop, file, limits);
    }

    // Maya's "auto ease" blends the chords on both sides in favour of the nearer knot. It is flat at a jump, a gap, an end
    // or an extremum, and at most three times either chord, which keeps the curve monotonic (Fritsch and Carlson 1980).
    private static double EaseSlope(Knot[] knots, int index)
    {
        if (index == 0 || index == knots.Length - 1)
            return 0;
        var (before, knot, after) = (knots[index - 1], knots[index], knots[index + 1]);
        double incoming = (knot.Value - before.Value) / (knot.Time - before.Time);
        double outgoing = (after.Arrival - knot.Value) / (after.Time - knot.Time);
        if (knot.PreValue is not null || before.Next == Interpolation.Blocked || knot.Next == Interpolation.Blocked
            || !(incoming * outgoing > 0))
            return 0;
        double offCentre = (knot.Time - before.Time) / (after.Time - before.Time) - 0.5;
        double weight = 0.5 + offCentre / 2 + 2 * offCentre * offCentre * offCentre;
        return Math.MinMagnitude(double.Lerp(incoming, outgoing, weight), 3 * Math.MinMagnitude(incoming, outgoing));
    }

    // The copies hide the knots that lie under them, and end with one more copy of the first knot.
    private static Knot[] Unroll(Knot[] knots, InnerLoop loop, InputFile file, LayerLimits limits)
    {
        long before = Math.Max(loop.CopiesBefore, 0);
        long after = Math.Max(loop.CopiesAfter, 0);
        var pattern = Array.FindAll(knots, knot => knot.Time >= loop.Start && knot.Time < loop.End);
        if (before + after == 0 || pattern.Length == 0 || pattern[0].Time != loop.Start)
            return knots;
        limits.CountLoopedKnots((before + after + 1) * pattern.Length);

        double period = loop.End - loop.Start;
        List<Knot> copies = [];
        for (long turn = -before; turn <= after + 1; turn++)
        {
            foreach (var knot in turn <= after ? pattern : pattern[..1])
            {
                double time = knot.Time + turn * period;
                if (!double.IsFinite(time) || (copies.Count > 0 && time < copies[^1].Time))
                    throw file.Damaged("the loop of a spline leaves the range of times");
                double rise = turn * loop.Rise;
                copies.Add(knot with { Time = time, Value = knot.Value + rise, PreValue = knot.PreValue + rise });
            }
        }
        return
        [
            .. knots.Where(knot => knot.Time < copies[0].Time),
            .. copies.DistinctBy(knot => knot.Time),
            .. knots.Where(knot => knot.Time > copies[^1].Time),
        ];
    }
}
