using System.Text;
using System.Text.Unicode;

namespace Crema.Formats.Parsing;

/// <summary>Decodes text as editors save it: UTF-8 or UTF-16 with or without a byte-order mark, or Windows-1252.</summary>
internal static class TextDecoder
{
    /// <summary>The text, without its byte-order mark. Line endings stay as they are.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        bytes = SkipUtf8Mark(bytes);
        var encoding = WideEncoding(bytes) ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : null);
        return (encoding?.GetString(bytes) ?? DecodeMixed(bytes)).TrimStart('\uFEFF');
    }

    /// <summary>The text in a form where each ASCII character is one byte. Only UTF-16 and UTF-32 are copied.</summary>
    public static ReadOnlySpan<byte> Narrow(ReadOnlySpan<byte> bytes) =>
        SkipUtf8Mark(WideEncoding(bytes) is { } wide ? Encoding.UTF8.GetBytes(wide.GetString(bytes)) : bytes);

    /// <summary>Whether some bytes are all but free of the control characters that binary data is full of.</summary>
    public static bool IsText(ReadOnlySpan<byte> bytes)
    {
        var text = Narrow(bytes);
        var controls = 0;
        for (var rest = text; rest.IndexOfAnyInRange((byte)0, (byte)8) is >= 0 and var place; rest = rest[(place + 1)..])
            controls++;
        return 64 * controls <= text.Length || (controls == 1 && text is [_, .., 0]);
    }

    /// <summary>Only the bytes that are not UTF-8 count as Windows-1252, so one stray byte garbles no other letter.</summary>
    private static string DecodeMixed(ReadOnlySpan<byte> bytes)
    {
        var (legacy, text, length) = (CodePagesEncodingProvider.Instance.GetEncoding(1252)!, new char[bytes.Length], 0);
        while (!bytes.IsEmpty)
        {
            Utf8.ToUtf16(bytes, text.AsSpan(length), out var read, out var written, replaceInvalidSequences: false);
            var stray = bytes.Slice(read, read < bytes.Length ? 1 : 0);
            length += written + legacy.GetChars(stray, text.AsSpan(length + written));
            bytes = bytes[(read + stray.Length)..];
        }
        return new(text, 0, length);
    }

    private static ReadOnlySpan<byte> SkipUtf8Mark(ReadOnlySpan<byte> bytes)
    {
        while (bytes is [0xEF, 0xBB, 0xBF, ..])
            bytes = bytes[3..];
        return bytes;
    }

    private static Encoding? WideEncoding(ReadOnlySpan<byte> bytes)
    {
        if (bytes is [0xFF, 0xFE, ..])
            return bytes is [_, _, 0, 0, ..] ? Encoding.UTF32 : Encoding.Unicode;
        if (bytes is [0xFE, 0xFF, ..])
            return Encoding.BigEndianUnicode;

        // Without a mark, UTF-16 shows in its ASCII characters: most pairs of bytes have a zero, on the same side.
        int pairs = Math.Min(bytes.Length, 512) / 2, little = 0, big = 0;
        for (var i = 0; i < 2 * pairs; i += 2)
        {
            if (bytes[i] == 0 && bytes[i + 1] == 0)
                return null;
            little += bytes[i + 1] == 0 ? 1 : 0;
            big += bytes[i] == 0 ? 1 : 0;
        }
        return 2 * little > pairs ? Encoding.Unicode : 2 * big > pairs ? Encoding.BigEndianUnicode : null;
    }
}
