using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Text;

/// <summary>
/// The words, signs and quoted texts of a usda file. Line ends count as white space: the grammar is unambiguous without them.
/// </summary>
internal sealed class Lexer(ByteWindow window)
{
    /// <summary>What <see cref="Peek"/> gives at the end of the text.</summary>
    public const int End = -1;

    /// <summary>The most bytes in a name or a number. The window must be larger.</summary>
    public const int MaxWordLength = 2000;

    private static readonly SearchValues<byte> LineEnds = SearchValues.Create("\r\n"u8);
    private static readonly SearchValues<byte> Star = SearchValues.Create("*"u8);
    private static readonly SearchValues<byte> Structure = SearchValues.Create("[]{}\"'@<#/"u8);
    private static readonly SearchValues<byte> QuotedStops = SearchValues.Create("\"'@>\\\r\n"u8);

    private HashSet<string>? words;

    public ByteWindow Window => window;

    /// <summary>The first byte of the next token.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Peek()
    {
        while (true)
        {
            var text = window.Peek(2);
            if (text.IsEmpty)
                return End;
            if (text[0] is (byte)' ' or (byte)'\n' or (byte)'\r' or (byte)'\t')
                window.Advance(1);
            else if (text[0] is not ((byte)'#' or (byte)'/') || !SkipComment())
                return text[0];
        }
    }

    public bool Accept(char sign)
    {
        if (Peek() != sign)
            return false;
        window.Advance(1);
        return true;
    }

    public void Expect(char sign)
    {
        if (!Accept(sign))
            throw Expected($"\"{sign}\"");
    }

    /// <summary>Whether a block has another statement; if not, its closing sign is passed.</summary>
    public bool HasStatement(char close)
    {
        while (Accept(';'))
            continue;
        return Peek() == End ? throw Expected($"\"{close}\"") : !Accept(close);
    }

    /// <summary>Passes the comma after an item of a list, which the last one need not have.</summary>
    public void EndItem(char close)
    {
        if (!Accept(',') && Peek() != close)
            throw Expected($"\",\" or \"{close}\"");
    }

    public bool IsAtWord() => Peek() is not (End or ':' or (>= '0' and <= '9')) and var first && IsInWord((byte)first);

    public bool IsAtString() => Peek() is '"' or '\'';

    public bool Accept(ReadOnlySpan<byte> word)
    {
        if (Peek() != word[0] || !PeekWord().SequenceEqual(word))
            return false;
        window.Advance(word.Length);
        return true;
    }

    /// <summary>A keyword or a name, with its namespaces.</summary>
    public string ReadWord()
    {
        if (!IsAtWord())
            throw Expected("a name");
        var bytes = PeekWord();
        Span<char> letters = stackalloc char[bytes.Length];
        letters = letters[..Encoding.UTF8.GetChars(bytes, letters)];
        window.Advance(bytes.Length);
        return Share(letters);
    }

    /// <summary>The one string with these letters.</summary>
    public string Share(ReadOnlySpan<char> letters)
    {
        words ??= [];
        if (!words.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(letters, out string? word))
            words.Add(word = new(letters));
        return word;
    }

    public string ReadString() => IsAtString() ? ReadQuoted() : throw Expected("a text in quotes");

    public string ReadAsset() => Peek() == '@' ? ReadQuoted() : throw Expected("a file name between @ signs");

    public string ReadPath() => Peek() == '<' ? ReadQuoted() : throw Expected("a path such as </World>");

    /// <summary>Passes any value, and returns the number of commas in it.</summary>
    public long SkipValue()
    {
        switch (Peek())
        {
            case '"' or '\'' or '@' or '<':
                PassQuoted();
                return 0;
            case '[' or '{':
                return SkipBrackets();
            case '(':
                SkipTuple();
                return 0;
            case var _ when IsAtWord():
                ReadWord();
                return 0;
            default:
                NumberLexer.ReadReal(this);
                return 0;
        }
    }

    public InputException Expected(string what)
    {
        if (Peek() == End)
            return Damaged($"the text ends where {what} belongs");
        var text = window.Peek(40);
        int length = text.IndexOfAny(LineEnds) is >= 0 and var end ? end : text.Length;
        return Damaged($"{what} belongs before {TextScanner.Quote(Encoding.UTF8.GetString(text[..Math.Min(length, 40)]))}");
    }

    /// <summary>The error for text that breaks the format's rules here, after which nothing more can be read.</summary>
    public InputException Damaged(string cause)
    {
        long end = window.Position;
        long feeds = 0;
        long returns = 0;
        for (window.Position = 0; window.Position < end;)
        {
            var text = window.Peek();
            text = text[..(int)Math.Min(text.Length, end - window.Position)];
            feeds += text.Count((byte)'\n');
            returns += text.Count((byte)'\r');
            window.Advance(text.Length);
        }
        return window.Source.Name.Damaged($"line {1 + Math.Max(feeds, returns)}: {cause}");
    }

