using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A mesh's vertices in voxels, each with a record of whole cache lines. A record has the layout of <see cref="GeometryRow"/>,
/// but for <see cref="OnBoundary"/>, <see cref="OnSeam"/> and <see cref="RestArea"/> in the place of the offset.
/// </summary>
internal sealed unsafe class MeshVertices(Band band)
{
    /// <summary>The float of a record that is 1 on an open edge, and else 0.</summary>
    public const int OnBoundary = 0;

    /// <summary>The same for a seam between charts.</summary>
    public const int OnSeam = 1;

    /// <summary>The float for <see cref="Band.RestArea"/>, which would else begin another line.</summary>
    public const int RestArea = 2;

    private readonly LaneArray records = new();
    private RestPose? rest;
    private volatile bool isOutOfReach;

    public Buffer<Vector3d> Positions { get; } = new();

    public int RecordLines { get; private set; }

    public int RestRow => GeometryRow.Attributes + band.Attributes.Length;

    [MethodImpl(Inline)] public CacheLine* Record(int vertex) => records.Lines + vertex * RecordLines;

    [MethodImpl(Inline)] public ref Vector3 Normal(int vertex) => ref *(Vector3*)((float*)Record(vertex) + GeometryRow.Normal);

    public void Load(MeshShape shape, RestPose? restPose)
    {
        rest = restPose;
        RecordLines = Staging.Padded(RestRow + (rest is null ? 0 : 3)) / Width;
        Positions.Resize(shape.Positions.Length);
        records.Reserve(Positions.Length * RecordLines);
        isOutOfReach = false;
        Chunks.For(Positions.Length, (this, shape), static (first, end, state) => state.Item1.Load(state.shape, first, end));
        if (isOutOfReach)
            GridLimits.Check(band, Box.Around(Positions.Span));
        foreach (int vertex in shape.BoundaryEdges.Span)
            ((float*)Record(vertex))[OnBoundary] = 1;
    }

    /// <summary>Makes room after the last position, so that each can be read as four numbers.</summary>
    public void PadPositions()
    {
        Positions.Add(default);
        Positions.Resize(Positions.Length - 1);
    }

    /// <summary>The point of a triangle's <see cref="PhongPatch"/> at barycentric weights.</summary>
    [MethodImpl(Inline)]
    public Vector3d PointOnPatch(int a, int b, int c, Vector3 weights) => OrientedPoint.OnPatch(
        new(Positions[a], Normal(a)), new(Positions[b], Normal(b)), new(Positions[c], Normal(c)), weights).Place;

    /// <summary>Adds a vertex on a triangle's patch.</summary>
    public void AddOnPatch(int a, int b, int c, Vector3 weights)
    {
        Positions.Add(default);
        records.Grow(Positions.Length * RecordLines);
        Place(Positions.Length - 1, new(a, b, c, weights));
    }

    /// <summary>Adds those that an atlas's triangles need, and marks its seams.</summary>
    public void AddAll(Atlas atlas)
    {
        var mesh = atlas.Mesh;
        Positions.Resize(mesh.VertexCount);
        records.Grow(Positions.Length * RecordLines);
        Chunks.For(mesh.Added.Length, (this, mesh), [MethodImpl(Hot)] static (first, end, job) =>
        {
            for (int i = first; i < end; i++)
                job.Item1.Place(job.mesh.SourceCount + i, job.mesh.Added[i]);
        });
        foreach (int vertex in atlas.SeamVertices)
            ((float*)Record(vertex))[OnSeam] = 1;
    }

    [MethodImpl(Hot)]
    private void Place(int vertex, in FootPoint at)
    {
        var (a, b, c, weights) = at;
        Positions[vertex] = PointOnPatch(a, b, c, weights);
        Vector4* atA = (Vector4*)Record(a), atB = (Vector4*)Record(b), atC = (Vector4*)Record(c);
        for (int quad = 0; quad < RecordLines * Width / 4; quad++)
            ((Vector4*)Record(vertex))[quad] = atA[quad] * weights.X + atB[quad] * weights.Y + atC[quad] * weights.Z;
        Normal(vertex) = MeshShape.Unit(Normal(vertex));
        // The patch bulged another way in the rest pose.
        if (rest is not null)
            *(Vector3*)((float*)Record(vertex) + RestRow) = (Vector3)rest.PointAt(at).Place;
    }

    [MethodImpl(Hot)]
    private void Load(MeshShape shape, int first, int end)
    {
        var origin = band.Origin;
        double perVoxel = 1 / band.VoxelSize;
        int count = Positions.Length;
        for (int vertex = first; vertex < end; vertex++)
        {
            var at = Positions[vertex] = (shape.Positions[vertex] - origin) * perVoxel;
            if (!(Math.Abs(at.X) < BlockTable.VoxelLimit && Math.Abs(at.Y) < BlockTable.VoxelLimit
                && Math.Abs(at.Z) < BlockTable.VoxelLimit))
                isOutOfReach = true;
            Record(vertex)[0] = default;
            Record(vertex)[RecordLines - 1] = default;
            float* record = (float*)Record(vertex);
            *(Vector3*)(record + GeometryRow.Normal) = shape.Normals[vertex];
            *(Vector3*)(record + GeometryRow.Velocity) = shape.Velocities[vertex];
            *(Vector3*)(record + GeometryRow.Departure) = shape.Displacements[vertex] * (float)-perVoxel;
            record[GeometryRow.Growth] = shape.Growth[vertex];
            for (int attribute = 0; attribute < band.Attributes.Length; attribute++)
                record[GeometryRow.Attributes + attribute] = shape.Attributes[attribute * count + vertex];
            if (rest is null)
                continue;
            *(Vector3*)(record + RestRow) = (Vector3)rest.Places[vertex];
            record[RestArea] = rest.AreaOf(vertex);
        }
    }
}
