using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>Cuts polygons into triangles: a face of n corners gives n − 2, also where it is concave.</summary>
internal static class Triangulation
{
    // Ear clipping takes quadratic time or worse. A face beyond this size has to do as a fan, as the cap of a solid does.
    private const int MaxClippedCorners = 4096;

    // The share of a face's area that its fan may fold over by rounding alone, where its corners are nearly in line.
    private const double FoldByRounding = 1e-4;

    /// <summary>
    /// The mesh of some faces. Sizes and indices are checked; faces with fewer than three corners give nothing.
    /// </summary>
    public static Mesh ToMesh(InputFile file, Vector3d[] positions, Polygons faces)
    {
        var (sizes, corners, uvs) = faces;
        long cornerCount = 0, triangleCount = 0;
        var areTriangles = true;
        foreach (var size in sizes)
        {
            cornerCount += size >= 0 ? size : throw file.Damaged("a face has a negative number of corners");
            triangleCount += Math.Max(size - 2, 0);
            areTriangles &= size == 3;
        }
        if (cornerCount != corners.Length || (uvs is not null && uvs.Length != corners.Length))
            throw file.Damaged($"its faces need {cornerCount} corners, but it has {corners.Length}");
        foreach (var corner in corners)
        {
            if ((uint)corner >= (uint)positions.Length)
                throw file.Damaged($"a face uses vertex {corner}, counted from 0, but there are {positions.Length} vertices");
        }
        if (areTriangles)
            return new(positions, corners) { CornerUVs = uvs };

        file.CheckLoadSize(12 * triangleCount);
        var triangles = new int[3 * triangleCount];
        var triangleUVs = uvs is null ? null : new Vector2[triangles.Length];
        int first = 0, done = 0;
        foreach (var size in sizes)
        {
            if (size >= 3)
                Cut(file, positions, corners.AsSpan(first, size), triangles.AsSpan(done, 3 * (size - 2)));
            for (var end = done + 3 * (size - 2); done < end; done++)
            {
                triangleUVs?[done] = uvs![first + triangles[done]];
                triangles[done] = corners[first + triangles[done]];
            }
            first += size;
        }
        return new(positions, triangles) { CornerUVs = triangleUVs, Polygons = faces };
    }

    /// <summary>
    /// Gives a mesh the triangles of another frame that has the same faces. Otherwise a quad that bends until it is concave
    /// would change its diagonal, which looks like a change of topology.
    /// </summary>
    public static Mesh CutLike(Mesh mesh, Mesh model) =>
        mesh.Polygons is { } own && model.Polygons is { } other && own.Corners.AsSpan().SequenceEqual(other.Corners)
        && own.Sizes.AsSpan().SequenceEqual(other.Sizes) && own.CornerUVs.AsSpan().SequenceEqual(other.CornerUVs)
            ? mesh with { Triangles = model.Triangles, CornerUVs = model.CornerUVs, Polygons = other }
            : mesh;

    /// <summary>Writes the triangles of one face, as places in its list of corners.</summary>
    private static void Cut(InputFile file, Vector3d[] positions, ReadOnlySpan<int> face, Span<int> triangles)
    {
        for (var i = 0; i < face.Length - 2; i++)
            (triangles[3 * i], triangles[3 * i + 1], triangles[3 * i + 2]) = (0, i + 1, i + 2);
        if (face.Length == 3)
            return;

        var origin = positions[face[0]];
        Vector3d normal = default;
        for (var i = 2; i < face.Length; i++)
            normal += Vector3d.Cross(positions[face[i - 1]] - origin, positions[face[i]] - origin);

        // The fan is right unless it folds over.
        double folded = 0;
        for (var i = 2; i < face.Length; i++)
            folded += Turn(origin, positions[face[i - 1]], positions[face[i]], normal) is < 0 and var turn ? -turn : 0;
        if (folded > 0 && face.Length <= MaxClippedCorners)
        {
            ClipEars(positions, face, normal, triangles);
        }
        else if (folded > FoldByRounding * Vector3d.Dot(normal, normal))
        {
            throw file.Error($"it has a concave face of {face.Length} corners, and the most is {MaxClippedCorners}. "
                + "Triangulate it before the export.");
        }
    }

    private static void ClipEars(Vector3d[] positions, ReadOnlySpan<int> face, Vector3d normal, Span<int> triangles)
    {
        var points = new List<Vector3d>(face.Length);
        var places = new List<int>(face.Length);
        for (var i = 0; i < face.Length; i++)
        {
            points.Add(positions[face[i]]);
            places.Add(i);
        }

        // A face that crosses itself may have no ear. The budget bounds the search; after it, any corner is cut.
        int tip = 0, misses = 0, budget = 16 * face.Length;
        while (points.Count >= 3)
        {
            tip %= points.Count;
            int before = (tip + points.Count - 1) % points.Count, after = (tip + 1) % points.Count;
            if (misses++ < points.Count && budget-- > 0 && !IsEar(points, points[before], points[tip], points[after], normal))
            {
                tip++;
                continue;
            }
            (triangles[0], triangles[1], triangles[2]) = (places[before], places[tip], places[after]);
            triangles = triangles[3..];
            points.RemoveAt(tip);
            places.RemoveAt(tip);
            (tip, misses) = (tip + points.Count - 1, 0);
        }
    }

    private static bool IsEar(List<Vector3d> points, Vector3d a, Vector3d b, Vector3d c, Vector3d normal)
    {
        if (Turn(a, b, c, normal) <= 0)
            return false;
        foreach (var p in points)
        {
            // A face with a hole visits the ends of its bridge twice; those copies are not in the way.
            if (Turn(c, a, p, normal) >= 0 && Turn(a, b, p, normal) >= 0 && Turn(b, c, p, normal) >= 0
                && p != a && p != b && p != c)
                return false;
        }
        return true;
    }

    private static double Turn(Vector3d a, Vector3d b, Vector3d c, Vector3d normal) =>
        Vector3d.Dot(Vector3d.Cross(b - a, c - a), normal);
}
