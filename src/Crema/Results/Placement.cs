using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Points at which to read a film, with what is known of the sheets that they are on.</summary>
/// <param name="Places">In world space.</param>
internal sealed record Placement(Vector3d[] Places)
{
    /// <summary>Null if there is only one.</summary>
    public byte[]? Charts { get; init; }

    /// <summary>For material points, where they are in the rest pose; null if none has a place there.</summary>
    public RestPoint[]? Rests { get; init; }

    /// <summary>Whether all are known to lie on the simulated surface.</summary>
    public bool IsExact { get; init; }

    /// <summary>
    /// A mesh's vertices. Those that are the surface's own are on its own sheets, whatever else is in the same place. Any other
    /// is on the nearest one.
    /// </summary>
    public static Placement Of(Mesh mesh, Film film)
    {
        var band = film.Band;
        var sheets = film.Builder.Sheets;
        var rest = RestPoint.PoseOf(film);
        var places = (Vector3d[])mesh.Positions.Clone();
        if (!band.HasCharts && rest is null)
            return new(places);

        int[]? own = mesh.TriangleCount > 0 ? OwnVertices(mesh, sheets.Trail) : null;
        bool isOwn = own is not null && !own.Contains(-1);
        var finder = isOwn ? null : ChartFinder.Of(band);
        var charts = band.HasCharts ? new byte[places.Length] : null;
        var rests = rest is null || own is null ? null : new RestPoint[places.Length];
        var atlas = sheets.Atlas;
        byte[]? restCharts = atlas is null ? null : rest?.ChartsOf(atlas.Mesh);
        Chunks.For(places.Length, [MethodImpl(Hot)] (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                int vertex = own?[i] ?? -1, triangle = vertex < 0 || atlas is null ? -1 : atlas.Patches.TriangleAt(vertex);
                charts?[i] = triangle >= 0 ? atlas!.ChartOf[triangle]
                    : (byte)(finder?.ChartAt((places[i] - band.Origin) / band.VoxelSize, mesh.Normals?[i] ?? default) ?? 0);
                rests?[i] = vertex < 0 ? RestPoint.None
                    : new(rest!.Places[vertex], triangle < 0 ? default : restCharts?[triangle] ?? 0, rest.AreaOf(vertex));
            }
        });
        return new(places) { Charts = charts, Rests = rests, IsExact = isOwn && film.Settings.Region is null };
    }

    /// <summary>
    /// Points on a mesh's triangles, lifted to the curved surface. On the flat triangles they could be nearer to another sheet.
    /// It is null if that is of no concern, or the mesh is not the surface's own.
    /// </summary>
    /// <param name="mesh">The mesh.</param>
    /// <param name="count">The number of points.</param>
    /// <param name="pointOf">For each, the first corner of its triangle and its barycentric weights.</param>
    /// <param name="film">The film.</param>
    public static Placement? OnTriangles(Mesh mesh, int count, Func<int, (int FirstCorner, Vector3 Weights)> pointOf, Film film)
    {
        var band = film.Band;
        var sheets = film.Builder.Sheets;
        var rest = RestPoint.PoseOf(film);
        if ((!band.HasCharts && rest is null) || sheets.Patches is not { } patches
            || OwnCorners(mesh, sheets.Trail, patches) is not { } own)
            return null;

        var finder = ChartFinder.Of(band);
        var places = new Vector3d[count];
        var charts = finder is null ? null : new byte[count];
        var rests = rest is null ? null : new RestPoint[count];
        Chunks.For(count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                var (corner, weights) = pointOf(i);
                var at = new FootPoint(own[corner], own[corner + 1], own[corner + 2], weights);
                var (place, normal) = sheets.Trail.PointAt(at);
                places[i] = place + (Vector3d)normal * (finder is null ? 0 : ChartFinder.Clearance * band.VoxelSize);
                charts?[i] = (byte)finder!.ChartAt((place - band.Origin) / band.VoxelSize, normal);
                if (rest?.PointAt(at) is var (restPlace, restNormal))
                    rests![i] = new(restPlace, (byte)(rest.Finder?.ChartAt(restPlace, restNormal) ?? 0), rest.AreaAt(at));
            }
        });
        return new(places) { Charts = charts, Rests = rests, IsExact = film.Settings.Region is null };
    }

    /// <summary>
    /// For each corner of a mesh, the surface's vertex on that side of any hard edge; null if a vertex is not its own.
    /// </summary>
    [MethodImpl(Hot)]
    private static int[]? OwnCorners(Mesh mesh, VertexTrail surface, Patches patches)
    {
        int[] own = OwnVertices(mesh, surface), corners = Array.ConvertAll(mesh.Triangles, vertex => own[vertex]);
        if (corners.Contains(-1))
            return null;
        var fine = patches.Mesh;
        Span<int> found = stackalloc int[3];
        for (int first = 0; first < corners.Length; first += 3)
        {
            var wanted = corners.AsSpan(first, 3);
            foreach (int corner in patches.Fans[patches.Joints[wanted[0]]])
            {
                var candidate = fine.SourceTriangles.Slice(3 * fine.Parents[corner / 3], 3);
                for (int i = 0; i < 3; i++)
                {
                    int weld = fine.Welds[wanted[i]];
                    found[i] = fine.Welds[candidate[0]] == weld ? 0
                        : fine.Welds[candidate[1]] == weld ? 1
                        : fine.Welds[candidate[2]] == weld ? 2 : -1;
                }
                if (found.Contains(-1))
                    continue;
                (wanted[0], wanted[1], wanted[2]) = (candidate[found[0]], candidate[found[1]], candidate[found[2]]);
                // One that is wound the other way was turned over, unless it is the back of this one.
                if (found[1] == (found[0] + 1) % 3)
                    break;
            }
        }
        return corners;
    }

    /// <summary>For each vertex of a mesh, the surface's vertex at exactly its place, or -1.</summary>
    [MethodImpl(Hot)]
    private static int[] OwnVertices(Mesh mesh, VertexTrail surface)
    {
        var own = new int[mesh.Positions.Length];
        Array.Fill(own, -1);
        var places = surface.Places;
        // A vertex's weld is mostly its number in the file, which also tells apart the vertices that coincide.
        for (int vertex = surface.Welds.Length - 1; vertex >= 0; vertex--)
        {
            if (surface.Welds[vertex] is var source && (uint)source < own.Length && mesh.Positions[source] == places[vertex])
                own[source] = vertex;
        }

        Dictionary<Vector3d, int> wanted = [];
        for (int i = 0; i < own.Length; i++)
        {
            if (own[i] < 0)
                wanted[mesh.Positions[i]] = -1;
        }
        for (int vertex = places.Length - 1; vertex >= 0 && wanted.Count > 0; vertex--)
        {
            if (wanted.ContainsKey(places[vertex]))
                wanted[places[vertex]] = vertex;
        }
        for (int i = 0; i < own.Length; i++)
            own[i] = own[i] < 0 ? wanted[mesh.Positions[i]] : own[i];
        return own;
    }
}

/// <summary>A material point in a <see cref="RestPose"/>.</summary>
/// <param name="Place">In voxels; NaN if it has none.</param>
/// <param name="Chart">The one that it had.</param>
/// <param name="Area">Its area then, over its present one.</param>
internal readonly record struct RestPoint(Vector3d Place, byte Chart, float Area)
{
    public static RestPoint None => new(new(double.NaN, 0, 0), 0, 1);

    public bool IsKnown => !double.IsNaN(Place.X);

    /// <summary>
    /// The pose in which results can read a film's pinned fields, if there is one. A region may have cut it otherwise.
    /// </summary>
    public static RestPose? PoseOf(Film film) => film.Settings.Region is null ? film.Builder.Sheets.Rest : null;
}
