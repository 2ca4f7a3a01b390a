using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Surfaces;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>A point of a surface, with its unit normal.</summary>
internal readonly record struct OrientedPoint(Vector3d Place, Vector3 Normal)
{
    /// <summary>The point of a mesh's curved surface at barycentric weights.</summary>
    [MethodImpl(Inline)]
    public static OrientedPoint On(ReadOnlySpan<Vector3d> places, ReadOnlySpan<Vector3> normals, in FootPoint at) => OnPatch(
        new(places[at.A], normals[at.A]), new(places[at.B], normals[at.B]), new(places[at.C], normals[at.C]), at.Weights);

    /// <summary>The same on one triangle. <see cref="Rasterising.PhongPatch"/> derives it.</summary>
    [MethodImpl(Hot)]
    public static OrientedPoint OnPatch(in OrientedPoint a, in OrientedPoint b, in OrientedPoint c, Vector3 weights)
    {
        float height = weights.X * weights.Y * EdgeHeight(a, b) + weights.Y * weights.Z * EdgeHeight(b, c)
            + weights.Z * weights.X * EdgeHeight(c, a);
        var normal = MeshShape.Unit(a.Normal * weights.X + b.Normal * weights.Y + c.Normal * weights.Z);
        return new(a.Place + (b.Place - a.Place) * weights.Y + (c.Place - a.Place) * weights.Z + normal * height, normal);
    }

    [MethodImpl(Inline)]
    private static float EdgeHeight(in OrientedPoint from, in OrientedPoint to) => Vector3.Dot(from.Normal, to.Normal) <= 0
        ? 0 : 0.5f * Vector3.Dot(to.Normal - from.Normal, (Vector3)(to.Place - from.Place));
}
