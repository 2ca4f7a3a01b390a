using Crema.Formats.Parsing;

namespace Crema.Formats.Ply;

/// <summary>A property of a PLY element: one number, or a list if it has a type for its length.</summary>
internal sealed record PlyProperty(string Name, NumberType Type, NumberType? LengthType);

/// <summary>A table in a PLY file, such as its vertices or its faces.</summary>
internal sealed record PlyElement(string Name, int Count, List<PlyProperty> Properties)
{
    /// <summary>The bytes of a binary row whose lists are empty.</summary>
    public int LeastRowBytes => Properties.Sum(property => (property.LengthType ?? property.Type).Size());
}

/// <summary>The header of a PLY file.</summary>
/// <param name="Elements">The tables, in the order of the file.</param>
/// <param name="IsBigEndian">The byte order; null for text.</param>
/// <param name="IsFromCrema">Whether Crema wrote the file, so that properties such as u and v are fields.</param>
internal sealed record PlyHeader(List<PlyElement> Elements, bool? IsBigEndian, bool IsFromCrema)
{
    /// <summary>Reads the header and checks its counts against the length of the whole content.</summary>
    public static PlyHeader Read(InputFile file, ref TextScanner scanner, long length)
    {
        var elements = new List<PlyElement>();
        var (format, isFromCrema) = ("", false);
        while (scanner.ReadWords() is var words and not ["end_header"])
        {
            switch (words)
            {
                case []:
                    throw file.Damaged("its header has no \"end_header\"");
                case ["format", var name, ..]:
                    format = name;
                    break;
                case ["comment", "Crema", ..]:
                    isFromCrema = true;
                    break;
                case ["element", var name, var count]:
                    elements.Add(new(name, scanner.ParseCount(count), []));
                    break;
                case ["property", "list", var lengthType, var type, var name] when elements.Count > 0:
                    elements[^1].Properties.Add(new(name, TypeOf(file, type), TypeOf(file, lengthType)));
                    break;
                case ["property", var type, _, ..] when elements.Count > 0:
                    elements[^1].Properties.Add(new(string.Join(' ', words[2..]), TypeOf(file, type), null));
                    break;
                case ["element" or "property", ..]:
                    throw file.Damaged($"the header line {TextScanner.Quote(string.Join(' ', words))} is not valid");
            }
        }
        bool? isBigEndian = format switch
        {
            "ascii" => null,
            "binary_little_endian" => false,
            "binary_big_endian" => true,
            _ => throw file.Damaged($"its header gives the format {TextScanner.Quote(format)}, which PLY does not have"),
        };
        CheckCounts(file, elements, isBigEndian is null, length - scanner.Position);
        return new(elements, isBigEndian, isFromCrema);
    }

    private static NumberType TypeOf(InputFile file, string name) =>
        NumberTypes.Parse(name) ?? throw file.Damaged($"its header has the unknown type {TextScanner.Quote(name)}");

    private static void CheckCounts(InputFile file, List<PlyElement> elements, bool isText, long room)
    {
        // In text a number takes a digit and a space, but for the very last.
        room += isText ? 1 : 0;
        foreach (var element in elements)
        {
            PointTable.CheckColumnCount(file, element.Properties.Count);
            room -= (long)element.Count * (isText ? 2 * element.Properties.Count : element.LeastRowBytes);
            if (room < 0)
                throw file.Damaged(
                    $"it announces {element.Count} of the element {TextScanner.Quote(element.Name)}, and is too short for that");
        }
    }
}
