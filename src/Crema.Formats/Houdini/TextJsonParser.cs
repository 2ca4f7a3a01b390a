using System.Buffers;
using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>The tokens of a .geo. Houdini writes nan and inf, which a strict JSON parser would refuse.</summary>
internal sealed class TextJsonParser(ByteCursor cursor) : JsonParser(cursor)
{
    private static readonly SearchValues<byte> WordEnds = SearchValues.Create(",]} \t\r\n"u8);

    public static bool Matches(ReadOnlySpan<byte> head) =>
        head[BlankLength(head)..] is [(byte)'[', .. var rest] && rest.IndexOf("\"fileversion\""u8) >= 0;

    protected override Token Next(out Json value)
    {
        Cursor.Skip(BlankLength(Cursor.Rest));
        var rest = Cursor.Rest;
        value = default;
        switch (Cursor.Read<byte>())
        {
            case (byte)'[' or (byte)'{':
                return Token.Begin;
            case (byte)']' or (byte)'}':
                return Token.End;
            case (byte)'"':
                value = new(ReadString());
                return Token.Value;
        }
        int length = rest.IndexOfAny(WordEnds);
        Cursor.Skip(length > 0 ? length - 1 : throw Cursor.Damaged("the data ends early"));
        value = double.TryParse(rest[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? new(number)
            : FromWord(rest[..length]);
        return Token.Value;
    }

    // Commas and colons say nothing that the order does not.
    private static int BlankLength(ReadOnlySpan<byte> text)
    {
        int length = text.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;
        while (length < text.Length && (char)text[length] is ' ' or ',' or ':' or '\t' or '\n' or '\r')
            length++;
        return length;
    }

    private Json FromWord(ReadOnlySpan<byte> word) => Encoding.UTF8.GetString(word).ToLowerInvariant() switch
    {
        "true" => new(1),
        "false" => new(0),
        "null" => default,
        "inf" => new(double.PositiveInfinity),
        "-inf" => new(double.NegativeInfinity),
        var other => throw Cursor.Damaged($"{TextScanner.Quote(other)} is not a number"),
    };

    private string ReadString()
    {
        var text = new StringBuilder();
        while (true)
        {
            int length = Cursor.Rest.IndexOfAny("\"\\"u8);
            text.Append(Cursor.ReadString(length >= 0 ? length : Cursor.Remaining));
            if (Cursor.Read<byte>() == '"')
                return text.ToString();
            text.Append((char)Cursor.Read<byte>() switch
            {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                'b' => '\b',
                'f' => '\f',
                'u' => ushort.TryParse(Cursor.ReadBytes(4), NumberStyles.HexNumber, null, out ushort code)
                    ? (char)code
                    : throw Cursor.Damaged("a string has a broken escape"),
                var plain => plain,
            });
        }
    }
}
