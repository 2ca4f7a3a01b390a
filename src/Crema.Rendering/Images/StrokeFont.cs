namespace Crema.Rendering;

/// <summary>The centre lines of the printable ASCII characters, so that captions need no font file.</summary>
internal static class StrokeFont
{
    /// <summary>The height of the baseline and of a capital above it, and the room between letters, in font units.</summary>
    public const float Baseline = 3, CapHeight = 10, Spacing = 2.6f;

    private const string Accented = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝàáâãäåçèéêëìíîïñòóôõöøùúûüýÿµ×–—";
    private const string Unaccented = "AAAAAACEEEEIIIINOOOOOOUUUUYaaaaaaceeeeiiiinoooooouuuuyyux--";
    private const string Unknown = "030d6d6303";

    // Spaces part the strokes. A point is two hexadecimal digits, x then y; after ~ it is the control point of a parabola.
    private static readonly string[] Outlines =
    [
        "", "0d06 0303", "0d0a 2d2a", "133d 536d 0666 1a7a",
        "6b~5c3c~0c0a~0938~6766~6434~1405 3e32", "138d 0b~0d2d~3d3b~3919~090b 55~5777~9795~9373~5355",
        "831a~0d3d~6d4a28~0705~0333~6378", "0d0a",
        "2e~0b07~0421", "0e~2b27~2401", "2d28 0c49 094c", "0868 3b35", "1401", "0747", "0303", "024d",
        "3d~0d08~0333~6368~6d3d", "0b3d33", "0b~1d3d~6d6a~68470363", "0c~1d3d~6d6b~6828~6865~6333~1304", "535d0676",
        "6d1d08~2939~6966~6333~1304", "5d~0d07~0333~6366~6939~1907", "0d6d23",
        "38~080b~0d3d~6d6b~6838~0805~0333~6365~6838", "13~6369~6d3d~0d0a~0737~5769",
        "0404 0909", "1401 1919", "6b0865", "0969 0666", "0b6805", "0c~1d3d~5d5b~5a39~2826 2323",
        "6a66~6575~9598~9d5d~0d07~0252 68~6a4a~3a37~3545~6568",
        "034d83 1676", "030d3d~6d6b~683808 38~7875~733303", "7c~6d4d~0d08~0343~6374", "030d3d~7d78~733303",
        "6d0d0363 0858", "6d0d03 0858", "7c~6d4d~0d08~0343~63747848", "030d 737d 0878", "030d", "4d46~4323~1304",
        "030d 6d07 2963", "0d0353", "030d448d83", "030d737d", "4d~0d08~0343~8388~8d4d", "030d3d~6d6a~673707",
        "4d~0d08~0343~8388~8d4d 5582", "030d3d~6d6a~683808 3863", "6c~5d3d~0d0b~0938~6765~6333~1304", "0d8d 4d43",
        "0d07~0333~7377 777d", "0d438d", "0d235c83ad", "037d 0d73", "0d488d 4843", "0d7d0373",
        "2e0e0121", "0d42", "0e2e2101", "093d69", "0262", "0d2b",
        "19~2a3a~5a5853 5737~0705~0323~4355", "0d03 08~1a3a~6a67~6333~1305", "59~4a3a~0a07~0333~4354",
        "6d63 68~5a3a~0a07~0333~5365", "0767~6a3a~0a07~0333~5364", "4d~1d1b13 0a4a",
        "6a63~6030~2011 68~5a3a~0a07~0333~5365", "0d03 08~1a3a~5a5853", "030a 0d0d", "2a22~2000 2d2d", "0d03 5a05 2753", "0d03",
        "0a03 08~1a2a~4a4843 48~5a6a~8a8883", "0a03 08~1a3a~5a5853", "3a~0a07~0333~6367~6a3a",
        "0a00 08~1a3a~6a67~6333~1305", "6a60 68~5a3a~0a07~0333~5365", "0a03 07~1a4a", "59~4a2a~0a08~0727~5655~5323~1304",
        "1c15~1343 0a4a", "0a05~0323~4355 5a53", "0a336a", "0a234a638a", "035a 0a53", "0a33 6a33~2000", "0a5a0353",
        "3e~1e1c~1808~1713~1131", "0e01", "0e~2e2c~2838~2723~2101", "07~1938~5769",
    ];

    private static readonly Glyph?[] Glyphs = new Glyph?[Outlines.Length + 1];

    public static Glyph Of(char character)
    {
        if (Accented.IndexOf(character) is >= 0 and int plain)
            character = Unaccented[plain];
        int index = character is >= ' ' and <= '~' ? character - ' ' : Outlines.Length;
        return Glyphs[index] ??= Parse(index < Outlines.Length ? Outlines[index] : Unknown);
    }

    private static Glyph Parse(string outline)
    {
        var ends = new List<Vector2>();
        float width = outline.Length == 0 ? 2 : 0;
        foreach (string stroke in outline.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            var from = PointAt(stroke, 0);
            for (int at = 2; at < stroke.Length; at += 2)
            {
                bool isCurved = stroke[at] == '~';
                var control = isCurved ? PointAt(stroke, at + 1) : from;
                at += isCurved ? 3 : 0;
                var (start, to) = (from, PointAt(stroke, at));
                int pieces = isCurved ? 5 : 1;
                for (int piece = 1; piece <= pieces; piece++)
                {
                    float t = (float)piece / pieces;
                    ends.Add(from);
                    ends.Add(from = Vector2.Lerp(Vector2.Lerp(start, control, t), Vector2.Lerp(control, to, t), t));
                }
            }
        }
        foreach (var end in ends)
            width = Math.Max(width, end.X);
        // A full stop needs room of its own, or 1.2 reads as 12.
        return width > 0 ? new(width, [.. ends]) : new(1, [.. ends.ConvertAll(end => end + new Vector2(0.5f, 0))]);
    }

    private static Vector2 PointAt(string stroke, int at) => new(Digit(stroke[at]), Digit(stroke[at + 1]));

    private static int Digit(char digit) => digit <= '9' ? digit - '0' : digit - 'a' + 10;

    /// <summary>A character as straight segments, with two entries of <paramref name="Ends"/> for each.</summary>
    public sealed record Glyph(float Width, Vector2[] Ends);
}
