using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>One object of a scene at one time, in world space. Without faces it is a set of particles.</summary>
internal sealed record ScenePart(Vector3d[] Positions, Polygons? Faces, IReadOnlyList<PointValues> Attributes)
{
    public Vector3[]? Velocities { get; init; }

    public long[]? Ids { get; init; }
}

/// <summary>Joins the objects of a scene into one frame. What only some of them have is zero on the rest, or white.</summary>
internal static class SceneParts
{
    // Keeps the ids of different objects apart.
    private const int IdBits = 40;

    /// <summary>A name takes all that is at or below the objects that have it; a path may be given from any level on.</summary>
    public static bool IsChosen(string path, string name) => name.StartsWith('/')
        ? $"{path}/".StartsWith($"{name.TrimEnd('/')}/", StringComparison.Ordinal)
        : $"{path}/".Contains($"/{name.TrimEnd('/')}/", StringComparison.Ordinal);

    /// <summary>Faces whose sizes add up to their corners.</summary>
    public static Polygons CheckedFaces(InputFile file, string path, int[] sizes, int[] corners)
    {
        long needed = 0;
        foreach (int size in sizes)
            needed += (uint)size;
        return needed == corners.Length
            ? new(sizes, corners)
            : throw file.Damaged($"the faces of {path} need {needed} corners, but it has {corners.Length}");
    }

    public static Mesh ToMesh(InputFile file, IReadOnlyList<ScenePart> parts)
    {
        int[] corners = Join(parts, part => part.Faces!.Corners, part => 0) ?? [];
        int firstCorner = 0, firstVertex = 0;
        foreach (var part in parts)
        {
            foreach (ref int corner in corners.AsSpan(firstCorner, part.Faces!.Corners.Length))
            {
                corner = (uint)corner < part.Positions.Length
                    ? corner + firstVertex
                    : throw file.Damaged($"a face uses vertex {corner}, counted from 0, of {part.Positions.Length}");
            }
            (firstCorner, firstVertex) = (firstCorner + part.Faces.Corners.Length, firstVertex + part.Positions.Length);
        }
        var faces = new Polygons(Join(parts, part => part.Faces!.Sizes, part => 0) ?? [], corners,
            Join(parts, part => part.Faces!.CornerUVs, part => part.Faces!.Corners.Length));
        var points = ToParticles(file, parts);
        return Triangulation.ToMesh(file, points.Positions, faces) with
        {
            Velocities = points.Velocities,
            Attributes = points.Attributes,
        };
    }

    public static ParticleSet ToParticles(InputFile file, IReadOnlyList<ScenePart> parts)
    {
        var kinds = parts.SelectMany(part => part.Attributes).DistinctBy(values => values.Name).ToList();
        file.CheckLoadSize(parts.Sum(part => (long)part.Positions.Length) * (48 + 4 * kinds.Sum(kind => (long)kind.Components)));
        return new(Join(parts, part => part.Positions, part => 0) ?? [])
        {
            Velocities = Join(parts, part => part.Velocities, part => part.Positions.Length),
            Ids = parts.Count > 0 && parts.All(part => part.Ids is not null)
                ? [.. parts.SelectMany((part, number) => part.Ids!.Select(id => id + ((long)number << IdBits)))]
                : null,
            Attributes = [.. kinds.Select(kind => kind with { Values = Join(parts, kind) })],
        };
    }

    /// <summary>Reverses faces. Each keeps its first corner, so that it is cut into the same triangles.</summary>
    public static Polygons TurnOver(Polygons faces)
    {
        var turned = new Polygons(faces.Sizes, [.. faces.Corners], faces.CornerUVs?.ToArray());
        for (int face = 0, first = 0; face < faces.Sizes.Length; first += faces.Sizes[face++])
        {
            if (faces.Sizes[face] < 3)
                continue;
            turned.Corners.AsSpan(first + 1, faces.Sizes[face] - 1).Reverse();
            turned.CornerUVs?.AsSpan(first + 1, faces.Sizes[face] - 1).Reverse();
        }
        return turned;
    }

    private static float[] Join(IReadOnlyList<ScenePart> parts, PointValues kind) => Join(
        parts,
        part =>
            part.Attributes.FirstOrDefault(values => values.Name == kind.Name && values.Components == kind.Components)?.Values,
        part => part.Positions.Length * kind.Components,
        kind.Name == ColumnNames.Color ? 1f : 0f)!;

    /// <summary>Null if no part has the array.</summary>
    private static T[]? Join<T>(
        IReadOnlyList<ScenePart> parts, Func<ScenePart, T[]?> select, Func<ScenePart, int> missingLength, T filler = default)
        where T : struct
    {
        if (parts.All(part => select(part) is null))
            return null;
        var joined = new T[parts.Sum(part => select(part)?.Length ?? missingLength(part))];
        var rest = joined.AsSpan();
        foreach (var part in parts)
        {
            var values = select(part);
            if (values is null)
                rest[..missingLength(part)].Fill(filler);
            values.CopyTo(rest);
            rest = rest[(values?.Length ?? missingLength(part))..];
        }
        return joined;
    }
}
