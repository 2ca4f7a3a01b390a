using Crema.Formats.Parsing;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Toml;
using Crema.Settings;
using static System.FormattableString;

namespace Crema.Scenes.Inputs;

/// <summary>A field's picture, filtered for samples that are this many times finer than the voxels.</summary>
internal delegate FieldImage SceneImage(int detail);

/// <summary>Loads the pictures that fields start from, and lays them on the surface.</summary>
internal static class SceneImages
{
    /// <summary>The <c>image</c> tables of a scene's fields.</summary>
    public static List<SceneValue> In(Scene scene) =>
        [.. (scene.Root["fields"]?.Table ?? []).Values.Select(field => field["image"]).OfType<SceneValue>()];

    /// <summary>The pictures by the names of their fields. A projection covers the outline unless it is told otherwise.</summary>
    public static Dictionary<string, SceneImage> Load(Scene scene, Shot shot, Outline? outline, double voxelSize)
    {
        Dictionary<string, SceneImage> images = [];
        foreach (var (name, field) in scene.Root["fields"]?.Table ?? [])
        {
            if (field["image"] is { } table)
                images[name] = Read(table, scene.Folder, shot, outline!.Bounds, voxelSize);
        }
        return images;
    }

    private static SceneImage Read(SceneValue table, string folder, Shot shot, Box bounds, double voxelSize)
    {
        var picture = table["file"]!.Locate(() => Image.Load(Retry.WhenReadable(table["file"]!.PathFrom(folder))));
        bool hasUVs = shot.Surface.Attributes.Contains("uv.x"), repeats = table["repeat"]?.Flag ?? true;
        var projection = table["projection"];
        string kind = projection is { List: not null } ? "formulas" : projection?.Text.ToLowerInvariant()
            ?? (hasUVs && table["width"] is null && table["center"] is null ? "uv" : shot.IsZUp ? "z" : "y");
        if (kind == "uv" && !hasUVs)
            throw projection!.Error("the surface has no UVs. Project the picture with \"x\", \"y\", \"z\" or \"box\".");
        if (kind is "uv" or "formulas")
        {
            if ((table["width"] ?? table["center"]) is { } unused)
                throw unused.Error("it places a picture that is projected along an axis. Remove it, or change projection.");
            var (u, v) = kind == "uv"
                ? (Formula.Parse("input.uv.x"), Formula.Parse("input.uv.y"))
                : (projection!.Formulas[0], projection.Formulas[1]);
            // The unit square is taken to be spread over the whole surface, which has about half the area of its box.
            var side = bounds.Size;
            double area = side.X * side.Y + side.Y * side.Z + side.Z * side.X;
            return Filtered(picture, repeats, voxelSize * voxelSize / area, [new(u, v)]);
        }

        double aspect = (double)picture.Width / picture.Height;
        int[] axes = kind == "box" ? [0, 1, 2] : [kind[0] - 'x'];
        var planes = Array.ConvertAll(axes, axis => PlaneFacing(axis, shot.IsZUp));
        double width = table["width"]?.Number
            ?? Math.Max(voxelSize, planes.Max(plane => Math.Max(bounds.Size[plane.Right], aspect * bounds.Size[plane.Top])));
        var center = table["center"]?.Vector ?? (bounds.IsEmpty ? default : bounds.Center);
        Formula Along(int axis, double length) =>
            Formula.Parse(Invariant($"0.5 + ({"xyz"[axis]} - ({center[axis]})) / ({length})"));
        return Filtered(picture, repeats, voxelSize * voxelSize * aspect / (width * width),
        [
            .. planes.Select((plane, i) => new ImageMapping(
                Along(plane.Right, plane.RightSign * width), Along(plane.Top, plane.TopSign * width / aspect))
            {
                Weight = Formula.Parse(kind == "box" ? $"n{"xyz"[axes[i]]}^8 / (nx^8 + ny^8 + nz^8 + 1e-30)" : "1"),
            }),
        ]);
    }

    /// <summary>The picture's axes, such that it is upright and not mirrored from the right, the front or above.</summary>
    private static (int Right, int RightSign, int Top, int TopSign) PlaneFacing(int axis, bool isZUp) => (axis, isZUp) switch
    {
        (0, false) => (2, -1, 1, 1),
        (1, false) => (0, 1, 2, -1),
        (0, true) => (1, 1, 2, 1),
        (1, true) => (0, 1, 2, 1),
        _ => (0, 1, 1, 1),
    };

    /// <summary>What is finer than the field's samples is averaged away, or it would come out as noise.</summary>
    private static SceneImage Filtered(Image picture, bool repeats, double areaPerVoxel, ImageMapping[] mappings) => detail =>
    {
        var levels = MipMap.Of(picture);
        float area = double.IsFinite(areaPerVoxel) ? 2 * (float)areaPerVoxel / (detail * detail) : 0;
        // Nearer to the border than this, the opposite side would blend in.
        float texels = Math.Max(0.5f, MathF.Sqrt(area * picture.Width * picture.Height / 2));
        var margin = Vector2.Min(new Vector2(texels / picture.Width, texels / picture.Height), new(0.5f));
        return new(uv => levels.Sample(repeats ? uv : Vector2.Clamp(uv, margin, Vector2.One - margin), area), mappings);
    };
}
