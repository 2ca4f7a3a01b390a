using System.Globalization;
using static System.FormattableString;

namespace Crema.Surfaces;

/// <summary>Tells the user of velocities that miss the motion in the same way for several frames. It changes nothing.</summary>
internal static class VelocityCheck
{
    /// <summary>How many intervals in a row must agree. One alone may be an impact, or a frame that was left out.</summary>
    public const int Intervals = 3;

    private static readonly double[] UsualRates = [24, 25, 30, 48, 50, 60, 120];

    /// <param name="frame">The frame at which the last of the intervals ends.</param>
    /// <param name="count">The number of frames.</param>
    /// <param name="fits">Those of the intervals. Earlier ones are asked for only while the later are wrong.</param>
    /// <param name="fps">Frames a second.</param>
    /// <param name="given">What the velocities have been multiplied by already.</param>
    public static SurfaceFlaw? FlawAt(int frame, int count, FrameCache<VelocityFit?> fits, double fps, double given)
    {
        List<VelocityFit> found = [];
        while (found.Count < Math.Min(Intervals, count - 1))
        {
            if (found.Count == frame || fits[frame - found.Count] is not { } fit)
                return null;
            found.Add(fit);
        }
        if (found.TrueForAll(fit => fit.Axes != AxisOrder.Same))
            return new("velocity fit", AxesMessage(found.TrueForAll(fit => AxisOrder.UpAxisSwaps.Contains(fit.Axes))));
        double scale = found.Average(fit => fit.Scale), residual = found.Average(fit => fit.Residual);
        // The share by which a fit may be off grows with what it leaves unexplained.
        double error = 0.03 + 0.4 * residual;
        return found.TrueForAll(fit => fit.Axes == AxisOrder.Same && Math.Abs(fit.Scale / scale - 1) < 0.1 + error)
            ? new("velocity fit", ScaleMessage(scale, given, error, fps)) : null;
    }

    private static string AxesMessage(bool isUpAxis) =>
        "The file's velocities do not point the way that the surface moves, so the film slips. "
        + (isUpAxis ? "They seem to have y up where the positions have z up, or the reverse. "
            : "Their axes seem to be mixed up. ")
        + "No scale mends that: export them with the positions' axes, or set velocity_scale = 0 to leave them out.";

    private static string ScaleMessage(double scale, double given, double error, double fps)
    {
        double fitting = scale * given;
        List<(double Scale, string Cause)> causes =
        [
            (1, "The file's own are right"),
            (-1, "They seem to point back to the frame before"),
            (fps, "They seem to be in lengths a frame, not a second"),
            (-fps, "They seem to be the way back to the frame before"),
            (1 / fps, "They seem to have been multiplied by the frame rate twice"),
            .. ((double[])[0.001, 0.01, 100, 1000])
                .Select(unit => (unit, "They seem to have another unit of length than the positions")),
            .. UsualRates.Where(rate => error < 0.1 && Math.Abs(fitting * rate / fps - 1) < 0.025).Select(rate =>
                (fps / rate, Invariant($"They would fit at fps = {rate}, so check that the frames are {fps:G6} a second"))),
        ];
        var (usual, cause) = causes.MinBy(each => Math.Abs(fitting / each.Scale - 1));
        bool isUsual = Math.Abs(fitting / usual - 1) < error;
        string size = scale < 0 ? "point against" : Math.Abs(scale) > 1
            ? Invariant($"are about {Rounded(scale, 2)} times too small for")
            : Invariant($"are about {Rounded(1 / scale, 2)} times too large for");
        string subject = given == 1 ? "The file's velocities" : "As they are scaled, the file's velocities";
        return $"{subject} {size} the motion between its frames, so the film slips. "
            + (isUsual ? cause : Invariant($"Their unit of time may be the solver's own, or the frame rate may not be {fps:G6}"))
            + Invariant($". Set velocity_scale = {(isUsual ? Rounded(usual, 4) : Rounded(fitting, 2))}.");
    }

    private static double Rounded(double value, int digits) =>
        double.Parse(value.ToString($"E{digits - 1}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
