namespace Crema.Formats.Parsing;

/// <summary>The names that programs give to positions, velocities and the components of vectors, in any letter case.</summary>
internal static class ColumnNames
{
    public const string Position = "position", Velocity = "velocity", Normal = "normal", Color = "color", UV = "uv", Id = "id";

    /// <summary>What an attribute means to Crema: one of the constants here, or null.</summary>
    public static string? Role(string name) => name.ToLowerInvariant() switch
    {
        "position" or "positions" or "pos" or "p" or "points" or "point" or "coordinates" or "coordinate" or "coords" or "coord"
            or "location" => Position,
        "velocity" or "velocities" or "vel" or "v" or "u" => Velocity,
        "normal" or "normals" or "n" => Normal,
        "color" or "colour" or "colors" or "colours" or "cd" or "col" or "rgb" or "rgba" => Color,
        "uv" or "st" or "tcoords" or "texcoords" or "texture coordinates" or "texturecoordinates" => UV,
        "id" or "ids" or "index" or "idp" or "particle_id" or "particleid" or "particle id" => Id,
        _ => null,
    };

    /// <summary>The vector and the component that a name like <c>vx</c>, <c>flow_y</c> or <c>Points:2</c> stands for.</summary>
    public static (string Vector, int Component)? Split(string name)
    {
        var lower = name.ToLowerInvariant();
        var (bare, isBracketed) = lower is [.., '[', _, ']'] ? (lower[..^1], true) : (lower, false);
        if (bare is [.., 'x' or 'y' or 'z' or 'w'] && "xyzw".IndexOf(bare[^1]) is var axis)
        {
            if (bare is [_, .., '_' or '.' or ':' or ' ' or '[' or '-', _])
                return (name[..(bare.Length - 2)], axis);
            if (axis < 3 && (bare.Length == 1 || Role(bare[..^1]) is Position or Velocity or Normal))
                return (bare.Length == 1 ? "P" : bare[..^1], axis);
        }
        if (lower is ['x' or 'y' or 'z', '_' or '-' or ' ' or '.', ..]
            && Role(lower[2..]) is (Position or Velocity) and var leading)
            return (leading, lower[0] - 'x');

        // Names like dye_0 and dye_1 may well be scalars of their own, so an underscore counts only after a known name.
        var stem = bare.AsSpan().TrimEnd("0123456789");
        return stem.Length > 1 && bare.Length - stem.Length is 1 or 2
            && (stem[^1] == ':' || isBracketed || (stem[^1] == '_' && Role(name[..(stem.Length - 1)]) is Position or Velocity))
                ? (name[..(stem.Length - 1)], int.Parse(bare.AsSpan(stem.Length), provider: null))
                : null;
    }

    /// <summary>Joins the columns that are components of one vector or colour. The others stay as they are.</summary>
    public static List<Column> Group(IEnumerable<Column> columns)
    {
        var result = columns.ToList();
        var vectors = new Dictionary<string, SortedList<int, Column>>(StringComparer.OrdinalIgnoreCase);
        foreach (var column in result)
        {
            if (column.Components == 1 && Split(column.Name) is var (vector, component))
            {
                vectors.TryAdd(vector, []);
                vectors[vector].TryAdd(component, column);
            }
        }
        foreach (var (name, parts) in vectors)
        {
            if (parts.Count > 1 && parts.GetKeyAtIndex(parts.Count - 1) == parts.Count - 1)
                Replace(result, name, [.. parts.Values]);
        }
        var colorName = result.Exists(column => column.Name == Color) ? "rgb" : Color;
        _ = Join(result, colorName, "red", "green", "blue") || Join(result, colorName, "r", "g", "b")
            || Join(result, colorName, "diffuse_red", "diffuse_green", "diffuse_blue");
        return result;
    }

    /// <summary>The scalar columns with some names, joined into one; null unless all are there.</summary>
    public static Column? Find(List<Column> columns, string name, params string[] partNames) =>
        Parts(columns, partNames) is { } parts ? Column.Interleave(name, parts) : null;

    /// <summary>Replaces the scalar columns with some names by one column, if all are there.</summary>
    public static bool Join(List<Column> columns, string name, params string[] partNames)
    {
        var parts = Parts(columns, partNames);
        if (parts is not null)
            Replace(columns, name, parts);
        return parts is not null;
    }

    private static Column[]? Parts(List<Column> columns, string[] names)
    {
        var parts = Array.ConvertAll(names, name =>
            columns.Find(column => column.Components == 1 && column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))!);
        return Array.IndexOf(parts, null) < 0 ? parts : null;
    }

    private static void Replace(List<Column> columns, string name, Column[] parts)
    {
        columns[columns.IndexOf(parts[0])] = Column.Interleave(name, parts);
        foreach (var part in parts)
            columns.Remove(part);
    }
}
