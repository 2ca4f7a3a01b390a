using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Houdini;

/// <summary>Points with their attributes, of which <c>P</c> has three components, and the faces on them.</summary>
internal sealed record Piece(int PointCount, List<Column> Columns, Polygons Faces)
{
    /// <summary>The faces and points that a detail holds itself.</summary>
    /// <param name="detail">The detail.</param>
    /// <param name="primitives">The primitives to take; null takes all, and all points but those that only place one.</param>
    /// <param name="loose">Points to take besides those of the faces.</param>
    /// <param name="reading">Counts the memory.</param>
    public static Piece Of(Detail detail, int[]? primitives, IEnumerable<int> loose, Reading reading)
    {
        var shapes = detail.Shapes;
        int[] sizes = primitives is null ? shapes.Sizes(0, shapes.Count).ToArray() : Gather(primitives, i => shapes.Sizes(i));
        ReadOnlySpan<int> vertices =
            primitives is null ? shapes.Corners(0, shapes.Count) : Gather(primitives, i => shapes.Corners(i));
        int[] corners = new int[vertices.Length], pointOf = detail.PointOfVertex;
        for (int i = 0; i < corners.Length; i++)
            corners[i] = pointOf[vertices[i]];

        int[]? kept = primitives is null ? WithoutAnchors(detail, corners) : [.. corners.Concat(loose).Distinct().Order()];
        for (int i = 0; kept is not null && i < corners.Length; i++)
            corners[i] = Array.BinarySearch(kept, corners[i]);
        int count = kept?.Length ?? detail.PointCount;
        var spread = count > 0 && corners.Length > 0 ? detail.Vertices.Columns.Concat(detail.Primitives.Columns) : [];
        reading.Charge(8.0 * count * spread.Concat(kept is null ? [] : detail.Points.Columns).Sum(column => column.Components));
        var columns = detail.Points.Columns.ConvertAll(column => Take(column, kept, column.Name == "P" ? 3 : column.Components));
        if (corners.Length == 0)
            return new(count, columns, new(sizes, corners, null));

        // As in Houdini, a vertex attribute hides a point attribute of its name, and that a primitive attribute.
        Vector2[]? uvs = null;
        foreach (var column in detail.Vertices.Columns.Where(column => column.Name != "P"))
        {
            columns.RemoveAll(other => other.Name == column.Name);
            if (column is { Name: "uv", Components: >= 2 })
                uvs = ToUVs(column, vertices);
            else
                columns.Add(MeanAtPoints(column, vertices, corners, count));
        }
        int[]? owners = null;
        foreach (var column in detail.Primitives.Columns.Where(column => !columns.Exists(other => other.Name == column.Name)))
        {
            owners ??= OwnersOfCorners(shapes, primitives, corners.Length);
            columns.Add(MeanAtPoints(column, owners, corners, count));
        }
        return new(count, columns, new(sizes, corners, uvs));
    }

    /// <summary>Joins pieces. What only some of them have is zero on the rest, or white.</summary>
    public static Piece Join(List<Piece> pieces)
    {
        pieces = pieces.FindAll(piece => piece.PointCount > 0);
        if (pieces.Count == 1)
            return pieces[0];
        int count = pieces.Sum(piece => piece.PointCount), firstPoint = 0, firstCorner = 0;
        int[] corners = new int[pieces.Sum(piece => piece.Faces.Corners.Length)];
        var uvs = pieces.Exists(piece => piece.Faces.CornerUVs is not null) ? new Vector2[corners.Length] : null;
        var columns = new OrderedDictionary<string, Column>();
        foreach (var piece in pieces)
        {
            foreach (var column in piece.Columns)
            {
                if (!columns.TryGetValue(column.Name, out var joined))
                {
                    columns[column.Name] = joined = column with { Values = new double[count * column.Components] };
                    joined.Values.AsSpan().Fill(column.Name == "Cd" ? 1 : 0);
                }
                for (int i = 0, width = Math.Min(column.Components, joined.Components); i < piece.PointCount; i++)
                {
                    column.Values.AsSpan(i * column.Components, width)
                        .CopyTo(joined.Values.AsSpan((firstPoint + i) * joined.Components));
                }
            }
            if (uvs is not null && piece.Find("uv", 2) is { } uv)
                ToUVs(uv, piece.Faces.Corners).CopyTo(uvs, firstCorner);
            piece.Faces.CornerUVs?.CopyTo(uvs!, firstCorner);
            foreach (int corner in piece.Faces.Corners)
                corners[firstCorner++] = corner + firstPoint;
            firstPoint += piece.PointCount;
        }
        return new(count, [.. columns.Values], new([.. pieces.SelectMany(piece => piece.Faces.Sizes)], corners, uvs));
    }

    public Column? Find(string name, int leastComponents) =>
        Columns.Find(column => column.Name == name && column.Components >= leastComponents);

    private static int[] Gather(int[] primitives, Func<int, ReadOnlySpan<int>> select)
    {
        var all = new List<int>();
        foreach (int primitive in primitives)
            all.AddRange(select(primitive));
        return [.. all];
    }

    private static int[] OwnersOfCorners(PrimitiveList shapes, int[]? primitives, int cornerCount)
    {
        int[] owners = new int[cornerCount];
        for (int i = 0, first = 0; first < cornerCount; i++)
        {
            int primitive = primitives?[i] ?? i, length = shapes.Corners(primitive).Length;
            owners.AsSpan(first, length).Fill(primitive);
            first += length;
        }
        return owners;
    }

    private static int[]? WithoutAnchors(Detail detail, int[] corners)
    {
        var anchors = detail.Shapes.Others.Values.Where(other => other.Anchor >= 0)
            .Select(other => detail.PointOfVertex[other.Anchor]).ToHashSet();
        anchors.ExceptWith(corners);
        return anchors.Count == 0 ? null : [.. Enumerable.Range(0, detail.PointCount).Where(point => !anchors.Contains(point))];
    }

    private static Column Take(Column column, int[]? points, int components)
    {
        components = Math.Min(components, column.Components);
        if (points is null && components == column.Components)
            return column;
        double[] values = new double[(points?.Length ?? column.Count) * components];
        for (int i = 0; i * components < values.Length; i++)
            column.Values.AsSpan((points?[i] ?? i) * column.Components, components).CopyTo(values.AsSpan(i * components));
        return column with { Components = components, Values = values };
    }

    private static Vector2[] ToUVs(Column column, ReadOnlySpan<int> elements)
    {
        var (uvs, values, width) = (new Vector2[elements.Length], column.Values, column.Components);
        for (int i = 0; i < uvs.Length; i++)
            uvs[i] = new((float)values[elements[i] * width], (float)values[elements[i] * width + 1]);
        return uvs;
    }

    private static Column MeanAtPoints(Column column, ReadOnlySpan<int> elements, int[] corners, int pointCount)
    {
        var (values, width) = (column.Values, column.Components);
        var (sums, counts) = (new double[pointCount * width], new int[pointCount]);
        for (int i = 0; i < corners.Length; i++)
        {
            counts[corners[i]]++;
            for (int component = 0; component < width; component++)
                sums[corners[i] * width + component] += values[elements[i] * width + component];
        }
        bool isNormal = column is { Name: "N", Components: 3 };
        for (int point = 0; point < pointCount; point++)
        {
            var sum = sums.AsSpan(point * width, width);
            double divisor = isNormal ? new Vector3d(sum[0], sum[1], sum[2]).Length : counts[point];
            for (int component = 0; divisor > 0 && component < width; component++)
                sum[component] /= divisor;
        }
        return column with { Values = sums };
    }
}
