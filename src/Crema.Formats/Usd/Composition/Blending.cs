using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>
/// Values between samples: floating-point numbers are blended where both samples have as many, and all else is held.
/// </summary>
internal static class Blending
{
    /// <param name="source">The samples.</param>
    /// <param name="time">A time code.</param>
    /// <param name="isRotation">Whether the values are quaternions, which turn at a steady rate (slerp).</param>
    /// <param name="resolve">Turns an array edit into its result.</param>
    public static Value At(IValueSource source, double time, bool isRotation, Func<Value, Value>? resolve = null)
    {
        resolve ??= value => value;
        var (lower, upper) = source.Bracket(time);
        var before = resolve(source.Read(lower, isRotation));
        if (lower == upper || before is not Numbers { Data: float[] or double[] } early || source.IsSame(lower, upper)
            || resolve(source.Read(upper, isRotation)) is not Numbers to || to.Data.Length != early.Data.Length)
            return before;
        double share = (time - lower) / (upper - lower);
        return early with
        {
            Data = isRotation && early.Components == 4 ? Slerp(early.As<double>(), to.As<double>(), share)
                : early.Data is float[] floats ? Lerp(floats, to.As<float>(), (float)share)
                : Lerp(early.As<double>(), to.As<double>(), share),
        };
    }

    private static T[] Lerp<T>(T[] from, T[] to, T share) where T : IFloatingPointIeee754<T>
    {
        var blend = new T[from.Length];
        for (int i = 0; i < blend.Length; i++)
            blend[i] = from[i] + share * (to[i] - from[i]);
        return blend;
    }

    private static double[] Slerp(double[] from, double[] to, double share)
    {
        double[] blend = new double[from.Length];
        for (int i = 0; i < blend.Length; i += 4)
        {
            double cos = from[i] * to[i] + from[i + 1] * to[i + 1] + from[i + 2] * to[i + 2] + from[i + 3] * to[i + 3];
            double angle = Math.Acos(Math.Min(Math.Abs(cos), 1)), sin = Math.Sin(angle);
            double first = sin > 1e-3 ? Math.Sin((1 - share) * angle) / sin : 1 - share;
            double second = sin > 1e-3 ? Math.Sin(share * angle) / sin : share;
            for (int k = i; k < i + 4; k++)
                blend[k] = first * from[k] + (cos < 0 ? -second : second) * to[k];
        }
        return blend;
    }
}
