using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A mesh's vertices in voxels, each with a record of whole cache lines. A record has the layout of <see cref="GeometryRow"/>,
/// but for <see cref="OnBoundary"/> in the place of the offset.
/// </summary>
internal sealed unsafe class MeshVertices(Band band)
{
    /// <summary>The float of a record that is 1 on an open edge, and else 0.</summary>
    public const int OnBoundary = 0;

    private readonly LaneArray records = new();
    private volatile bool isOutOfReach;

    public Buffer<Vector3d> Positions { get; } = new();

    public int RecordLines { get; } = Staging.Padded(band.Geometry.Length) / Width;

    [MethodImpl(Inline)] public CacheLine* Record(int vertex) => records.Lines + vertex * RecordLines;

    [MethodImpl(Inline)] public ref Vector3 Normal(int vertex) => ref *(Vector3*)((float*)Record(vertex) + GeometryRow.Normal);

    public void Load(MeshShape shape)
    {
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

    /// <summary>k of <see cref="PhongPatch"/> for the edge between two vertices.</summary>
    [MethodImpl(Inline)]
    public float EdgeHeight(int from, int to) => Vector3.Dot(Normal(from), Normal(to)) <= 0
        ? 0 : 0.5f * Vector3.Dot(Normal(to) - Normal(from), (Vector3)(Positions[to] - Positions[from]));

    /// <summary>The point of a triangle's <see cref="PhongPatch"/> at barycentric weights.</summary>
    [MethodImpl(Hot)]
    public Vector3d PointOnPatch(int a, int b, int c, Vector3 weights)
    {
        float height = weights.X * weights.Y * EdgeHeight(a, b) + weights.Y * weights.Z * EdgeHeight(b, c)
            + weights.Z * weights.X * EdgeHeight(c, a);
        var normal = MeshShape.Unit(Normal(a) * weights.X + Normal(b) * weights.Y + Normal(c) * weights.Z);
        return Positions[a] + (Positions[b] - Positions[a]) * weights.Y + (Positions[c] - Positions[a]) * weights.Z
            + normal * height;
    }

    /// <summary>Adds a vertex on a triangle's patch.</summary>
    [MethodImpl(Hot)]
    public void AddOnPatch(int a, int b, int c, Vector3 weights)
    {
        int vertex = Positions.Length;
        Positions.Add(PointOnPatch(a, b, c, weights));
        records.Grow(Positions.Length * RecordLines);
        Vector4* atA = (Vector4*)Record(a), atB = (Vector4*)Record(b), atC = (Vector4*)Record(c);
        for (int quad = 0; quad < RecordLines * Width / 4; quad++)
            ((Vector4*)Record(vertex))[quad] = atA[quad] * weights.X + atB[quad] * weights.Y + atC[quad] * weights.Z;
        Normal(vertex) = MeshShape.Unit(Normal(vertex));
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
        }
    }
}
