using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Surfaces.Matching;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// One frame of a surface that is meshed anew in every frame. It is not changed once its maker has handed it on.
/// </summary>
internal sealed class FrameMesh
{
    private readonly Lazy<PointTree> tree;
    private readonly Lazy<(int[], int)> pieces;
    private readonly Lazy<Vector4[]> vectorAreas;
    private readonly Lazy<FramePieces> extents;

    public FrameMesh(Vector3d[] positions, int[] triangles, Groups? fans = null, (int[], int)? knownPieces = null)
    {
        Positions = positions;
        Triangles = triangles;
        Fans = fans ?? new(triangles, positions.Length);
        Graph = new(triangles, Fans);
        MeanEdge = (float)MeshTopology.MeanEdgeOf(positions, triangles);
        vectorAreas = new(() => VectorAreasBefore(Normals, 0));
        tree = new(() => new(Positions));
        pieces = new(() => knownPieces ?? (MeshPieces.Label(triangles, Count, out int count), count));
        extents = new(() => new(this));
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

    public FramePieces Extents => extents.Value;

    public int Count => Positions.Length;

    public Vector3[] Normals { get; set; } = [];

    /// <summary>For each vertex, a third of the vector area of its triangles, with a third of their area in W.</summary>
    public Vector4[] VectorAreas => vectorAreas.Value;

    public Vector3[]? Velocities { get; set; }

    /// <summary>How far the material at each vertex has moved since the frame before, if that is known.</summary>
    public Vector3[]? Displacements { get; set; }

    public AttributeComponent[] Attributes { get; set; } = [];

    public List<SurfaceFlaw> Flaws { get; } = [];

    /// <summary>A mesh from a file, with the vertices of its topology.</summary>
    public static FrameMesh Of(PosedParts frame, SurfaceOptions options)
    {
        var (mesh, parts, topology) = (frame.Mesh, frame.Parts, frame.Parts.Topology);
        var positions = Array.ConvertAll(topology.Sources, source => mesh.Positions[source]);
        var result = new FrameMesh(
            positions, topology.Triangles, topology.Fans, parts.HasCopies ? null : (parts.Labels, parts.Count))
        {
            BoundaryCorners = topology.BoundaryCorners,
        };
        // Some exporters write zeros for velocities that they do not have.
        if (mesh.Velocities is { } velocities && velocities.AsSpan().ContainsAnyExcept(Vector3.Zero))
        {
            result.Velocities = Array.ConvertAll(topology.Sources, source => FiniteOrZero(velocities[source]));
            if (!SurfaceFlaw.AreFinite(MemoryMarshal.Cast<Vector3, float>(velocities)))
                result.Flaws.Add(SurfaceFlaw.Velocities);
        }
        var corners = new int[result.Count];
        for (int vertex = 0; vertex < result.Count; vertex++)
            corners[vertex] = topology.SourceCorners[result.Fans[vertex][0]];
        var attributes = new MeshAttributes(mesh);
        result.Attributes = AttributeComponent.Of(attributes.Names.Select(name =>
        {
            var values = new float[result.Count];
            attributes.Blend(name, corners, 1, values);
            return new PointValues(name, 1, values);
        }));
        result.Flaws.AddRange(attributes.Flaws);
        result.Smooth(options.Smoothing ?? 0);
        return result;
    }

    /// <summary>Some whole pieces of a mesh from a file, by their vertices, which keep their order.</summary>
    [MethodImpl(Hot)]
    public FrameMesh Part(bool[] isKept)
    {
        if (!isKept.Contains(false))
            return this;
        List<int> kept = [], triangles = [];
        var places = new int[Count];
        for (int vertex = 0; vertex < Count; vertex++)
        {
            places[vertex] = kept.Count;
            if (isKept[vertex])
                kept.Add(vertex);
        }
        var corners = new int[Triangles.Length];
        for (int corner = 0; corner < corners.Length; corner++)
        {
            corners[corner] = isKept[Triangles[corner]] ? triangles.Count : -1;
            if (corners[corner] >= 0)
                triangles.Add(places[Triangles[corner]]);
        }
        var part = new FrameMesh(Take(Positions), [.. triangles])
        {
            BoundaryCorners = [.. BoundaryCorners.Select(corner => corners[corner]).Where(corner => corner >= 0)],
            Normals = Take(Normals),
            Velocities = Velocities is not null && Take(Velocities) is var own && own.AsSpan().ContainsAnyExcept(Vector3.Zero)
                ? own : null,
            Attributes =
                AttributeComponent.Of(Attributes.Select(each => new PointValues(each.Name, 1, Take(each.Attribute!.Values)))),
        };
        part.Flaws.AddRange(Flaws);
        return part;

        T[] Take<T>(T[] values) => [.. kept.Select(vertex => values[vertex])];
    }

    [MethodImpl(Inline)]
    public static Vector3 FiniteOrZero(Vector3 vector) => float.IsFinite(vector.LengthSquared()) ? vector : default;

    /// <summary>The <see cref="VectorAreas"/> with the vertices moved back by a multiple of a motion.</summary>
    [MethodImpl(Hot)]
    public Vector4[] VectorAreasBefore(Vector3[] motion, float multiple)
    {
        var sums = new Vector4[Count];
        var positions = Positions;
        var triangles = Triangles;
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
}
