using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>An attribute of a mesh, or one component of it, that can be read anywhere on a triangle.</summary>
/// <remarks>Where a point has a record of the detail, a field with a <c>slot</c> in it is read from there.</remarks>
internal readonly struct VertexField(float[] values, int stride, int first, int components, int slot = -1)
{
    public int Components => components;

    public static VertexField Find(Mesh mesh, string name, DetailFields? detail = null, int leastComponents = 1)
    {
        var field = Named(mesh, name, detail);
        return field.Components >= leastComponents ? field : throw new InputException(
            $"The look needs {leastComponents} components, and '{name}' has {field.Components}. Name another field.");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int vertex, int component) => values[vertex * stride + first + component];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(in SurfacePoint point, int component, ReadOnlySpan<float> detail = default) => !detail.IsEmpty && slot >= 0
        ? detail[slot + first + component]
        : At(point.A, component) * point.Weights.X + At(point.B, component) * point.Weights.Y
            + At(point.C, component) * point.Weights.Z;

    /// <summary>The first three components, of two or more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 VectorAt(in SurfacePoint point, ReadOnlySpan<float> detail) =>
        new(At(point, 0, detail), At(point, 1, detail), components > 2 ? At(point, 2, detail) : 0);

    /// <summary>The value of a scalar, or the length of a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float ScalarAt(in SurfacePoint point, ReadOnlySpan<float> detail = default)
    {
        if (components == 1)
            return At(point, 0, detail);
        float sum = 0;
        for (int component = 0; component < components; component++)
        {
            float value = At(point, component, detail);
            sum += value * value;
        }
        return MathF.Sqrt(sum);
    }

    private static VertexField Named(Mesh mesh, string name, DetailFields? detail)
    {
        foreach (var (attribute, count, data) in mesh.Attributes)
        {
            if (attribute == name)
                return new(data, count, 0, count, detail?.Add(attribute) ?? -1);
            for (int component = 0; component < count; component++)
            {
                if (PointValues.ComponentName(attribute, component, count) == name)
                    return new(data, count, component, 1, detail?.Add(attribute) ?? -1);
            }
        }
        // A frame with no surface need not list its fields.
        if (mesh.Positions.Length == 0)
            return new([], 3, 0, 3);
        string known = mesh.Attributes.Count == 0 ? "none" : string.Join(", ", mesh.Attributes.Select(values => values.Name));
        throw new InputException($"There is no field '{name}' to show. Name one that the mesh has: {known}.");
    }
}
