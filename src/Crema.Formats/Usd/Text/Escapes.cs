using System.Text;

namespace Crema.Formats.Usd.Text;

/// <summary>The backslash escapes of strings, which are those of C. A number stands for one byte of UTF-8.</summary>
internal static class Escapes
{
    /// <summary>Decodes the text between the quotes, which is overwritten.</summary>
    public static string Decode(Span<byte> text)
    {
        int length = 0;
        for (int next = 0; next < text.Length;)
        {
            byte letter = text[next++];
            text[length++] = letter == '\\' && next < text.Length ? ReadEscape(text, ref next) : letter;
        }
        return Encoding.UTF8.GetString(text[..length]);
    }

    private static byte ReadEscape(ReadOnlySpan<byte> text, ref int next)
    {
        if (text[next] is >= (byte)'0' and <= (byte)'7')
            return ReadDigits(text, ref next, radix: 8, most: 3);
        byte letter = text[next++];
        return letter == 'x' ? ReadDigits(text, ref next, radix: 16, most: 2)
            : "abfnrtv"u8.IndexOf(letter) is >= 0 and var index ? "\a\b\f\n\r\t\v"u8[index]
            : letter;
    }

    private static byte ReadDigits(ReadOnlySpan<byte> text, ref int next, int radix, int most)
    {
        int value = 0;
        for (int end = Math.Min(next + most, text.Length); next < end; next++)
        {
            int digit = "0123456789abcdef".AsSpan(0, radix).IndexOf(char.ToLowerInvariant((char)text[next]));
            if (digit < 0)
                break;
            value = radix * value + digit;
        }
        return (byte)value;
    }
}
