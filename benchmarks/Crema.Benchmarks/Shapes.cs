using Crema.Formats;
using Crema.Geometry;
using Crema.Verification;

namespace Crema.Benchmarks;

/// <summary>The animations that the benchmarks run on.</summary>
internal static class Shapes
{
    public const double Fps = 24;

    /// <summary>A point of the unit sphere on a blob that ripples, spins and drifts.</summary>
    public static Vector3d Wobble(Vector3d point, double time)
    {
        var swollen = point * (1 + 0.12 * Math.Sin(6 * time) * Math.Sin(3 * point.X) * Math.Cos(2 * point.Y + point.Z));
        var (sine, cosine) = Math.SinCos(1.5 * time);
        return new(cosine * swollen.X + sine * swollen.Z + 0.3 * time, swollen.Y, cosine * swollen.Z - sine * swollen.X);
    }

    /// <summary>A sphere of 20 · 4ⁿ triangles.</summary>
    public static Mesh Ball(int quarterings = 5) => Icosphere.Of(quarterings);

    public static Mesh Scaled(this Mesh mesh, double factor) =>
        new(Array.ConvertAll(mesh.Positions, p => p * factor), mesh.Triangles);

    /// <summary>One mesh with another, which is moved by an offset.</summary>
    public static Mesh Beside(this Mesh mesh, Mesh other, Vector3d offset) => new(
        [.. mesh.Positions, .. other.Positions.Select(point => point + offset)],
        [.. mesh.Triangles, .. other.Triangles.Select(vertex => vertex + mesh.Positions.Length)]);

    /// <summary>About this many points on a lattice in the unit ball.</summary>
    public static Mesh Particles(int count)
    {
        double spacing = Math.Cbrt(4 * Math.PI / 3 / count);
        var steps = Enumerable.Range(-(int)(1 / spacing), 2 * (int)(1 / spacing) + 1).Select(step => step * spacing).ToList();
        var lattice = from x in steps from y in steps from z in steps select new Vector3d(x, y, z);
        return new([.. lattice.Where(point => point.Length < 1)], []);
    }

    /// <summary>A sphere from a grid of quads, with about this many triangles.</summary>
    public static Mesh Globe(int triangles)
    {
        int rows = (int)Math.Sqrt(triangles / 4.0), columns = 2 * rows;
        return new(
        [
            .. from row in Enumerable.Range(0, rows + 1)
               from column in Enumerable.Range(0, columns)
               let down = Math.PI * row / rows
               let around = Math.Tau * column / columns
               select new Vector3d(Math.Sin(down) * Math.Cos(around), Math.Cos(down), Math.Sin(down) * Math.Sin(around)),
        ],
        [
            .. from row in Enumerable.Range(0, rows)
               from column in Enumerable.Range(0, columns)
               let own = row * columns + column
               let next = row * columns + (column + 1) % columns
               from corner in new[] { own, next, own + columns, next, next + columns, own + columns }
               select corner,
        ]);
    }

    /// <summary>Writes frames 0 to the last of wobbling copies of a mesh, and returns their pattern.</summary>
    public static string Write(string folder, string name, Mesh mesh, int last, params Vector3d[] centers)
    {
        centers = centers.Length > 0 ? centers : [default];
        int[] triangles =
            [.. centers.SelectMany((_, copy) => mesh.Triangles.Select(vertex => vertex + copy * mesh.Positions.Length))];
        for (int frame = 0; frame <= last; frame++)
        {
            double time = frame / Fps;
            using var file = File.Create(Path.Combine(folder, $"{name}_{frame}.ply"));
            var positions = centers.SelectMany(center => mesh.Positions.Select(point => Wobble(point, time) + center));
            PlyWriter.Write(file, new([.. positions], triangles)
            {
                Velocities = triangles.Length > 0 ? null
                    : Array.ConvertAll(mesh.Positions, p => (Vector3)((Wobble(p, time + 1e-5) - Wobble(p, time)) / 1e-5)),
            });
        }
        return Path.Combine(folder, $"{name}_#.ply");
    }
}