    private static bool IsInWord(byte letter) =>
        letter is >= 0x80 or (byte)'_' or (byte)':' || char.IsAsciiLetterOrDigit((char)letter);

    private ReadOnlySpan<byte> PeekWord()
    {
        var text = window.Peek(MaxWordLength + 1);
        int length = 0;
        while (length < text.Length && IsInWord(text[length]))
            length++;
        return length <= MaxWordLength ? text[..length].TrimEnd((byte)':')
            : throw Damaged($"a name is longer than {MaxWordLength} bytes, which is the limit");
    }

    private bool SkipTo(SearchValues<byte> stops)
    {
        for (var text = window.Peek(); !text.IsEmpty; text = window.Peek())
        {
            int found = text.IndexOfAny(stops);
            window.Advance(found < 0 ? text.Length : found);
            if (found >= 0)
                return true;
        }
        return false;
    }

    private bool AcceptHere(ReadOnlySpan<byte> signs)
    {
        if (!window.Peek(signs.Length).StartsWith(signs))
            return false;
        window.Advance(signs.Length);
        return true;
    }

    private bool SkipComment()
    {
        if (AcceptHere("#"u8) || AcceptHere("//"u8))
        {
            SkipTo(LineEnds);
            return true;
        }
        long start = window.Position;
        if (!AcceptHere("/*"u8))
            return false;
        for (; SkipTo(Star); window.Advance(1))
        {
            if (AcceptHere("*/"u8))
                return true;
        }
        throw Unclosed(start, "a comment");
    }

    // Most of a large file passes through here, at the speed of a vector search: numbers, commas and parentheses are no stops.
    private long SkipBrackets()
    {
        long start = window.Position;
        long commas = 0;
        long depth = 0;
        do
        {
            var text = window.Peek();
            if (text.IsEmpty)
                throw Unclosed(start, "a list");
            int stop = text.IndexOfAny(Structure);
            var passed = stop < 0 ? text : text[..stop];
            commas += passed.Count((byte)',');
            window.Advance(passed.Length);
            if (stop < 0)
                continue;
            char sign = (char)text[stop];
            depth += sign switch { '[' or '{' => 1, ']' or '}' => -1, _ => 0 };
            if (sign is '"' or '\'' or '@' or '<')
                PassQuoted();
            else if (!SkipComment())
                window.Advance(1);
        }
        while (depth > 0);
        return commas;
    }

    private void SkipTuple()
    {
        long depth = 0;
        do
        {
            if (Accept('('))
                depth++;
            else if (Accept(')'))
                depth--;
            else if (!Accept(',') && !Accept('=') && !Accept(';'))
                SkipValue();
        }
        while (depth > 0);
    }

    private string ReadQuoted()
    {
        int mark = Peek();
        var (start, length, isTriple) = PassQuoted();
        long end = window.Position;
        window.Position = start;
        window.Source.Name.CheckLoadSize(4 * length);
        byte[] bytes = window.ReadArray<byte>(length);
        window.Position = end;
        return mark is '"' or '\'' ? Escapes.Decode(bytes)
            : isTriple ? Encoding.UTF8.GetString(bytes).Replace("\\@@@", "@@@", StringComparison.Ordinal)
            : Encoding.UTF8.GetString(bytes);
    }

    // Passes a string, an asset path or a prim path, and tells where its content is.
    private (long Start, long Length, bool IsTriple) PassQuoted()
    {
        byte mark = window.Peek()[0];
        bool isString = mark is (byte)'"' or (byte)'\'';
        ReadOnlySpan<byte> triple = [mark, mark, mark];
        bool isTriple = mark != '<' && AcceptHere(triple);
        window.Advance(isTriple ? 0 : 1);
        ReadOnlySpan<byte> close = isTriple ? triple : [mark == '<' ? (byte)'>' : mark];
        long start = window.Position;
        while (SkipTo(QuotedStops))
        {
            var text = window.Peek(4);
            if (text[0] is (byte)'\r' or (byte)'\n' && !(isString && isTriple))
                break;

            // An asset path may end with one or two @ signs of its own.
            if (text.StartsWith(close) && !(isTriple && text.StartsWith("@@@@"u8)))
            {
                window.Advance(close.Length);
                return (start, window.Position - close.Length - start, isTriple);
            }
            window.Advance(isString && text is [(byte)'\\', _, ..] ? 2 : isTriple && text.StartsWith("\\@@@"u8) ? 4 : 1);
        }
        throw Unclosed(start, isString ? "a text in quotes" : "a path");
    }

    private InputException Unclosed(long start, string what)
    {
        window.Position = start;
        return Damaged($"{what} starts here and never ends");
    }
}
