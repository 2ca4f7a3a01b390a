using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>Makes a frame from the named columns of a file, by finding the velocities, ids, colours and UVs among them.</summary>
internal static class PointTable
{
    /// <summary>The most attributes that one file may have.</summary>
    public const int MaxColumns = 4096;

    public static void CheckColumnCount(InputFile file, int count)
    {
        if (count > MaxColumns)
            throw file.Error($"it has more than {MaxColumns} attributes. Export only those that are needed.");
    }

    /// <summary>Takes the positions out of the columns; null if they are not among them.</summary>
    public static Column? TakePositions(List<Column> columns) => Take(columns, ColumnNames.Position, 3);

    /// <summary>A mesh, or particles if there are no faces.</summary>
    public static GeometryFrame ToFrame(InputFile file, Column positions, List<Column> columns, Polygons? faces = null)
    {
        var points = MemoryMarshal.Cast<double, Vector3d>(positions.Values).ToArray();
        if (columns.Find(column => column.Values.Length != (long)points.Length * column.Components) is { } odd)
            throw file.Damaged($"it has {points.Length} points, but {odd.Count} values of {TextScanner.Quote(odd.Name)}");

        var velocities = ToVectors(Take(columns, ColumnNames.Velocity, 3));
        if (faces is not { Sizes.Length: > 0 })
        {
            var ids = Find(columns, ColumnNames.Id, 1, 1)?.Values;
            return new ParticleSet(points)
            {
                Velocities = velocities,
                Ids = ids is not null && Array.TrueForAll(ids, double.IsInteger) ? Array.ConvertAll(ids, id => (long)id) : null,
                Attributes = ToAttributes(columns),
            };
        }

        var normals = ToVectors(Take(columns, ColumnNames.Normal, 3));
        if (Find(columns, ColumnNames.UV, 2, 3) is { } uv)
        {
            columns.Remove(uv);
            faces = faces with { CornerUVs = faces.CornerUVs ?? AtCorners(uv, faces.Corners) };
        }
        return Triangulation.ToMesh(file, points, faces) with
        {
            Velocities = velocities,
            Normals = normals,
            Attributes = ToAttributes(columns),
        };
    }

    /// <summary>Colours from 0 to 1, without alpha. Text does not say whether it counts to 255, so its values decide.</summary>
    public static PointValues ToColors(Column column) => new(ColumnNames.Color, 3, column.ToFloats(3, column.Type switch
    {
        NumberType.UInt8 => byte.MaxValue,
        NumberType.UInt16 => ushort.MaxValue,
        NumberType.Float32 or NumberType.Float64 => 1,
        _ => Array.TrueForAll(column.Values, double.IsInteger) && Array.Exists(column.Values, value => value > 1)
            ? byte.MaxValue
            : 1,
    }));

    // The first one counts, but "u" and "index" have other meanings too and give way.
    private static Column? Find(List<Column> columns, string role, int leastComponents, int mostComponents)
    {
        var found = columns.FindAll(column =>
            column.Components >= leastComponents && column.Components <= mostComponents && ColumnNames.Role(column.Name) == role);
        return found.Find(column => column.Name is ColumnNames.Color)
            ?? found.Find(column => column.Name is not ("u" or "U" or "index")) ?? found.FirstOrDefault();
    }

    private static Column? Take(List<Column> columns, string role, int components)
    {
        var column = Find(columns, role, components, components);
        columns.Remove(column!);
        return column;
    }

    private static Vector3[]? ToVectors(Column? column) =>
        column is null ? null : MemoryMarshal.Cast<float, Vector3>(column.ToFloats(3)).ToArray();

    private static Vector2[] AtCorners(Column uv, int[] corners) => Array.ConvertAll(corners, vertex =>
        (uint)vertex < uv.Count
            ? new Vector2((float)uv.Values[vertex * uv.Components], (float)uv.Values[vertex * uv.Components + 1])
            : default);

    private static List<PointValues> ToAttributes(List<Column> columns)
    {
        var color = Find(columns, ColumnNames.Color, 3, 4);
        var attributes = new List<PointValues>();
        var names = new HashSet<string>();
        foreach (var column in columns)
        {
            if (column == color && names.Add(ColumnNames.Color))
                attributes.Add(ToColors(column));
            var isByteColor = column is { Type: NumberType.UInt8, Components: >= 3 }
                && ColumnNames.Role(column.Name) == ColumnNames.Color;
            if (names.Add(column.Name))
                attributes.Add(
                    new(column.Name, column.Components, column.ToFloats(column.Components, isByteColor ? byte.MaxValue : 1)));
        }
        return attributes;
    }
}
