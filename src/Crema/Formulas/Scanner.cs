using System.Globalization;

namespace Crema.Formulas;

/// <summary>Walks through the text of a formula, and words the errors in it.</summary>
internal sealed class Scanner(string text)
{
    private const int ShownAround = 50;
    private int position;

    /// <summary>The index of the next character that is not a space.</summary>
    public int Position
    {
        get
        {
            while (position < text.Length && char.IsWhiteSpace(text[position]))
                position++;
            return position;
        }
    }

    public bool IsAtEnd => Position == text.Length;

    public char Next => IsAtEnd ? '\0' : text[position];

    public bool IsAtName => char.IsLetter(Next) || Next == '_';

    public static bool IsNamePart(char c) => char.IsLetterOrDigit(c) || c == '_';

    /// <summary>Passes over a symbol or a whole word, if it comes next.</summary>
    public bool Take(string token)
    {
        int end = Position + token.Length;
        if (string.CompareOrdinal(text, position, token, 0, token.Length) != 0 || (IsNamePart(token[0]) && IsNamePart(At(end))))
            return false;
        position = end;
        return true;
    }

    /// <summary>Reads a name with any parts after dots, such as <c>input.color.x</c>.</summary>
    public string ReadName()
    {
        int start = Position;
        while (IsNamePart(At(position)) || (At(position) == '.' && IsNamePart(At(position + 1))))
            position++;
        return text[start..position];
    }

    public double ReadNumber()
    {
        int start = Position;
        while (char.IsAsciiDigit(At(position)) || At(position) == '.')
            position++;
        int exponent = position + (At(position + 1) is '+' or '-' ? 2 : 1);
        if (At(position) is 'e' or 'E' && char.IsAsciiDigit(At(exponent)))
            for (position = exponent; char.IsAsciiDigit(At(position));)
                position++;
        string digits = text[start..position];
        return double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : throw Error(start, $"'{digits}' is not a finite number. Write it like 0.25 or 1e-3.");
    }

    public InputException Error(int index, string problem)
    {
        int from = Math.Max(0, index - ShownAround), to = Math.Min(text.Length, index + ShownAround);
        string shown = (from > 0 ? "..." : "") + text[from..to].ReplaceLineEndings(" ") + (to < text.Length ? "..." : "");
        return new($"in the formula \"{shown}\", column {index + 1}: {problem}");
    }

    private char At(int index) => index < text.Length ? text[index] : '\0';
}
