using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// Keeps the last shape's vertices, to tell which of them each vertex of the next shape was. Their numbers change whenever the
/// file's triangles do, but a material point's displacement leads back to exactly where it was.
/// </summary>
internal sealed class VertexTrail(double voxelSize)
{
    // In voxels. It is far above rounding, and allows for vertices that were welded.
    private const double Tolerance = 0.05;

    private readonly Buffer<Vector3d> places = new();
    private readonly Buffer<Vector3> normals = new();
    private readonly Buffer<int> welds = new();
    private volatile bool isBroken;

    public ReadOnlySpan<Vector3d> Places => places.Span;

    /// <summary>As <see cref="MeshShape.Welds"/>.</summary>
    public ReadOnlySpan<int> Welds => welds.Span;

    [MethodImpl(Inline)] public OrientedPoint PointAt(in FootPoint at) => OrientedPoint.On(places.Span, normals.Span, at);

    public void Keep(MeshShape shape)
    {
        shape.Positions.Span.CopyTo(places.Resize(shape.Positions.Length));
        shape.Normals.Span.CopyTo(normals.Resize(shape.Normals.Length));
        shape.Welds.Span.CopyTo(welds.Resize(shape.Welds.Length));
    }

    /// <summary>Whether each vertex of a shape continues the one of its number.</summary>
    public bool LeadsTo(MeshShape shape)
    {
        isBroken = shape.Positions.Length != places.Length;
        if (!isBroken)
            Chunks.For(places.Length, (this, shape), static (first, end, job) => job.Item1.Compare(job.shape, first, end));
        return !isBroken;
    }

    /// <summary>For each vertex of a shape, the one that it continues, or -1.</summary>
    public int[] Match(MeshShape shape)
    {
        var tree = new PointTree([.. places.Span]);
        double most = Math.Pow(Tolerance * voxelSize, 2);
        var earlier = new int[shape.Positions.Length];
        Chunks.For(earlier.Length, (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var facing = new Facing(normals, shape.Normals[vertex], most / 4);
                earlier[vertex] = tree.Nearest(shape.Positions[vertex] - shape.Displacements[vertex], facing, 2 * most);
            }
        });
        return earlier;
    }

    [MethodImpl(Hot)]
    private void Compare(MeshShape shape, int first, int end)
    {
        double most = Math.Pow(Tolerance * voxelSize, 2);
        for (int vertex = first; vertex < end; vertex++)
        {
            var gap = shape.Positions[vertex] - shape.Displacements[vertex] - places[vertex];
            if (Vector3d.Dot(gap, gap) > most)
                isBroken = true;
        }
    }

    /// <summary>Tells apart vertices at one place: the copies at a hard edge, and the two sides of a sheet.</summary>
    private readonly struct Facing(Buffer<Vector3> normals, Vector3 normal, double scale) : IPointPenalty
    {
        public double Of(int point) => scale * Math.Abs(1 - Vector3.Dot(normals[point], normal));
    }
}
