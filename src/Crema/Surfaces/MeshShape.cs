using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// A welded and oriented triangle mesh with smooth values at its vertices. The band curves each triangle to fit the vertex
/// normals, and keeps it flat where they show a crease. Every value is finite, and lengths are in world units.
/// </summary>
internal sealed class MeshShape : SurfaceShape
{
    public Buffer<Vector3d> Positions { get; } = new();

    /// <summary>Three vertex indices each, counter-clockwise from outside where the surface has an outside.</summary>
    public Buffer<int> Triangles { get; } = new();

    /// <summary>Two vertex indices for each edge that belongs to only one triangle.</summary>
    public Buffer<int> BoundaryEdges { get; } = new();

    /// <summary>Unit vectors.</summary>
    public Buffer<Vector3> Normals { get; } = new();

    /// <summary>The base animation's velocity u at this instant.</summary>
    public Buffer<Vector3> Velocities { get; } = new();

    /// <summary>How far the material at each vertex has moved during the step that ends now.</summary>
    public Buffer<Vector3> Displacements { get; } = new();

    /// <summary>
    /// The part of each displacement that is a jump, and no motion of the material. It is empty in a step in which nothing jumps.
    /// </summary>
    public Buffer<Vector3> Jumps { get; } = new();

    /// <summary>The surface divergence of u per second, as a mean over the step where that is known.</summary>
    public Buffer<float> Growth { get; } = new();

    /// <summary>The attributes of the query: attribute a of vertex v is at a · vertex count + v.</summary>
    public Buffer<float> Attributes { get; } = new();

    /// <summary>
    /// For each vertex, a number that its copies at hard edges and seams share, and no other vertex has. It is empty if there are
    /// no copies.
    /// </summary>
    public Buffer<int> Welds { get; } = new();

    /// <summary>
    /// For each vertex, whether it is a material point that is followed from frame to frame, as those of cloth are and those of a
    /// liquid are not. It is the same all over a connected piece, and empty if none is.
    /// </summary>
    public Buffer<bool> IsTracked { get; } = new();

    /// <summary>What was left out of the frame that it comes from.</summary>
    public IReadOnlyList<SurfaceFlaw> Flaws { get; set; } = [];

    /// <summary>The direction of a vector, or any unit vector where it has none.</summary>
    [MethodImpl(Inline)]
    public static Vector3 Unit(Vector3 vector) =>
        vector.Length() is > 0 and < float.PositiveInfinity and var length ? vector / length : Vector3.UnitZ;

    /// <summary>The area of the triangle whose corners start at an index of <see cref="Triangles"/>.</summary>
    public double AreaFrom(int first)
    {
        var corner = Positions[Triangles[first]];
        return Vector3d.Cross(Positions[Triangles[first + 1]] - corner, Positions[Triangles[first + 2]] - corner).Length / 2;
    }

    /// <summary>Sets the length of every list that has one item for each vertex.</summary>
    public void ResizeVertices(int count)
    {
        Positions.Resize(count);
        Normals.Resize(count);
        Velocities.Resize(count);
        Displacements.Resize(count);
        Growth.Resize(count);
    }

    /// <summary>Sets the triangles, and the open edges by the corners from which they start.</summary>
    public void SetTriangles(ReadOnlySpan<int> triangles, ReadOnlySpan<int> boundaryCorners)
    {
        triangles.CopyTo(Triangles.Resize(triangles.Length));
        BoundaryEdges.Clear();
        foreach (int corner in boundaryCorners)
        {
            BoundaryEdges.Add(triangles[corner]);
            BoundaryEdges.Add(triangles[MeshEdges.Next(corner)]);
        }
    }

    /// <summary>Adds vertices that repeat the place and motion of others.</summary>
    public void AppendCopies(ReadOnlySpan<int> originals)
    {
        int copy = Positions.Length;
        ResizeVertices(copy + originals.Length);
        foreach (int vertex in originals)
        {
            Positions[copy] = Positions[vertex];
            Normals[copy] = Normals[vertex];
            Growth[copy] = Growth[vertex];
            Velocities[copy] = Velocities[vertex];
            Displacements[copy] = Displacements[vertex];
            if (Jumps.Length > 0)
                Jumps.Add(Jumps[vertex]);
            copy++;
        }
    }

    /// <summary>Adds a shape that is not tracked and has no copies, to one that has welds.</summary>
    [MethodImpl(Hot)]
    public void Append(MeshShape other, int attributeCount)
    {
        int own = Positions.Length, added = other.Positions.Length, count = own + added;
        Extend(Positions, other.Positions);
        Extend(Normals, other.Normals);
        Extend(Velocities, other.Velocities);
        Extend(Displacements, other.Displacements);
        Extend(Growth, other.Growth);
        Extend(Jumps, other.Jumps);
        Extend(IsTracked, other.IsTracked);
        foreach (int vertex in other.Triangles.Span)
            Triangles.Add(own + vertex);
        foreach (int vertex in other.BoundaryEdges.Span)
            BoundaryEdges.Add(own + vertex);
        int weld = -1;
        foreach (int taken in Welds.Span)
            weld = Math.Max(weld, taken);
        while (Welds.Length < count)
            Welds.Add(++weld);
        var values = Attributes.Resize(attributeCount * count);
        for (int i = attributeCount - 1; i >= 0; i--)
        {
            values.Slice(i * own, own).CopyTo(values[(i * count)..]);
            other.Attributes.Span.Slice(i * added, added).CopyTo(values[(i * count + own)..]);
        }
        Flaws = Flaws.Count == 0 ? other.Flaws : [.. Flaws, .. other.Flaws];

        // An empty list stands for zeros.
        void Extend<T>(Buffer<T> list, Buffer<T> more)
        {
            if (list.Length is var length && length + more.Length == 0)
                return;
            list.Resize(count)[length..].Clear();
            more.Span.CopyTo(list.Span[own..]);
        }
    }
}
