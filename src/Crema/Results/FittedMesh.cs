using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// The surface's own mesh, welded and cut to the grid's resolution. It stands in for the <see cref="SurfaceNet"/> where that
/// would round hard edges or lose thin sheets. Its triangles are the same from frame to frame.
/// </summary>
internal sealed class FittedMesh
{
    // In voxels. Bisection leaves edges of about two thirds of this, and so as many vertices as a net has.
    private const double LongestEdge = 1.5;

    // For each vertex, its place on the patches' triangles, and the number of one that it is on.
    private readonly FootPoint[] points;
    private readonly int[] homes;

    // The further sides of the vertices on hard edges.
    private readonly List<(int Vertex, FootPoint Point)> sides = [];
    private readonly int[] triangles;

    // The vertices in a rest pose, and that pose's own.
    private RestPoint[] rests = [];
    private Vector3d[]? posed;

    [MethodImpl(Hot)]
    public FittedMesh(Patches patches, int detail)
    {
        Patches = patches;
        var coarse = patches.Mesh;
        if (Refinement.Estimate(patches.Places, coarse.Triangles, LongestEdge / detail) > Array.MaxLength / 3)
            throw new InputException($"A mesh at detail {detail} has too many triangles. Use less detail, or larger voxels.");
        var fine = new Refinement(patches.Places, [.. coarse.Triangles], coarse.Welds, [], LongestEdge / detail);

        // Vertices are numbered as the triangles meet them, which keeps neighbours together.
        var numbers = new int[fine.VertexCount];
        var isMet = new bool[fine.VertexCount];
        Array.Fill(numbers, -1);
        List<FootPoint> found = new(fine.VertexCount);
        List<int> parents = new(fine.VertexCount);
        triangles = [.. fine.Triangles];
        for (int corner = 0; corner < triangles.Length; corner++)
        {
            int vertex = triangles[corner];
            ref int number = ref numbers[fine.Welds[vertex]];
            if (number < 0)
            {
                number = found.Count;
                found.Add(fine.PointOf(vertex));
                parents.Add(fine.Parents[corner / 3]);
            }
            else if (!isMet[vertex])
            {
                sides.Add((number, fine.PointOf(vertex)));
            }
            isMet[vertex] = true;
            triangles[corner] = number;
        }
        points = [.. found];
        homes = [.. parents];
    }

    public Patches Patches { get; }

    /// <summary>
    /// The mesh in a film's present pose, with the surface's normals and velocities, and where to read its values.
    /// </summary>
    public (Mesh Mesh, Placement Placement) In(Film film, MeshShape shape)
    {
        var sheets = film.Builder.Sheets;
        var now = Corners(at => OrientedPoint.On(shape.Positions.Span, shape.Normals.Span, at));
        var speeds = OnCorners(at => at.Blend(shape.Velocities.Span));
        byte[]? present = film.Band.HasCharts ? sheets.Atlas!.ChartOf : null;

        var places = HugePages.NewArray<Vector3d>(points.Length);
        Vector3[] normals = HugePages.NewArray<Vector3>(points.Length), velocities = HugePages.NewArray<Vector3>(points.Length);
        var charts = present is null ? null : new byte[points.Length];
        Chunks.For(points.Length, [MethodImpl(Hot)] (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                (places[i], normals[i]) = OrientedPoint.On(now.Places, now.Normals, points[i]);
                velocities[i] = points[i].Blend(speeds);
                charts?[i] = present![homes[i]];
            }
        });
        // Along a knife edge the two sides cancel, and the first one's normal stays.
        foreach (var (vertex, point) in sides)
            normals[vertex] += 0.999f * OrientedPoint.On(now.Places, now.Normals, point).Normal;
        foreach (var (vertex, _) in sides)
            normals[vertex] = MeshShape.Unit(normals[vertex]);
        return (new(places, [.. triangles]) { Normals = normals, Velocities = velocities },
            new(places) { Charts = charts, Rests = RestPoint.PoseOf(film) is { } rest ? RestsIn(rest) : null, IsExact = true });
    }

    /// <summary>Only their areas change from frame to frame.</summary>
    private RestPoint[] RestsIn(RestPose pose)
    {
        if (posed != pose.Places)
        {
            var then = Corners(at => pose.PointAt(at));
            byte[]? charts = pose.ChartsOf(Patches.Mesh);
            rests = new RestPoint[points.Length];
            Chunks.For(points.Length, [MethodImpl(Hot)] (first, end) =>
            {
                for (int i = first; i < end; i++)
                    rests[i] = new(OrientedPoint.On(then.Places, then.Normals, points[i]).Place, charts?[homes[i]] ?? 0, 1);
            });
            posed = pose.Places;
        }
        var areas = pose.HasAreas ? OnCorners(at => new Vector3(pose.AreaAt(at))) : [];
        Chunks.For(pose.HasAreas ? points.Length : 0, [MethodImpl(Hot)] (first, end) =>
        {
            for (int i = first; i < end; i++)
                rests[i] = rests[i] with { Area = points[i].Blend(areas).X };
        });
        return rests;
    }

    private (Vector3d[] Places, Vector3[] Normals) Corners(Func<FootPoint, OrientedPoint> pointAt)
    {
        var corners = OnCorners(pointAt);
        return (Array.ConvertAll(corners, corner => corner.Place), Array.ConvertAll(corners, corner => corner.Normal));
    }

    /// <summary>A value for each vertex of the patches' triangles, from its place on the shape's.</summary>
    private T[] OnCorners<T>(Func<FootPoint, T> valueAt)
    {
        var values = new T[Patches.Mesh.VertexCount];
        Chunks.For(values.Length, (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
                values[vertex] = valueAt(Patches.Mesh.PointOf(vertex));
        });
        return values;
    }
}
