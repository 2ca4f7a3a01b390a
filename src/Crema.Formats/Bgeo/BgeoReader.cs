using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Bgeo;

/// <summary>
/// Reads Houdini's classic big-endian BGEO, as Partio and SPlisHSPlasH write it too: points, and polygons if any.
/// </summary>
internal static class BgeoReader
{
    private const int Version = 5, PositionBytes = 16;
    private const int PolygonKey = 1, ParticleSystemKey = 0x8000, RunKey = -1;

    public static bool Matches(InputFile file) => file.Head.StartsWith("BgeoV"u8);

    public static IGeometryFile Open(InputFile file, ReadOptions _)
    {
        // Attributes take a few dozen bytes each, so only a long list of them or of strings reaches beyond the head.
        ByteCursor cursor = new(file, file.Head.ToArray(), isBigEndian: true);
        Header header;
        try
        {
            header = ReadHeader(cursor);
        }
        catch (InputException)
        {
            header = ReadHeader(cursor = new(file, isBigEndian: true));
        }
        var room = (file.Length - cursor.Position) / header.PointBytes;
        return header.Points >= 0 && header.Points <= room
            ? new SingleFrameFile(() => Read(file))
            : throw file.Damaged($"it announces {header.Points} points, but has room for {room}");
    }

    private static GeometryFrame Read(InputFile file)
    {
        var cursor = new ByteCursor(file, isBigEndian: true);
        var header = ReadHeader(cursor);
        var rows = cursor.ReadBytes((long)header.Points * header.PointBytes);
        var positions = new Column("P", 3, NumberType.Float32.Gather(rows, true, header.Points, 3, header.PointBytes));
        var columns = new List<Column>();
        foreach (var (name, components, type, offset) in header.PointAttributes)
        {
            var start = rows[Math.Min(PositionBytes + offset, rows.Length)..];
            columns.Add(new(name, components, type.Gather(start, true, header.Points, components, header.PointBytes), type));
        }
        return PointTable.ToFrame(file, positions, columns, header.Primitives > 0 ? ReadPolygons(cursor, header) : null);
    }

    private static Header ReadHeader(ByteCursor cursor)
    {
        cursor.Skip("BgeoV".Length);
        if (cursor.Read<int>() is not Version and var version)
            throw cursor.File.Error(
                $"it is classic BGEO of version {version}, and only {Version} is read. Save it as .bhclassic.");
        var counts = cursor.ReadArray<int>(8, "counts");
        return new(counts[0], counts[1], ReadAttributes(cursor, counts[4]), counts[5], counts[6]);
    }

    private static List<Definition> ReadAttributes(ByteCursor cursor, int count)
    {
        PointTable.CheckColumnCount(cursor.File, cursor.CheckCount(count, 8, "attributes"));
        var attributes = new List<Definition>();
        for (var i = 0; i < count; i++)
        {
            var (name, components, type) = (cursor.ReadString(ReadLength(cursor)), cursor.Read<short>(), cursor.Read<int>());
            if (components <= 0)
                throw cursor.Damaged($"the attribute {TextScanner.Quote(name)} has no components");

            // The upper half says how a value transforms, but for 1, which announces capture regions.
            const int Float = 0, Integer = 1, IndexedString = 4, Vector = 5;
            if ((type & 0xFFFF) is not (Float or Integer or IndexedString or Vector) || type >> 16 == 1)
                throw cursor.File.Error(
                    $"the attribute {TextScanner.Quote(name)} is of a type that is not read. Delete it and export again.");
            type &= 0xFFFF;
            if (type != IndexedString)
                cursor.Skip(4 * components);
            for (var left = type == IndexedString ? cursor.CheckCount(cursor.Read<int>(), 2, "strings") : 0; left > 0; left--)
                cursor.Skip(ReadLength(cursor));
            attributes.Add(
                new(name, components, type is Float or Vector ? NumberType.Float32 : NumberType.Int32, SizeOf(attributes)));
        }
        return attributes;
    }

    private static int ReadLength(ByteCursor cursor) =>
        cursor.Read<ushort>() is < ushort.MaxValue and var length ? length : cursor.Read<int>();

    private static int SizeOf(List<Definition> attributes) =>
        attributes is [.., var last] ? last.Offset + 4 * last.Components : 0;

    private static Polygons? ReadPolygons(ByteCursor cursor, Header header)
    {
        var cornerAttributes = ReadAttributes(cursor, header.VertexAttributes);
        var faceBytes = SizeOf(ReadAttributes(cursor, header.PrimitiveAttributes));
        var faces = new FaceList();
        for (var left = header.Primitives; left > 0;)
        {
            var (key, run) = (cursor.Read<int>(), 1);
            if (key == RunKey)
                (run, key) = (cursor.Read<ushort>(), cursor.Read<int>());
            if (key == ParticleSystemKey && faces.Count == 0)
                return null;
            if (key != PolygonKey)
                throw cursor.File.Error(
                    "it has primitives other than polygons or particles. Convert them to polygons and export again.");
            for (left -= run; run > 0; run--)
            {
                ReadPolygon(cursor, header.Points > ushort.MaxValue ? NumberType.Int32 : NumberType.UInt16, cornerAttributes,
                    faces);
                cursor.Skip(faceBytes);
            }
        }
        return faces.Take();
    }

    private static void ReadPolygon(ByteCursor cursor, NumberType index, List<Definition> attributes, FaceList faces)
    {
        var stride = index.Size() + SizeOf(attributes);
        var size = cursor.CheckCount(cursor.Read<int>(), stride, "corners");
        var isCurve = cursor.Read<byte>() is 0 or (byte)':';
        var corners = cursor.ReadBytes(size * stride);
        if (isCurve)
            return;

        // Houdini winds its polygons clockwise.
        var uv = attributes.Find(attribute => attribute is { Name: "uv", Components: >= 2 });
        for (var i = 0; i < size; i++)
        {
            var corner = corners[((size - i) % size * stride)..];
            if (uv?.Type.Gather(corner[(index.Size() + uv.Offset)..], true, 1, 2, 0) is [var u, var v])
                faces.SetUV(faces.CornerCount, new((float)u, (float)v));
            faces.AddCorner((int)index.Read(corner, isBigEndian: true));
        }
        faces.EndFace();
    }

    private sealed record Definition(string Name, int Components, NumberType Type, int Offset);

    private sealed record Header(int Points, int Primitives, List<Definition> PointAttributes, int VertexAttributes,
        int PrimitiveAttributes)
    {
        public int PointBytes => PositionBytes + SizeOf(PointAttributes);
    }
}
