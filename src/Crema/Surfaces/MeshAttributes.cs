using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>The values that a mesh offers to formulas: its attributes, and its texture coordinates as <c>uv</c>.</summary>
internal sealed class MeshAttributes(Mesh mesh)
{
    private static readonly string[] UVNames = ["uv.x", "uv.y"];
    private readonly AttributeComponent[] components = AttributeComponent.Of(mesh.Attributes);

    public string[] Names => [.. components.Select(component => component.Name).Union(mesh.CornerUVs is null ? [] : UVNames)];

    public List<SurfaceFlaw> Flaws => field ??= SurfaceFlaw.AreFinite(MemoryMarshal.Cast<Vector2, float>(mesh.CornerUVs))
        ? SurfaceFlaw.InAttributes(mesh.Attributes)
        : [.. SurfaceFlaw.InAttributes(mesh.Attributes), SurfaceFlaw.InAttribute("uv")];

    /// <summary>Moves each value toward the mesh's own at a corner, by a share from 0 to 1.</summary>
    public void Blend(string name, ReadOnlySpan<int> corners, float share, Span<float> values)
    {
        int axis = mesh.CornerUVs is null ? -1 : Array.IndexOf(UVNames, name);
        var component = AttributeComponent.Find(components, name);
        for (int i = 0; i < corners.Length; i++)
        {
            float value = axis < 0 ? component[mesh.Triangles[corners[i]]] : mesh.CornerUVs![corners[i]][axis];
            values[i] = float.Lerp(values[i], float.IsFinite(value) ? value : 0, share);
        }
    }
}
