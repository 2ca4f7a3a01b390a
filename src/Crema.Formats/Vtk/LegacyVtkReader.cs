using System.Text;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Vtk;

/// <summary>Reads legacy VTK up to version 5.1, as text or big-endian binary: polygonal data and unstructured grids.</summary>
internal ref struct LegacyVtkReader
{
    private readonly InputFile file;
    private readonly List<Column> columns = [];
    private readonly FaceList faces = new();
    private LegacyVtkScanner scanner;
    private Column? positions;
    private VtkCells? untypedCells;

    // The section that attributes belong to, and how many points or cells it has.
    private bool isInPointData;
    private int tuples;

    private LegacyVtkReader(InputFile file, ReadOnlySpan<byte> content)
    {
        this.file = file;
        scanner = new(file, content);
        if (scanner.ReadWords() is not [_, var kind, ..])
            throw file.Damaged("its header has no DATASET");
        if (kind.ToUpperInvariant() is not ("POLYDATA" or "UNSTRUCTURED_GRID"))
            throw VtkCells.Refuse(file, kind);
    }

    public static bool Matches(InputFile file) =>
        TextDecoder.Narrow(file.Head).TrimStart(" \t\r\n"u8) is { Length: >= 14 } head
            && Ascii.EqualsIgnoreCase(head[..14], "# vtk DataFile"u8);

    public static IGeometryFile Open(InputFile file, ReadOptions _)
    {
        var head = new LegacyVtkReader(file, file.Head);
        if (head.scanner.ReadWords() is ["POINTS", var count, var type]
            && 3L * head.scanner.ParseCount(count) * (head.scanner.IsBinary ? head.scanner.TypeOf(type).Size() : 2) > file.Length)
            throw file.Damaged($"it announces {count} points, and is too short for that");
        return new SingleFrameFile(() => new LegacyVtkReader(file, file.Bytes).Read());
    }

    private GeometryFrame Read()
    {
        while (scanner.ReadWords() is [var keyword, .. var words])
            ReadSection(keyword.ToUpperInvariant(), words);
        if (positions is null || untypedCells is { Ends.Length: > 0 })
            throw file.Damaged($"it has no {(positions is null ? "POINTS" : "CELL_TYPES")}");
        return PointTable.ToFrame(file, positions, ColumnNames.Group(columns), faces.Take());
    }

    private void ReadSection(string keyword, string[] words)
    {
        switch (keyword, words)
        {
            case ("POINTS", [var count, var type]):
                positions = new("Points", 3, scanner.ReadArray(3, scanner.ParseCount(count), type));
                break;
            case ("VERTICES" or "LINES", [var count, var size]):
                ReadCells(count, size);
                break;
            case ("POLYGONS" or "TRIANGLE_STRIPS", [var count, var size]):
                ReadCells(count, size).AddTo(file, keyword == "POLYGONS" ? VtkCells.Polygon : VtkCells.Strip, faces);
                break;
            case ("CELLS", [var count, var size]):
                untypedCells = ReadCells(count, size);
                break;
            case ("CELL_TYPES", [var count]):
                var types = scanner.ReadArray(1, scanner.ParseCount(count), "int");
                untypedCells?.AddTo(file, types, faces);
                untypedCells = null;
                break;
            case ("POINT_DATA" or "CELL_DATA", [var count]):
                (isInPointData, tuples) = (keyword == "POINT_DATA", scanner.ParseCount(count));
                break;
            case ("FIELD", [.., var count]):
                ReadField(scanner.ParseCount(count));
                break;
            case ("LOOKUP_TABLE", [_, var count]):
                scanner.ReadArray(4, scanner.ParseCount(count), scanner.IsBinary ? "unsigned_char" : "float");
                break;
            default:
                ReadAttribute(keyword, words);
                break;
        }
    }

    private void ReadAttribute(string keyword, string[] words)
    {
        var (name, components, type) = (keyword, words) switch
        {
            ("SCALARS", [var n, var t, .. var rest]) => (n, rest is [var count] ? scanner.ParseCount(count) : 1, t),
            ("COLOR_SCALARS", [var n, var count]) => (n, scanner.ParseCount(count), scanner.IsBinary ? "unsigned_char" : "float"),
            ("TEXTURE_COORDINATES", [_, var count, var t]) => (ColumnNames.UV, scanner.ParseCount(count), t),
            ("VECTORS" or "NORMALS", [var n, var t]) => (n, 3, t),
            ("TENSORS" or "TENSORS6", [var n, var t]) => (n, keyword == "TENSORS" ? 9 : 6, t),
            ("GLOBAL_IDS" or "PEDIGREE_IDS" or "EDGE_FLAGS", [var n, var t]) => (n, 1, t),
            _ => throw scanner.Damaged($"the line {TextScanner.Quote(string.Join(' ', [keyword, .. words]))} is not valid"),
        };
        if (keyword == "SCALARS")
            scanner.TakeLine("LOOKUP_TABLE");
        ReadColumn(keyword == "COLOR_SCALARS" && components >= 3 ? ColumnNames.Color : name, components, tuples, type);
    }

    private void ReadField(int arrays)
    {
        for (; arrays > 0; arrays--)
        {
            var words = scanner.ReadWords();
            if (words is [var name, var components, var count, var type])
                ReadColumn(name, scanner.ParseCount(components), scanner.ParseCount(count), type);
            else if (words is not ["NULL_ARRAY"])
                throw scanner.Damaged("an array of a FIELD is missing");
        }
    }

    private void ReadColumn(string name, int components, int count, string type)
    {
        if (scanner.TrySkipArray(components, count, type))
            return;
        var values = scanner.ReadArray(components, count, type);
        if (isInPointData && components is > 0 and <= PointTable.MaxColumns)
            columns.Add(new(Uri.UnescapeDataString(name), components, values, scanner.TypeOf(type)));
        PointTable.CheckColumnCount(file, columns.Count);
    }

    private VtkCells ReadCells(string countWord, string sizeWord)
    {
        var (count, size) = (scanner.ParseCount(countWord), scanner.ParseCount(sizeWord));
        if (scanner.TakeLine("OFFSETS") is [_, var offsetType])
        {
            var offsets = scanner.ReadArray(1, count, offsetType);
            return scanner.TakeLine("CONNECTIVITY") is [_, var type]
                ? new(offsets[Math.Min(1, count)..], scanner.ReadArray(1, size, type))
                : throw scanner.Damaged("CONNECTIVITY is missing");
        }

        // Before version 5 each cell is its number of points, and then those points.
        var packed = scanner.ReadArray(1, size, "int");
        var (ends, end) =
            (new double[count <= size ? count : throw scanner.Damaged("there are more cells than numbers for them")], 0);
        for (var cell = 0; cell < count; cell++)
        {
            var length = end + cell < size ? FaceList.ToIndex(packed[end + cell]) : -1;
            if (length < 0 || length >= size - end - cell)
                throw scanner.Damaged($"cell {cell} does not fit in its list");
            packed.AsSpan(end + cell + 1, length).CopyTo(packed.AsSpan(end));
            ends[cell] = end += length;
        }
        return new(ends, packed);
    }
}
