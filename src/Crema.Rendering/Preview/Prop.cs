using System.Numerics;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A mesh that a picture shows beside its subject.</summary>
/// <param name="Mesh">It must have normals.</param>
/// <param name="Color">In sRGB, from 0 to 1.</param>
internal sealed record Prop(Mesh Mesh, Vector3 Color)
{
    /// <summary>If the subject's look colours it instead: points with what that reads, and the point of each vertex.</summary>
    public (Mesh Points, int[] Owners)? Painted { get; init; }

    /// <summary>One mesh of all, in which the subject keeps the numbers of its vertices.</summary>
    public static Mesh Join(Mesh subject, Prop[] props)
    {
        if (props.Length == 0)
            return subject;
        List<Vector3d> positions = [.. subject.Positions];
        List<Vector3> normals = [.. subject.Normals ?? ViewMesh.SmoothNormals(subject)];
        List<int> triangles = [.. subject.Triangles];
        foreach (var (mesh, _) in props)
        {
            int first = positions.Count;
            triangles.AddRange(mesh.Triangles.Select(vertex => first + vertex));
            positions.AddRange(mesh.Positions);
            normals.AddRange(mesh.Normals!);
        }
        return new([.. positions], [.. triangles]) { Normals = [.. normals] };
    }

    /// <summary>The paint of that mesh, from the subject's own.</summary>
    public static Paint Join(Paint paint, Look look, Mesh subject, Prop[] props) =>
        props.Length == 0 ? paint : new JoinedPaint(paint, look, subject, props);

    private sealed class JoinedPaint : Paint
    {
        private readonly Paint subject;
        private readonly (int First, Vector3 Color, Paint? Own, int[]? Owners)[] parts;

        public JoinedPaint(Paint subject, Look look, Mesh mesh, Prop[] props)
        {
            this.subject = subject;
            IsReflection = subject.IsReflection;
            Legend = subject.Legend;
            parts = new (int, Vector3, Paint?, int[]?)[props.Length];
            for (int i = 0, first = mesh.Positions.Length; i < props.Length; first += props[i++].Mesh.Positions.Length)
            {
                parts[i] = props[i].Painted is var (points, owners)
                    ? (first, default, look.FittedTo(mesh).PaintFor(points), owners)
                    : (first, Srgb.ToLinear(props[i].Color), null, null);
            }
        }

        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default)
        {
            for (int i = parts.Length - 1; i >= 0; i--)
            {
                ref var part = ref parts[i];
                if (point.A >= part.First)
                    return part.Own?.ColorAt(SurfacePoint.At(part.Owners![point.A - part.First]), cosine) ?? part.Color;
            }
            return subject.ColorAt(point, cosine, detail);
        }
    }
}
