using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A UsdSkel blend shape: offsets at the weight 1, and at those of its in-betweens.</summary>
internal sealed class BlendShape
{
    private readonly InputFile file;
    private readonly string path;
    private readonly UsdAttribute? pointIndices;
    private readonly List<(double Weight, UsdAttribute? Offsets)> keys;

    public BlendShape(Prim prim)
    {
        (file, path, pointIndices) = (prim.Stage.File, prim.Path, prim.Attribute("pointIndices"));
        keys = [(0, null), (1, prim.Attribute("offsets"))];
        foreach (string name in prim.PropertyNames.Where(name => name.Split(':') is ["inbetweens", _]))
        {
            if (prim.Attribute(name) is { } offsets && offsets.NumberMetadata("weight") is { } weight && double.IsFinite(weight)
                && !keys.Exists(key => Math.Abs(key.Weight - weight) < 1e-6))
                keys.Add((weight, offsets));
        }
        keys.Sort((a, b) => a.Weight.CompareTo(b.Weight));
    }

    /// <summary>Offsets are linear between the keys, and beyond the outer ones.</summary>
    public void Apply(Vector3d[] points, double weight)
    {
        int lower = Math.Clamp(keys.FindLastIndex(key => key.Weight <= weight), 0, keys.Count - 2);
        double share = (weight - keys[lower].Weight) / (keys[lower + 1].Weight - keys[lower].Weight);
        Add(points, keys[lower].Offsets, 1 - share);
        Add(points, keys[lower + 1].Offsets, share);
    }

    private void Add(Vector3d[] points, UsdAttribute? attribute, double share)
    {
        if (share == 0 || attribute?.Vectors(0) is not { Length: > 0 } offsets)
            return;
        int[] indices = pointIndices?.Read<int>(0, 1) ?? [];
        if (offsets.Length != (indices.Length > 0 ? indices.Length : points.Length) || indices.Any(i => (uint)i >= points.Length))
            throw file.Damaged($"the offsets of the blend shape {path} do not fit the {points.Length} points of its mesh");
        for (int i = 0; i < offsets.Length; i++)
            points[indices.Length > 0 ? indices[i] : i] += (Vector3d)offsets[i] * share;
    }
}
