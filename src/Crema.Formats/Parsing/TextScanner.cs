using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Crema.Formats.Parsing;

/// <summary>
/// Reads words and numbers from the bytes of a text, with any line ending. An error names the file and the line.
/// </summary>
internal ref struct TextScanner(InputFile file, ReadOnlySpan<byte> text)
{
    private const int MaxExactDigits = 15;

    private readonly ReadOnlySpan<byte> text = text;

    public int Position { get; set; }

    public readonly ReadOnlySpan<byte> Rest => text[Position..];

    /// <summary>The next byte; a line feed at the end of the text.</summary>
    public readonly byte Next => (uint)Position < (uint)text.Length ? text[Position] : (byte)'\n';

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>A piece of a file as a message can show it: short, and without control characters.</summary>
    public static string Quote(ReadOnlySpan<char> piece) =>
        $"\"{string.Concat(piece[..Math.Min(piece.Length, 40)].ToArray().Select(c => char.IsControl(c) ? '?' : c))}\"";

    /// <summary>
    /// Moves to the next word of this line, if it has one before any comment. A final backslash continues a line.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool FindWordInLine()
    {
        while (true)
        {
            var next = Next;
            if (next is (byte)' ' or (byte)'\t')
                Position++;
            else if (next != '\\' || !SkipContinuation())
                return next is not ((byte)'\n' or (byte)'\r' or (byte)'#');
        }
    }

    /// <summary>Moves to the next word on any line, if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool FindWord()
    {
        while (!FindWordInLine())
        {
            if (Position >= text.Length)
                return false;
            ReadLine();
        }
        return true;
    }

    /// <summary>The rest of this line. Exactly one line ending is consumed, since binary data may follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> ReadLine()
    {
        var start = Position;
        while (Next is not ((byte)'\n' or (byte)'\r'))
            Position++;
        var line = text[start..Position];
        Position = Math.Min(Position + (Rest is [(byte)'\r', (byte)'\n', ..] ? 2 : 1), text.Length);
        return line;
    }

    /// <summary>The words of the next line that has any; none at the end of the text.</summary>
    public string[] ReadWords() =>
        FindWord() ? Encoding.UTF8.GetString(ReadLine()).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) : [];

    /// <summary>The word that starts here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> ReadWord()
    {
        var start = Position;
        while (!IsAtWordEnd())
            Position++;
        return text[start..Position];
    }

    public double ReadNumberInLine() => FindWordInLine() ? ReadNumber() : throw Damaged("a number is missing");

    /// <summary>The next number on any line. Exporters that follow the system's locale write a decimal comma.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ReadNumber()
    {
        if (!FindWord())
            throw Damaged("the numbers end early");
        var start = Position;
        var isNegative = Next == '-';
        Position += isNegative ? 1 : 0;
        long mantissa = 0;
        int digits = 0, mark = -1;
        for (; ; Position++)
        {
            var next = Next;
            if ((uint)(next - '0') <= 9)
                (mantissa, digits) = (10 * mantissa + (next - '0'), digits + 1);
            else if (next == '.' && mark < 0)
                mark = digits;
            else
                break;
        }

        // Both parts of the quotient are exact, so it is rounded as the general parser rounds it.
        if (digits is 0 or > MaxExactDigits || !IsAtWordEnd())
            return ReadAnyNumber(start);
        var value = mantissa / PowersOfTen[mark < 0 ? 0 : digits - mark];
        return isNegative ? -value : value;
    }

    /// <summary>The whole number that starts here, which may run into other characters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int ReadInteger()
    {
        var start = Position;
        var isNegative = Next == '-';
        Position += isNegative || Next == '+' ? 1 : 0;
        var (first, value) = (Position, 0L);
        for (; (uint)(Next - '0') <= 9 && value <= int.MaxValue; Position++)
            value = 10 * value + (Next - '0');
        return Position > first && value <= int.MaxValue ? (int)(isNegative ? -value : value) : throw NotA("an index", start);
    }

    /// <summary>A word of a header as a count.</summary>
    public readonly int ParseCount(string word) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            ? count
            : throw file.Damaged($"its header has {Quote(word)} where a count belongs");

    /// <summary>The error for text that breaks its format's rules here. The cause has no full stop.</summary>
    public readonly InputException Damaged(string cause)
    {
        var before = text[..Position];
        return file.Damaged($"line {1 + Math.Max(before.Count((byte)'\n'), before.Count((byte)'\r'))}: {cause}");
    }

    private readonly bool IsAtWordEnd() => Next is (byte)' ' or (byte)'\n' or (byte)'\r' or (byte)'\t' or (byte)'\\';

    private bool SkipContinuation()
    {
        var backslash = Position++;
        if (ReadLine().Trim(" \t"u8).IsEmpty)
            return true;
        Position = backslash;
        return false;
    }

    private double ReadAnyNumber(int start)
    {
        Position = start;
        var word = ReadWord();
        if (double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
            return value;
        var spelled = Encoding.UTF8.GetString(word).ToLowerInvariant().TrimEnd(',');
        if (spelled.TrimStart('-', '+') is "inf" or "nan" or "nan(ind)" or ['1', '.', '#', ..])
            return double.NaN;
        var plain = spelled.Split('#')[0].Replace(',', '.').Replace('d', 'e').Replace('\u2212', '-');
        Position = start + (word.IndexOf((byte)'#') is >= 0 and var comment ? comment : word.Length);
        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            ? value
            : throw NotA("a number", start);
    }

    private InputException NotA(string what, int start)
    {
        Position = start;
        return Damaged($"{Quote(Encoding.UTF8.GetString(ReadWord()))} is not {what}");
    }
}
