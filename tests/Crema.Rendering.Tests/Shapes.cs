using Crema.Geometry;

namespace Crema.Rendering.Tests;

internal static class Shapes
{
    public static readonly Vector3d YUp = new(0, 1, 0), ZUp = new(0, 0, 1);

    /// <summary>A grid of quads over the unit square of UVs, with vertices where a function puts them.</summary>
    public static Mesh Grid(int columns, int rows, Func<double, double, Vector3d> place)
    {
        var uvs = (from row in Enumerable.Range(0, rows + 1)
                   from column in Enumerable.Range(0, columns + 1)
                   select new Vector2((float)column / columns, (float)row / rows)).ToArray();
        var triangles = (from row in Enumerable.Range(0, rows)
                         from column in Enumerable.Range(0, columns)
                         from offset in new[] { 0, 1, columns + 2, 0, columns + 2, columns + 1 }
                         select row * (columns + 1) + column + offset).ToArray();
        return new([.. uvs.Select(uv => place(uv.X, uv.Y))], triangles)
        { CornerUVs = [.. triangles.Select(vertex => uvs[vertex])] };
    }

    /// <summary>The square from -1 to 1 in x and y.</summary>
    public static Mesh Square(int quads = 1) => Grid(quads, quads, (u, v) => new(2 * u - 1, 2 * v - 1, 0));

    public static Mesh Sphere(int rows)
    {
        var mesh = Grid(2 * rows, rows, (u, v) => new(
            Math.Sin(Math.PI * v) * Math.Sin(2 * Math.PI * u), -Math.Cos(Math.PI * v),
            Math.Sin(Math.PI * v) * Math.Cos(2 * Math.PI * u)));
        return mesh with { Normals = [.. mesh.Positions.Select(position => (Vector3)position)] };
    }

    public static Mesh With(this Mesh mesh, string name, params Func<Vector3d, double>[] components) => mesh with
    {
        Attributes =
        [
            .. mesh.Attributes,
            new(name, components.Length,
                [.. mesh.Positions.SelectMany(p => components.Select(component => (float)component(p)))]),
        ],
    };

    public static int LargestDifference(Image a, Image b) => a.Pixels.Zip(b.Pixels, (x, y) => Math.Abs(x - y)).Max();

    public static double MeanDifference(Image a, Image b) => a.Pixels.Zip(b.Pixels, (x, y) => Math.Abs(x - y)).Average();
}
