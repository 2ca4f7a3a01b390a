using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// One frame of a surface that is meshed anew in every frame. It is not changed once its maker has handed it on.
/// </summary>
internal sealed class Skin
{
    /// <summary>
    /// Meshers leave slivers of any shape, so edges below this share of the mean squared edge get no greater weight.
    /// </summary>
    private const float ShortEdge = 0.03f;

    private const int PassesAtFullStrength = 12, PolishPasses = 3;

    private readonly Lazy<PointTree> tree;
    private readonly Lazy<(int[], int)> pieces;
    private readonly Lazy<Vector4[]> vectorAreas;

    public Skin(Vector3d[] positions, int[] triangles, Groups? fans = null)
    {
        (Positions, Triangles, Fans) = (positions, triangles, fans ?? new(triangles, positions.Length));
        Graph = new(triangles, Fans);
        MeanEdge = (float)MeshTopology.MeanEdgeOf(positions, triangles);
        vectorAreas = new(() => VectorAreasBefore(Normals, 0));
        tree = new(() => new(Positions));
        pieces = new(() => (MeshPieces.Label(triangles, Count, out int count), count));
    }

    public Vector3d[] Positions { get; }

    public int[] Triangles { get; }

    public int[] BoundaryCorners { get; init; } = [];

    /// <summary>The corners at each vertex.</summary>
    public Groups Fans { get; }

    public VertexGraph Graph { get; }

    public float MeanEdge { get; }

    public PointTree Tree => tree.Value;

    /// <summary>The connected piece of each vertex, and the number of pieces.</summary>
    public (int[] Labels, int Count) Pieces => pieces.Value;

    public int Count => Positions.Length;

    public Vector3[] Normals { get; set; } = [];

    /// <summary>For each vertex, a third of the vector area of its triangles, with a third of their area in W.</summary>
    public Vector4[] VectorAreas => vectorAreas.Value;

    public Vector3[]? Velocities { get; set; }

    /// <summary>How far the material at each vertex has moved since the frame before, if that is known.</summary>
    public Vector3[]? Displacements { get; set; }

    public AttributeChannel[] Attributes { get; set; } = [];

    /// <summary>A mesh from a file. Also gives the vertex that stands for each of the file's, or -1.</summary>
    public static Skin Of(Mesh mesh, SurfaceOptions options, out int[] vertexOfSource)
    {
        var topology = new MeshTopology(mesh, 180, options.MinPieceSize);
        var skin =
            new Skin(Array.ConvertAll(topology.Sources, source => mesh.Positions[source]), topology.Triangles, topology.Fans)
            {
                BoundaryCorners = topology.BoundaryCorners,
            };
        // Some exporters write zeros for velocities that they do not have.
        if (mesh.Velocities is { } velocities && velocities.AsSpan().ContainsAnyExcept(Vector3.Zero))
            skin.Velocities = Array.ConvertAll(topology.Sources, source => FiniteOrZero(velocities[source]));
        var (corners, places) = (new int[skin.Count], new int[mesh.Positions.Length]);
        Array.Fill(places, -1);
        for (int vertex = 0; vertex < skin.Count; vertex++)
            (corners[vertex], places[topology.Sources[vertex]]) = (topology.SourceCorners[skin.Fans[vertex][0]], vertex);
        vertexOfSource = [.. Enumerable.Range(0, places.Length).Select(source => places[topology.Welded(source)])];
        var attributes = new MeshAttributes(mesh);
        skin.Attributes = AttributeChannel.Of(attributes.Names.Select(name =>
        {
            var values = new float[skin.Count];
            attributes.Blend(name, corners, 1, values);
            return new PointValues(name, 1, values);
        }));
        skin.Smooth(options.Smoothing ?? 0);
        return skin;
    }

    [MethodImpl(Inline)]
    public static Vector3 FiniteOrZero(Vector3 vector) => float.IsFinite(vector.LengthSquared()) ? vector : default;

    /// <summary>
    /// Smooths the positions and the motion alike, so that a rigid motion stays rigid, and sets the normals.
    /// </summary>
    /// <param name="strength">As <see cref="SurfaceOptions.Smoothing"/>.</param>
    /// <param name="mobility">For each vertex, from 0 where it is held to 1. By default all move but those on an edge.</param>
    public void Smooth(double strength, float[]? mobility = null)
    {
        int passes = (int)Math.Ceiling(PassesAtFullStrength * strength);
        if (passes > 0)
        {
            mobility ??= [.. Enumerable.Repeat(1f, Count)];
            foreach (int corner in BoundaryCorners)
                mobility[Triangles[corner]] = 0;
            Graph.Smooth(Positions, Velocities, Displacements, passes, mobility);
        }
        Normals = new Vector3[Count];
        Chunks.For(Count, (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
                Normals[vertex] = NormalAt(vertex);
        });
        if (passes > 0)
            Polish(mobility!);
    }

    /// <summary>The <see cref="VectorAreas"/> with the vertices moved back by a multiple of a motion.</summary>
    [MethodImpl(Hot)]
    public Vector4[] VectorAreasBefore(Vector3[] motion, float multiple)
    {
        var (sums, positions, triangles) = (new Vector4[Count], Positions, Triangles);
        for (int corner = 0; corner < triangles.Length; corner += 3)
        {
            int a = triangles[corner], b = triangles[corner + 1], c = triangles[corner + 2];
            var cross = Vector3d.Cross(positions[b] - positions[a] - multiple * (motion[b] - motion[a]),
                positions[c] - positions[a] - multiple * (motion[c] - motion[a]));
            var third = new Vector4((float)cross.X, (float)cross.Y, (float)cross.Z, (float)cross.Length) * (1f / 6);
            (sums[a], sums[b], sums[c]) = (sums[a] + third, sums[b] + third, sums[c] + third);
        }
        return sums;
    }

    /// <summary>
    /// The filter leaves a dimple wherever a vertex has unusually many or few neighbours. This blurs the normals and fits the
    /// vertices to them: on a smooth surface each edge is at right angles to the sum of its two normals.
    /// </summary>
    [MethodImpl(Hot)]
    private void Polish(float[] mobility)
    {
        var blurred = Graph.Blur(Array.ConvertAll(Normals, normal => normal.AsVector4()), PolishPasses, mobility);
        var normals = Normals = Array.ConvertAll(blurred, normal => MeshShape.Unit(normal.AsVector3()));
        var rises = new float[Count];
        Chunks.For(Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                double sum = 0;
                foreach (int neighbour in Graph[vertex])
                    sum += Vector3d.Dot(Positions[neighbour] - Positions[vertex], normals[vertex] + normals[neighbour]);
                rises[vertex] = (float)sum * mobility[vertex] / (2 * Fans[vertex].Length);
            }
        });
        for (int vertex = 0; vertex < Count; vertex++)
            Positions[vertex] += rises[vertex] * normals[vertex];
    }

    [MethodImpl(Hot)]
    private Vector3 NormalAt(int vertex)
    {
        var (sum, floor) = (default(Vector3d), ShortEdge * MeanEdge * MeanEdge);
        foreach (int corner in Fans[vertex])
        {
            var a = Positions[Triangles[MeshEdges.Next(corner)]] - Positions[vertex];
            var b = Positions[Triangles[MeshEdges.Previous(corner)]] - Positions[vertex];
            sum += Vector3d.Cross(a, b) * (floor / ((Vector3d.Dot(a, a) + floor) * (Vector3d.Dot(b, b) + floor)));
        }
        return MeshShape.Unit((Vector3)sum);
    }
}
