using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A look that is bound to the attributes of one mesh.</summary>
internal abstract class Paint
{
    /// <summary>Whether the colour tints what the surface mirrors, rather than what it scatters.</summary>
    public bool IsReflection { get; protected init; }

    public Legend? Legend { get; protected init; }

    /// <summary>The colour in linear light.</summary>
    /// <param name="point">Where on the mesh.</param>
    /// <param name="cosine">That of the angle between the normal and the line of sight.</param>
    /// <param name="detail">The point's record from a <see cref="DetailFields"/>; empty for the vertices' values.</param>
    public abstract Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default);

    /// <summary>Mends the sRGB bytes of vertices whose own colours alias.</summary>
    public virtual void FilterVertexColors(Mesh mesh, byte[] colors)
    {
    }
}

/// <summary>A place on a triangle, as a pixel sees it.</summary>
/// <param name="A">The first vertex.</param>
/// <param name="B">The second vertex.</param>
/// <param name="C">The third vertex.</param>
/// <param name="Weights">The barycentric coordinates.</param>
/// <param name="Pixels">The triangle's area in the picture.</param>
internal readonly record struct SurfacePoint(int A, int B, int C, Vector3 Weights, float Pixels)
{
    public static SurfacePoint At(int vertex) => new(vertex, vertex, vertex, Vector3.UnitX, 1);
}
