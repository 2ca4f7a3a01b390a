using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Vtk;

/// <summary>Reads VTK's XML files of unstructured grids (.vtu) and polygonal data (.vtp). Pieces are joined.</summary>
internal static class XmlVtkReader
{
    public static bool Matches(InputFile file) =>
        TextDecoder.Narrow(file.Head).TrimStart(" \t\r\n"u8) is [(byte)'<', ..] head && head.IndexOf("<VTKFile"u8) >= 0;

    public static IGeometryFile Open(InputFile file, ReadOptions _)
    {
        var tail = file.ReadTail();
        return tail.Length == 0 || tail.Contains((byte)'>')
            ? new SingleFrameFile(() => Read(file))
            : throw file.Damaged("it does not end with </VTKFile>");
    }

    private static GeometryFrame Read(InputFile file)
    {
        var document = XmlVtkDocument.Read(file);
        var kind = document.Root["type"] ?? "";
        if (kind is not ("UnstructuredGrid" or "PolyData"))
            throw VtkCells.Refuse(file, kind);
        var arrays = new XmlVtkArrays(file, document);
        var (pieces, faces, pointCount) = (new List<List<Column>>(), new FaceList(), 0);
        foreach (var piece in document.Root.All(kind).SelectMany(data => data.All("Piece")))
        {
            var count = arrays.Count(piece, "NumberOfPoints");
            if (count == 0)
                continue;
            pieces.Add(ReadPoints(file, arrays, piece, count));
            ReadFaces(file, arrays, piece, pointCount, faces);
            pointCount += count;
        }
        if (pieces.Count == 0)
            return document.Root.All(kind).Any() ? new ParticleSet([]) : throw file.Damaged($"its XML has no {kind} element");
        var columns = Join(file, pieces);
        return PointTable.ToFrame(file, columns[0], ColumnNames.Group(columns.Skip(1)), faces.Take());
    }

    /// <summary>The positions, followed by the attributes.</summary>
    private static List<Column> ReadPoints(InputFile file, XmlVtkArrays arrays, XmlVtkElement piece, int count)
    {
        var positions = ArraysOf(piece, "Points").Select(arrays.Read).FirstOrDefault();
        if (positions is not { Components: 3 } || positions.Count != count)
            throw file.Damaged($"it announces {count} points, but has {positions?.Values.Length / 3 ?? 0} positions");
        List<Column> columns = [positions];
        var uvName = piece.All("PointData").FirstOrDefault()?["TCoords"];
        foreach (var array in ArraysOf(piece, "PointData").Where(array => array["type"] is not ("String" or "Bit")))
        {
            var column = arrays.Read(array);
            columns.Add(column.Name == uvName ? column with { Name = ColumnNames.UV } : column);
            PointTable.CheckColumnCount(file, columns.Count);
        }
        return columns;
    }

    private static void ReadFaces(InputFile file, XmlVtkArrays arrays, XmlVtkElement piece, int firstPoint, FaceList faces)
    {
        double[] Read(string section, string name) =>
            ArraysOf(piece, section).FirstOrDefault(array => array["Name"] == name) is { } array ? arrays.Read(array).Values : [];

        foreach (var section in (string[])["Cells", "Polys", "Strips"])
        {
            // Particle solvers often announce a cell for each point and then write none.
            var count = arrays.Count(piece, "NumberOf" + section);
            if (count == 0 || Read(section, "offsets") is not { Length: > 0 } ends)
                continue;
            if (ends.Length != count)
                throw file.Damaged($"it announces {count} cells, but has {ends.Length} offsets");
            var cells =
                new VtkCells(ends, Array.ConvertAll(Read(section, "connectivity"), point => point < 0 ? -1 : point + firstPoint));
            if (section == "Cells")
                cells.AddTo(file, Read(section, "types"), faces);
            else
                cells.AddTo(file, section == "Polys" ? VtkCells.Polygon : VtkCells.Strip, faces);
        }
    }

    private static IEnumerable<XmlVtkElement> ArraysOf(XmlVtkElement piece, string section) =>
        piece.All(section).SelectMany(element => element.All("DataArray"));

    private static List<Column> Join(InputFile file, List<List<Column>> pieces)
    {
        if (pieces.Count == 1)
            return pieces[0];
        var layout = pieces[0].Skip(1).Select(column => (column.Name, column.Components));
        return pieces.TrueForAll(piece => piece.Skip(1).Select(column => (column.Name, column.Components)).SequenceEqual(layout))
            ? [.. pieces[0].Select((column, i) => column with { Values = [.. pieces.SelectMany(piece => piece[i].Values)] })]
            : throw file.Error("its pieces have different attributes. Apply Merge Blocks in ParaView, and save the result.");
    }
}
