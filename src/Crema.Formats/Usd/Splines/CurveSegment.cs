namespace Crema.Formats.Usd.Splines;

/// <summary>The cubic between two knots. Both time and value are Bézier polynomials of a parameter u from 0 to 1.</summary>
internal static class CurveSegment
{
    // OpenUSD keeps tangents this far from making the curve vertical: it tests with the first, and shortens by the second.
    private const double TestMargin = 1e-6, SafeMargin = 1e-5;

    // One for each bit of a double's mantissa.
    private const int Bisections = 53;

    public static double Evaluate(Knot start, Knot end, double time, bool isHermite)
    {
        double length = end.Time - start.Time;
        double fraction = (time - start.Time) / length;

        // A Hermite curve is the Bézier curve with tangents of a third, for which time is linear in u.
        var (leaving, arriving) = isHermite ? (1 / 3.0, 1 / 3.0) : Shorten(start.Post.Width / length, end.Pre.Width / length);
        double u = isHermite ? fraction : FindParameter(leaving, 1 - arriving, fraction);
        return Bezier(start.Value, start.Value + leaving * length * start.Post.Slope,
            end.Arrival - arriving * length * end.Pre.Slope, end.Arrival, u);
    }

    // With widths a and b as fractions of the segment, time runs backwards somewhere if one exceeds 1 and
    // a² + ab + b² − 2(a + b) + 1 > 0. Both are then scaled by the larger root s of that form at (sa, sb),
    // s = (a + b + √(ab)) / (a² + ab + b²).
    private static (double, double) Shorten(double first, double second)
    {
        double a = first + TestMargin;
        double b = second + TestMargin;
        if (Math.Max(first, second) <= 1 || a * a + a * b + b * b - 2 * (a + b) + 1 <= 0)
            return (first, second);
        if (Math.Min(first, second) < TestMargin)
            return (Math.Min(first, 1 - SafeMargin), Math.Min(second, 1 - SafeMargin));
        double scale = (first + second + Math.Sqrt(first * second)) / (first * first + first * second + second * second);
        return (scale * first - SafeMargin, scale * second - SafeMargin);
    }

    private static double FindParameter(double firstControl, double secondControl, double fraction)
    {
        double low = 0;
        double high = 1;
        for (int i = 0; i < Bisections; i++)
        {
            double middle = (low + high) / 2;
            if (Bezier(0, firstControl, secondControl, 1, middle) <= fraction)
                low = middle;
            else
                high = middle;
        }
        return low;
    }

    private static double Bezier(double p0, double p1, double p2, double p3, double u)
    {
        double v = 1 - u;
        return p0 + u * (3 * v * v * (p1 - p0) + u * (3 * v * (p2 - p0) + u * (p3 - p0)));
    }
}
