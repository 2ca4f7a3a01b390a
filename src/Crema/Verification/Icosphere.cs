using Crema.Geometry;

namespace Crema.Verification;

/// <summary>Unit spheres of nearly equal triangles.</summary>
internal static class Icosphere
{
    /// <summary>An icosahedron whose triangles were quartered a number of times.</summary>
    public static Mesh Of(int quarterings)
    {
        double golden = (1 + Math.Sqrt(5)) / 2;
        List<Vector3d> points = [];
        foreach (var (a, b) in (ReadOnlySpan<(double, double)>)[(1, golden), (-1, golden), (1, -golden), (-1, -golden)])
            points.AddRange([new(0, a, b), new(a, b, 0), new(b, 0, a)]);
        bool IsEdge(int a, int b) => (points[a] - points[b]).Length < 2.1;
        int[] triangles =
        [
            .. from a in Enumerable.Range(0, 12)
               from b in Enumerable.Range(0, 12)
               from c in Enumerable.Range(0, 12)
               where a < b && a < c && IsEdge(a, b) && IsEdge(b, c) && IsEdge(c, a)
                   && Vector3d.Dot(points[a], Vector3d.Cross(points[b], points[c])) > 1
               from corner in new[] { a, b, c }
               select corner,
        ];
        points = points.ConvertAll(point => point / point.Length);
        for (int i = 0; i < quarterings; i++)
            triangles = Quartered(points, triangles);
        return new([.. points], triangles);
    }

    private static int[] Quartered(List<Vector3d> points, int[] triangles)
    {
        Dictionary<(int, int), int> middles = [];
        int Middle(int a, int b)
        {
            if (middles.TryAdd((Math.Min(a, b), Math.Max(a, b)), points.Count))
                points.Add((points[a] + points[b]) / (points[a] + points[b]).Length);
            return middles[(Math.Min(a, b), Math.Max(a, b))];
        }
        List<int> result = [];
        foreach (int[] corners in triangles.Chunk(3))
        {
            var (a, b, c) = (corners[0], corners[1], corners[2]);
            var (ab, bc, ca) = (Middle(a, b), Middle(b, c), Middle(c, a));
            result.AddRange([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca]);
        }
        return [.. result];
    }
}
