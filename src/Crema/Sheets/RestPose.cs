using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>
/// Where the vertices of a mesh were at an earlier time. Interpolated, they are the exact map back to that time.
/// </summary>
/// <param name="places">In voxels from the grid's origin; NaN for a vertex that was not there, or is no material point.</param>
/// <param name="normals">Those that they had.</param>
/// <param name="growth">The logarithm of the factor by which the area at each has grown since.</param>
internal sealed class RestPose(Vector3d[] places, Vector3[] normals, float[] growth)
{
    // The logarithm of the most by which an area counts as changed: a collapse must stay finite.
    private const float MostGrowth = 14;

    private static readonly Vector3d Nowhere = new(double.NaN, double.NaN, double.NaN);

    public Vector3d[] Places { get; private set; } = places;

    public Vector3[] Normals { get; private set; } = normals;

    public float[] Growth { get; private set; } = growth;

    /// <summary>The number of vertices that have a place.</summary>
    public int Known { get; private set; } = places.Count(place => place.IsFinite);

    /// <summary>Whether <see cref="Growth"/> is kept up, which only densities need.</summary>
    public bool HasAreas { get; init; }

    /// <summary>Tells in which chart a point of this pose lay; null if there was only one.</summary>
    public ChartFinder? Finder { get; set; }

    /// <summary>The same for each triangle of one refinement of the mesh.</summary>
    public (Refinement Mesh, byte[] Charts)? Triangles { get; set; }

    public static RestPose Of(MeshShape shape, Band band, bool hasAreas)
    {
        var places = new Vector3d[shape.Positions.Length];
        for (int vertex = 0; vertex < places.Length; vertex++)
            places[vertex] = shape.IsTracked[vertex] ? (shape.Positions[vertex] - band.Origin) / band.VoxelSize : Nowhere;
        return new(places, [.. shape.Normals.Span], new float[places.Length]) { HasAreas = hasAreas };
    }

    /// <summary>A vertex's area in this pose, over its present one.</summary>
    [MethodImpl(Inline)]
    public float AreaOf(int vertex) => HasAreas ? MathF.Exp(-Math.Clamp(Growth[vertex], -MostGrowth, MostGrowth)) : 1;

    [MethodImpl(Inline)]
    public float AreaAt(in FootPoint at) => Vector3.Dot(at.Weights, new(AreaOf(at.A), AreaOf(at.B), AreaOf(at.C)));

    [MethodImpl(Inline)] public OrientedPoint PointAt(in FootPoint at) => OrientedPoint.On(Places, Normals, at);

    /// <summary>The chart that each triangle had; null if there was only one.</summary>
    public byte[]? ChartsOf(Refinement mesh)
    {
        if (Finder is null)
            return null;
        if (Triangles?.Mesh != mesh)
            Triangles = (mesh,
                mesh.ChartsBy(centre => PointAt(centre) is var (place, normal) ? Finder.ChartAt(place, normal) : 0));
        return Triangles.Value.Charts;
    }

    /// <summary>Goes over to other vertices, given the one that each continues or -1.</summary>
    public void Renumber(int[] earlier, MeshShape shape)
    {
        for (int vertex = 0; vertex < earlier.Length; vertex++)
            earlier[vertex] = shape.IsTracked.Length > 0 && shape.IsTracked[vertex] ? earlier[vertex] : -1;
        Places = Array.ConvertAll(earlier, vertex => vertex < 0 ? Nowhere : Places[vertex]);
        Normals = Array.ConvertAll(earlier, vertex => vertex < 0 ? Vector3.UnitZ : Normals[vertex]);
        Growth = Array.ConvertAll(earlier, vertex => vertex < 0 ? 0 : Growth[vertex]);
        Known = Places.Count(place => place.IsFinite);
    }

    [MethodImpl(Hot)]
    public void Grow(MeshShape shape, float seconds)
    {
        for (int vertex = 0; vertex < Growth.Length && HasAreas; vertex++)
            Growth[vertex] += shape.Growth[vertex] * seconds;
    }
}
