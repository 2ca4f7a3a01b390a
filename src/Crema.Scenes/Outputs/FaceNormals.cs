using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>Unit normals at the vertices from the faces around them, of a mesh and of a displaced copy.</summary>
internal static class FaceNormals
{
    // The kernel's radius, in sides of a square that is two triangles large. Two rings of triangles about cover it.
    private const double Radius = 1.9;

    /// <summary>By the areas of the triangles that meet at each vertex.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Vector3[] OfFans(Vector3d[] positions, int[] triangles)
    {
        var sums = new Vector3d[positions.Length];
        for (int first = 0; first < triangles.Length; first += 3)
        {
            var area = AreaOf(positions, triangles, first);
            foreach (int vertex in triangles.AsSpan(first, 3))
                sums[vertex] += area;
        }
        return Array.ConvertAll(sums, Unit);
    }

    /// <summary>
    /// Under a round kernel. A fan is lopsided in a way that follows the grid, which shows as a comb wherever the slope changes
    /// within a few triangles.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (Vector3[] Before, Vector3[] After) OfDiscs(Vector3d[] before, Vector3d[] after, int[] triangles)
    {
        var faces = new (Vector3d Centre, Vector3d Before, Vector3d After, double Size, int SeenBy)[triangles.Length / 3];
        var cornersAt = new Groups(triangles, before.Length);
        for (int first = 0; first < triangles.Length; first += 3)
        {
            var area = AreaOf(before, triangles, first);
            var centre = (before[triangles[first]] + before[triangles[first + 1]] + before[triangles[first + 2]]) / 3;
            faces[first / 3] = (centre, area, AreaOf(after, triangles, first), area.Length, -1);
        }
        var (normals, near) = ((Before: new Vector3[before.Length], After: new Vector3[before.Length]), new List<int>());
        for (int vertex = 0; vertex < before.Length; vertex++)
        {
            near.Clear();
            double size = 0;
            foreach (int corner in cornersAt[vertex])
            {
                // Around a closed fan, the corners that follow the vertex's own are all of its neighbours.
                foreach (int other in cornersAt[triangles[corner - corner % 3 + (corner + 1) % 3]])
                {
                    if (faces[other / 3].SeenBy == vertex)
                        continue;
                    faces[other / 3].SeenBy = vertex;
                    near.Add(other / 3);
                    size += faces[other / 3].Size;
                }
            }
            Vector3d sumBefore = default, sumAfter = default;
            foreach (int face in near)
            {
                var away = faces[face].Centre - before[vertex];
                double inside = Math.Max(1 - Vector3d.Dot(away, away) * near.Count / (Radius * Radius * size), 1e-3);
                sumBefore += faces[face].Before * (inside * inside);
                sumAfter += faces[face].After * (inside * inside);
            }
            (normals.Before[vertex], normals.After[vertex]) = (Unit(sumBefore), Unit(sumAfter));
        }
        return normals;
    }

    public static Vector3 Unit(Vector3d vector) => vector.Length is > 0 and var length ? (Vector3)(vector / length) : default;

    /// <summary>Twice the vector area of a triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3d AreaOf(Vector3d[] positions, int[] triangles, int first) => Vector3d.Cross(
        positions[triangles[first + 1]] - positions[triangles[first]],
            positions[triangles[first + 2]] - positions[triangles[first]]);
}
