using Crema.Geometry;
using Crema.Surfaces;

namespace Flag;

/// <summary>A surface of one's own: a sheet that waves.</summary>
internal sealed class FlagSurface : ISurface
{
    private const int Columns = 40, Rows = 20;

    private static readonly int[] Triangles =
    [
        .. from row in Enumerable.Range(0, Rows)
           from column in Enumerable.Range(0, Columns)
           from step in new[] { 0, 1, Columns + 2, 0, Columns + 2, Columns + 1 }
           select row * (Columns + 1) + column + step,
    ];

    public Box BoundsAt(double time) => Box.Around(PositionsAt(time));

    public SurfaceShape ShapeAt(in SurfaceQuery query) =>
        SurfaceShape.FromMesh(new(PositionsAt(query.Time), Triangles), query, PositionsAt(query.Time - query.TimeStep));

    private static Vector3d[] PositionsAt(double time) =>
    [
        .. from row in Enumerable.Range(0, Rows + 1)
           from column in Enumerable.Range(0, Columns + 1)
           let x = 2.0 * column / Columns
           select new Vector3d(x, (double)row / Rows, 0.1 * x * Math.Sin(4 * x - 6 * time)),
    ];
}
