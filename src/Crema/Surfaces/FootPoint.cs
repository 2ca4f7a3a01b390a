using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>A point's projection onto a mesh: three vertices of a triangle, and their barycentric weights.</summary>
internal readonly record struct FootPoint(int A, int B, int C, Vector3 Weights)
{
    public static FootPoint None => new(-1, -1, -1, default);

    public bool IsFound => A >= 0;

    public int HeaviestVertex
    {
        [MethodImpl(Inline)]
        get => Weights.X >= Weights.Y && Weights.X >= Weights.Z ? A : Weights.Y >= Weights.Z ? B : C;
    }

    [MethodImpl(Inline)]
    public Vector3 Blend(ReadOnlySpan<Vector3> values) => Weights.X * values[A] + Weights.Y * values[B] + Weights.Z * values[C];

    /// <summary>A weight that rounding made negative counts as 0, so that an attribute keeps its sign.</summary>
    [MethodImpl(Inline)]
    public float Blend(AttributeComponent values) =>
        Vector3.Dot(Vector3.MaxNative(Weights, default), new(values[A], values[B], values[C]));

    /// <summary>Shares a value out among the sums at the vertices.</summary>
    [MethodImpl(Inline)]
    public void Spread(Vector4 value, Vector4[] sums)
    {
        sums[A] += Weights.X * value;
        sums[B] += Weights.Y * value;
        sums[C] += Weights.Z * value;
    }

    /// <summary>
    /// The way from a place to the foot point, on the triangle as it is curved to fit its normals. By Phong tessellation
    /// (Boubekeur and Alexa 2008), that is halfway from the flat point to the mix of its projections onto the vertices' tangent
    /// planes.
    /// </summary>
    [MethodImpl(Hot)]
    public Vector3 From(FrameMesh mesh, Vector3d place)
    {
        var positions = mesh.Positions;
        var normals = mesh.Normals;
        Vector3d a = positions[A] - place, b = positions[B] - place, c = positions[C] - place;
        var flat = a * Weights.X + b * Weights.Y + c * Weights.Z;
        var rise = (float)Vector3d.Dot(a - flat, normals[A]) * Weights.X * normals[A];
        rise += (float)Vector3d.Dot(b - flat, normals[B]) * Weights.Y * normals[B];
        rise += (float)Vector3d.Dot(c - flat, normals[C]) * Weights.Z * normals[C];
        return (Vector3)flat + rise / 2;
    }
}
