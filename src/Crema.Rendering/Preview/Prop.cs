using System.Numerics;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>A mesh of one colour that a picture shows beside its subject.</summary>
/// <param name="Mesh">It must have normals.</param>
/// <param name="Color">In sRGB, from 0 to 1.</param>
internal sealed record Prop(Mesh Mesh, Vector3 Color)
{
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
    public static Paint Join(Paint paint, Mesh subject, Prop[] props) =>
        props.Length == 0 ? paint : new JoinedPaint(paint, subject.Positions.Length, props);

    private sealed class JoinedPaint : Paint
    {
        private readonly Paint subject;
        private readonly (int First, Vector3 Color)[] parts;

        public JoinedPaint(Paint subject, int vertices, Prop[] props)
        {
            this.subject = subject;
            IsReflection = subject.IsReflection;
            Legend = subject.Legend;
            parts = new (int, Vector3)[props.Length];
            for (int i = 0; i < props.Length; vertices += props[i++].Mesh.Positions.Length)
                parts[i] = (vertices, Srgb.ToLinear(props[i].Color));
        }

        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default)
        {
            for (int i = parts.Length - 1; i >= 0; i--)
            {
                if (point.A >= parts[i].First)
                    return parts[i].Color;
            }
            return subject.ColorAt(point, cosine, detail);
        }
    }
}
