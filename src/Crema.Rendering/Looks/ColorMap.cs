using System.Globalization;

namespace Crema.Rendering;

/// <summary>A run of colours for the numbers from 0 to 1, blended in sRGB.</summary>
public sealed class ColorMap
{
    // The first five follow the published maps of these names.
    private static readonly (string Name, int[] Colors)[] BuiltIn =
    [
        ("viridis", [0x440154, 0x482878, 0x3E4A89, 0x31688E, 0x26828E, 0x1F9E89, 0x35B779, 0x6DCD59, 0xB4DE2C, 0xFDE725]),
        ("magma", [0x000004, 0x180F3E, 0x451077, 0x721F81, 0x9F2F7F, 0xCD4071, 0xF1605D, 0xFD9567, 0xFEC98D, 0xFCFDBF]),
        ("inferno", [0x000004, 0x1B0C42, 0x4B0C6B, 0x781C6D, 0xA52C60, 0xCF4446, 0xED6925, 0xFB9A06, 0xF7D03C, 0xFCFFA4]),
        ("turbo", [0x30123B, 0x4662D7, 0x36AAF9, 0x1AE4B6, 0x72FE5E, 0xC7EF34, 0xFABA39, 0xF66B19, 0xCB2A04, 0x7A0403]),
        ("coolwarm", [0x3B4CC0, 0x6282EA, 0x8DB0FE, 0xB8D0F9, 0xDDDDDD, 0xF5C4AD, 0xF49A7B, 0xDE604D, 0xB40426]),
        ("crema", [0x1C0D06, 0x4A2410, 0x8A4A1C, 0xC6853F, 0xE8C48E, 0xFBF1DD]),
        ("ocean", [0x06182E, 0x0A3C66, 0x12729B, 0x3BB0BF, 0xA5E2DC, 0xF6FDFA]),
        ("coral", [0x0B2E3F, 0x14606B, 0xD9604F, 0xF79A6E, 0xFFE9CF]),
        ("marble", Bands(
            (0x0D2247, 10), (0xF4EBD9, 2), (0x15467C, 6), (0xE6AE45, 2), (0x0D2247, 5), (0xF4EBD9, 5), (0x2E9AA0, 5),
            (0x0F5A73, 4), (0xF4EBD9, 2), (0x0D2247, 5), (0xE6AE45, 4), (0xF4EBD9, 6), (0xD9633B, 4), (0xA82C2A, 5),
            (0xF4EBD9, 3), (0x15467C, 5), (0x2E9AA0, 4), (0xF4EBD9, 2), (0x0D2247, 10))),
        ("gray", [0x000000, 0xFFFFFF]),
    ];

    private readonly Vector3[] colors;
    private readonly double[] positions;

    /// <summary>Makes a map of your own.</summary>
    /// <param name="colors">Two or more sRGB colours, from 0 to 1.</param>
    /// <param name="positions">Where each colour lies, in ascending order from 0 to 1; evenly spread by default.</param>
    public ColorMap(IReadOnlyList<Vector3> colors, IReadOnlyList<double>? positions = null)
    {
        if (colors.Count < 2)
            throw new InputException("A colour map needs at least two colours. Add another.");
        if (positions is not null && positions.Count != colors.Count)
            throw new InputException($"A colour map has {colors.Count} colours, {positions.Count} positions. Give one each.");
        (this.colors, this.positions) = (new Vector3[colors.Count], new double[colors.Count]);
        for (int stop = 0; stop < colors.Count; stop++)
        {
            double position = positions?[stop] ?? stop / (colors.Count - 1.0);
            if (!(position >= this.positions[Math.Max(0, stop - 1)] && position <= 1))
                throw new InputException("The positions of a colour map are out of order. Let them ascend from 0 to 1.");
            (this.colors[stop], this.positions[stop]) = (colors[stop], position);
        }
    }

    /// <summary>The names of the built-in maps.</summary>
    public static IReadOnlyList<string> Names => Array.ConvertAll(BuiltIn, map => map.Name);

    /// <summary>A built-in map.</summary>
    /// <exception cref="InputException">There is none of that name.</exception>
    public static ColorMap Named(string name)
    {
        foreach (var map in BuiltIn)
        {
            if (map.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                return new(Array.ConvertAll(map.Colors, Srgb.FromHex));
        }
        throw new InputException($"There is no colour map '{name}'. Use one of {string.Join(", ", Names)}.");
    }

    /// <summary>Reads a colour written as <c>#rrggbb</c> or <c>#rgb</c>, as sRGB from 0 to 1.</summary>
    /// <exception cref="InputException">It is written in another way.</exception>
    public static Vector3 ParseColor(string text)
    {
        string digits = text.Trim().TrimStart('#');
        if (digits is [var red, var green, var blue])
            digits = new([red, red, green, green, blue, blue]);
        return digits.Length == 6 && int.TryParse(digits, NumberStyles.AllowHexSpecifier, provider: null, out int rgb)
            ? Srgb.FromHex(rgb)
            : throw new InputException($"'{text}' is not a colour. Write it as \"#rrggbb\", such as \"#ff8800\".");
    }

    /// <summary>The sRGB colour at a position; beyond the ends, the colour of the nearer end.</summary>
    public Vector3 At(double position)
    {
        if (!(position > positions[0]))
            return colors[0];
        for (int stop = 1; stop < colors.Length; stop++)
        {
            var (from, to) = (positions[stop - 1], positions[stop]);
            if (position < to)
                return Vector3.Lerp(colors[stop - 1], colors[stop], (float)((position - from) / (to - from)));
        }
        return colors[^1];
    }

    private static int[] Bands(params (int Color, int Width)[] bands) =>
        [.. bands.SelectMany(band => Enumerable.Repeat(band.Color, band.Width))];
}
