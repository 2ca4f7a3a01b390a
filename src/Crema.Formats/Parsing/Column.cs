namespace Crema.Formats.Parsing;

/// <summary>A named array as a file has it: the same number of values for each point.</summary>
/// <param name="Name">The name in the file.</param>
/// <param name="Components">The values for each point.</param>
/// <param name="Values">The values, point after point.</param>
/// <param name="Type">How they were stored, which gives the range of a colour; null for text.</param>
internal sealed record Column(string Name, int Components, double[] Values, NumberType? Type = null)
{
    public int Count => Values.Length / Components;

    /// <summary>Joins columns of one component each.</summary>
    public static Column Interleave(string name, IReadOnlyList<Column> parts)
    {
        var (values, stride) = (new double[parts.Count * parts[0].Values.Length], parts.Count);
        for (var component = 0; component < stride; component++)
        {
            var part = parts[component].Values;
            for (var i = 0; i < part.Length; i++)
                values[i * stride + component] = part[i];
        }
        return new(name, stride, values, parts[0].Type);
    }

    /// <summary>The first components of each point, in single precision.</summary>
    public float[] ToFloats(int components, double divisor = 1)
    {
        var floats = new float[Count * components];
        for (int from = 0, to = 0; to < floats.Length; from += Components)
        {
            for (var component = 0; component < components; component++)
                floats[to++] = (float)(Values[from + component] / divisor);
        }
        return floats;
    }
}
