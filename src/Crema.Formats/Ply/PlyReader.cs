using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Ply;

/// <summary>Reads PLY, as text or binary in either byte order. A file without faces holds particles.</summary>
internal ref struct PlyReader
{
    private readonly InputFile file;
    private readonly PlyHeader header;
    private readonly List<Column> columns = [];
    private readonly List<double> list = [];
    private readonly FaceList faces;
    private TextScanner scanner;

    private PlyReader(InputFile file)
    {
        this.file = file;
        scanner = new(file, TextDecoder.Narrow(file.Bytes));
        header = PlyHeader.Read(file, ref scanner, scanner.Rest.Length);
        faces = new(header.Elements.Find(element => element is { Name: "face", Properties.Count: > 0 })?.Count ?? 0);
    }

    public static bool Matches(InputFile file) =>
        new TextScanner(file, TextDecoder.Narrow(file.Head)).ReadWords() is ["ply" or "PLY", ..];

    public static IGeometryFile Open(InputFile file, ReadOptions _)
    {
        var head = TextDecoder.Narrow(file.Head);
        var scanner = new TextScanner(file, head.IndexOf("\nend_header"u8) >= 0 ? head : TextDecoder.Narrow(file.Bytes));
        PlyHeader.Read(file, ref scanner, file.Length);
        return new SingleFrameFile(() => new PlyReader(file).Read());
    }

    private GeometryFrame Read()
    {
        foreach (var element in header.Elements)
        {
            var isVertex = element.Name == "vertex" && columns.Count == 0;
            if (isVertex && header.IsBigEndian is { } isBigEndian && element.Properties.TrueForAll(p => p.LengthType is null))
                GatherColumns(element, isBigEndian);
            else if (element.Properties.Count > 0)
                ReadRows(element, isVertex);
        }
        if (header.IsBigEndian is null && scanner.FindWord() && char.IsAsciiDigit((char)scanner.Next))
            throw scanner.Damaged("there are more rows than the header announces");

        var grouped = ColumnNames.Group(columns);
        var polygons = faces.Take();
        if (!header.IsFromCrema || polygons.CornerUVs is not null)
            _ = ColumnNames.Join(grouped, ColumnNames.UV, "s", "t")
                || ColumnNames.Join(grouped, ColumnNames.UV, "texture_u", "texture_v");

        // These two may as well be values of their own, so they stay.
        if (!header.IsFromCrema && polygons.Sizes.Length > 0 && ColumnNames.Find(grouped, "st", "u", "v") is { } uv)
            grouped.Add(uv);
        var positions = PointTable.TakePositions(grouped)
            ?? (columns.TrueForAll(column => column.Count == 0) && header.Elements.Count > 0
                ? new("", 3, [])
                : throw file.Error("its vertices lack one of the properties x, y and z. Export it with positions."));
        var frame = PointTable.ToFrame(file, positions, grouped, polygons);
        return positions.Count == 0 && header.Elements.Exists(element => element.Name == "face") ? new Mesh([], []) : frame;
    }

    private void GatherColumns(PlyElement element, bool isBigEndian)
    {
        var (stride, offset) = (element.LeastRowBytes, 0);
        var rows = ReadBytes((long)element.Count * stride);
        foreach (var (name, type, _) in element.Properties)
        {
            columns.Add(
                new(name, 1, type.Gather(rows[Math.Min(offset, rows.Length)..], isBigEndian, element.Count, 1, stride), type));
            offset += type.Size();
        }
    }

    private void ReadRows(PlyElement element, bool isVertex)
    {
        var properties = element.Properties;
        var targets = properties.ConvertAll(p => isVertex && p.LengthType is null
            ? new Column(p.Name, 1, new double[element.Count], p.Type)
            : null);
        columns.AddRange(targets.OfType<Column>());
        var indexList = properties.FindIndex(property => property.Name is "vertex_indices" or "vertex_index");
        if (indexList < 0 && element is { Name: "face", Count: > 0 })
            throw file.Error("its faces have no property \"vertex_indices\". Export it again with that list.");
        var uvList = element.Name == "face" ? properties.FindIndex(property => property.Name == "texcoord") : -1;
        for (var row = 0; row < element.Count; row++)
        {
            var firstCorner = faces.CornerCount;
            for (var i = 0; i < properties.Count; i++)
            {
                if (properties[i].LengthType is not { } lengthType)
                {
                    var value = ReadNumber(properties[i].Type);
                    targets[i]?.Values[row] = value;
                    continue;
                }
                var values = ReadList(lengthType, properties[i].Type);
                if (i == indexList)
                    AddFaces(element, values);
                for (var k = 0; i == uvList && k + 1 < values.Length; k += 2)
                    faces.SetUV(firstCorner + k / 2, new((float)values[k], (float)values[k + 1]));
            }
            if (header.IsBigEndian is null && scanner.FindWordInLine())
                throw scanner.Damaged(
                    $"this row of {TextScanner.Quote(element.Name)} does not have the numbers that the header lists");
        }
    }

    private readonly void AddFaces(PlyElement element, ReadOnlySpan<double> vertices)
    {
        if (element.Name == "face")
            faces.AddFace(vertices);
        else if (element.Name == "tristrips")
        {
            foreach (var strip in vertices.Split(-1.0))
                faces.AddStrip(vertices[strip]);
        }
    }

    private ReadOnlySpan<double> ReadList(NumberType lengthType, NumberType type)
    {
        var length = FaceList.ToIndex(ReadNumber(lengthType));
        if (length < 0 || length > scanner.Rest.Length)
            throw file.Damaged("the length of a list is not valid");
        list.Clear();
        while (list.Count < length)
            list.Add(ReadNumber(type));
        return CollectionsMarshal.AsSpan(list);
    }

    private double ReadNumber(NumberType type) =>
        header.IsBigEndian is { } isBigEndian ? type.Read(ReadBytes(type.Size()), isBigEndian) : scanner.ReadNumber();

    private ReadOnlySpan<byte> ReadBytes(long length)
    {
        var rest = scanner.Rest;
        scanner.Position += length <= rest.Length ? (int)length : throw file.Damaged("the data ends early");
        return rest[..(int)length];
    }
}
