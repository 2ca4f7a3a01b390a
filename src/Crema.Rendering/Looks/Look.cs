using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>How the attributes of a mesh become colour.</summary>
public abstract record Look
{
    private protected Look()
    {
    }

    /// <summary>The attributes that it reads. <c>NAME.x</c> is one component of the attribute <c>NAME</c>.</summary>
    public abstract IReadOnlyList<string> Fields { get; }

    /// <summary>
    /// The unlit colour of each vertex, seen head-on, as three sRGB bytes. Fringes of a thin film that are too narrow for the
    /// triangles are averaged.
    /// </summary>
    /// <exception cref="InputException">The mesh lacks one of <see cref="Fields"/>, or a setting is out of range.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte[] VertexColors(Mesh mesh)
    {
        var paint = PaintFor(mesh);
        var colors = new byte[3 * mesh.Positions.Length];
        for (int vertex = 0; vertex < mesh.Positions.Length; vertex++)
            Srgb.Store(paint.ColorAt(SurfacePoint.At(vertex), cosine: 1), colors, vertex);
        paint.FilterVertexColors(mesh, colors);
        return colors;
    }

    /// <summary>The same with all settled that it would take from a mesh, so that it colours another one alike.</summary>
    internal virtual Look FittedTo(Mesh mesh) => this;

    /// <summary>Binds it to a mesh, and adds the fields that it reads to <paramref name="detail"/>.</summary>
    internal abstract Paint PaintFor(Mesh mesh, DetailFields? detail = null);
}
