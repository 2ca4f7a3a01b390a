using System.Globalization;
using System.Runtime.CompilerServices;

namespace Crema.Formats.Usd.Text;

/// <summary>The numbers of a usda file.</summary>
internal static class NumberLexer
{
    // Below 2^53 and up to 1e22, mantissa and power are exact doubles, so one operation rounds as the general parser does.
    private const int MaxExactPower = 22;
    private const ulong MaxExactMantissa = 1UL << 53;
    private const int MaxLongDigits = 18;

    private static ReadOnlySpan<double> PowersOfTen =>
    [
        1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21,
        1e22,
    ];

    public static bool IsAtNumber(Lexer lexer) => lexer.Peek() is '-' or '.' or (>= '0' and <= '9');

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double ReadReal(Lexer lexer)
    {
        bool isNegative = lexer.Peek() == '-';
        var text = lexer.Window.Peek(Lexer.MaxWordLength);
        int length = isNegative ? 1 : 0;
        ulong mantissa = 0;
        int digits = ReadDigits(text, ref length, ref mantissa);
        int decimals = 0;
        if (length < text.Length && text[length] == '.')
        {
            length++;
            digits += decimals = ReadDigits(text, ref length, ref mantissa);
        }
        if (digits == 0)
            return ReadSpelled(lexer);

        long power = -decimals;
        if (length < text.Length && text[length] is (byte)'e' or (byte)'E')
            power += ReadExponent(text, ref length);
        if (length >= Lexer.MaxWordLength)
            throw lexer.Damaged($"a number has {Lexer.MaxWordLength} digits or more");
        lexer.Window.Advance(length);
        if (digits > MaxLongDigits || mantissa > MaxExactMantissa || Math.Abs(power) > MaxExactPower)
            return double.Parse(text[..length], NumberStyles.Float, CultureInfo.InvariantCulture);
        double value = power < 0 ? (long)mantissa / PowersOfTen[(int)-power] : (long)mantissa * PowersOfTen[(int)power];
        return isNegative ? -value : value;
    }

    /// <summary>A whole number in a range. As in OpenUSD, a fraction is cut off. Those above 2^63 wrap around.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long ReadInteger(Lexer lexer, long least = long.MinValue, ulong most = long.MaxValue)
    {
        bool isNegative = lexer.Peek() == '-';
        var text = lexer.Window.Peek(Lexer.MaxWordLength);
        int length = isNegative ? 1 : 0;
        ulong size = 0;
        int digits = ReadDigits(text, ref length, ref size);
        bool fits = true;
        if (digits == 0 || (length < text.Length && text[length] is (byte)'.' or (byte)'e' or (byte)'E'))
        {
            double real = Math.Abs(ReadReal(lexer));
            fits = real < ulong.MaxValue;
            size = (ulong)real;
        }
        else
        {
            if (digits > MaxLongDigits)
                fits = ulong.TryParse(text[(length - digits)..length], CultureInfo.InvariantCulture, out size);
            lexer.Window.Advance(length);
        }
        return fits && size <= (isNegative ? (ulong)-least : most)
            ? isNegative ? -(long)size : (long)size
            : throw lexer.Damaged("a number is out of range for its type");
    }

    public static bool ReadBool(Lexer lexer)
    {
        if (IsAtNumber(lexer))
            return ReadReal(lexer) != 0;
        return ParseBool(lexer.IsAtString() ? lexer.ReadString() : lexer.ReadWord())
            ?? throw lexer.Damaged("a bool is neither true nor false");
    }

    public static bool? ParseBool(string word) => word.ToLowerInvariant() switch
    {
        "true" or "yes" or "1" => true,
        "false" or "no" or "0" => false,
        _ => null,
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadDigits(ReadOnlySpan<byte> text, ref int length, ref ulong value)
    {
        int start = length;
        for (; (uint)length < (uint)text.Length && (uint)(text[length] - '0') <= 9; length++)
            value = 10 * value + (uint)(text[length] - '0');
        return length - start;
    }

    private static int ReadExponent(ReadOnlySpan<byte> text, ref int length)
    {
        bool isNegative = text[length..] is [_, (byte)'-', ..];
        int end = length + (isNegative || text[length..] is [_, (byte)'+', ..] ? 2 : 1);
        ulong value = 0;
        int digits = ReadDigits(text, ref end, ref value);
        if (digits == 0)
            return 0;
        length = end;
        return digits > 4 ? int.MaxValue : isNegative ? -(int)value : (int)value;
    }

    private static double ReadSpelled(Lexer lexer)
    {
        long start = lexer.Window.Position;
        string word = lexer.IsAtString() ? lexer.ReadString()
            : (lexer.Accept('-') ? "-" : "") + (lexer.IsAtWord() ? lexer.ReadWord() : "");
        if (word is "inf" or "-inf" or "nan" or "-nan")
            return word == "inf" ? double.PositiveInfinity : word == "-inf" ? double.NegativeInfinity : double.NaN;
        lexer.Window.Position = start;
        throw lexer.Expected("a number");
    }
}
