using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Formats.Vtk;

/// <summary>Reads the lines of a legacy VTK file and the arrays between them, which are text or big-endian binary.</summary>
internal ref struct LegacyVtkScanner
{
    private readonly InputFile file;
    private TextScanner scanner;

    /// <summary>Reads the signature, the title and the encoding.</summary>
    public LegacyVtkScanner(InputFile file, ReadOnlySpan<byte> content)
    {
        this.file = file;
        scanner = new(file, TextDecoder.Narrow(content).TrimStart(" \t\r\n"u8));
        scanner.ReadLine();
        scanner.ReadLine();
        var encoding = ReadWords() is [var word, ..] ? word.ToUpperInvariant() : "";
        IsBinary = encoding == "BINARY";
        if (!IsBinary && encoding != "ASCII")
            throw file.Damaged("its header says neither ASCII nor BINARY");
    }

    public bool IsBinary { get; }

    public string[] ReadWords() => scanner.ReadWords();

    public readonly int ParseCount(string word) => scanner.ParseCount(word);

    public double[] ReadArray(int components, int count, string typeName)
    {
        var (type, length) = (TypeOf(typeName), (long)components * count);
        if (length > (IsBinary ? scanner.Rest.Length / type.Size() : (scanner.Rest.Length + 1) / 2))
            throw Damaged($"it announces {length} numbers, but only {scanner.Rest.Length} bytes follow");
        var values = IsBinary ? type.Gather(scanner.Rest, isBigEndian: true, 1, (int)length, 0) : new double[length];
        scanner.Position += IsBinary ? values.Length * type.Size() : 0;
        for (var i = 0; !IsBinary && i < values.Length; i++)
            values[i] = scanner.ReadNumber();
        SkipMetadata(components);
        return values;
    }

    /// <summary>Skips an array of strings or bits, and says whether it is one.</summary>
    public bool TrySkipArray(int components, int count, string type)
    {
        if (type is not ("string" or "utf8_string" or "variant" or "bit"))
            return false;
        SkipValues(type, (long)components * count);
        SkipMetadata(components);
        return true;
    }

    private void SkipValues(string type, long count)
    {
        if (type == "bit" && IsBinary)
        {
            scanner.Position += (count + 7) / 8 <= scanner.Rest.Length
                ? (int)((count + 7) / 8)
                : throw Damaged("the data ends early");
            return;
        }
        for (; count > 0; count--)
        {
            if (scanner.Rest.IsEmpty)
                throw Damaged("the data ends early");
            if (type == "bit")
                scanner.ReadNumber();
            else if (IsBinary && type != "variant")
                SkipBinaryString();
            else
                scanner.ReadLine();
        }
    }

    // The top two bits of the length say whether it takes 8, 4, 2 or 1 bytes.
    private void SkipBinaryString()
    {
        var rest = scanner.Rest;
        var (width, length) = (8 >> (rest[0] >> 6), (ulong)rest[0] & 0x3F);
        for (var i = 1; i < Math.Min(width, rest.Length); i++)
            length = length << 8 | rest[i];
        scanner.Position += length + (ulong)width <= (ulong)rest.Length
            ? (int)length + width
            : throw Damaged("the data ends early");
    }

    private void SkipMetadata(int components)
    {
        if (TakeLine("METADATA") is null)
            return;

        // A blank line ends the block, but the name of a component may be blank too.
        while (scanner.ReadLine().Trim(" \t"u8) is { IsEmpty: false } line)
        {
            for (var left = line.StartsWith("COMPONENT_NAMES"u8) ? components : 0; left > 0 && !scanner.Rest.IsEmpty; left--)
                scanner.ReadLine();
        }
    }

    /// <summary>Reads the next line only if it starts with a keyword, since binary data may come in its place.</summary>
    public string[]? TakeLine(string keyword)
    {
        var rest = scanner.Rest.TrimStart(" \t\r\n"u8);
        return rest.Length >= keyword.Length && Ascii.EqualsIgnoreCase(rest[..keyword.Length], keyword)
            ? scanner.ReadWords()
            : null;
    }

    public readonly NumberType TypeOf(string name) =>
        NumberTypes.Parse(name) ?? throw Damaged($"the type {TextScanner.Quote(name)} is not known");

    public readonly InputException Damaged(string cause) =>
        IsBinary ? file.Damaged($"{cause} (at byte {scanner.Position})") : scanner.Damaged(cause);
}
