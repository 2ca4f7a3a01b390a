using Crema.Geometry;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Surfaces;
using static System.FormattableString;

namespace Crema.Scenes.Runs;

/// <summary>Estimates the memory of runs on one surface, so that one that would not fit is refused before it starts.</summary>
internal sealed class MemoryBudget(Shot shot, Box bounds)
{
    // The input's frames and the garbage between two collections need the rest.
    private const double UsableShare = 0.8;

    // The runtime's own code and tables, which matter only beside a small run.
    private const double RuntimeBytes = 200e6;

    // A frame's mesh, voxels and picture buffers, for each voxel² of area, and for each component of a field there.
    private const double OutputBytes = 500, OutputBytesPerComponent = 40;

    // The same for a mesh and for a volume at the detail's resolution, for each of its cells.
    private const double MeshBytes = 250, MeshBytesPerComponent = 10, VolumeBytes = 450, VolumeBytesPerComponent = 30;

    // The arrays that Alembic or USD add to a mesh: 56 bytes a vertex and 12 for a scalar's grey, at 1.5 vertices a cell, in
    // pooled arrays that are 1.5 times as long as they need be.
    private const double ExportBytes = 126, ExportBytesPerComponent = 27;

    // What filters the detail, for each pixel or texel.
    private const double FilterBytes = 17;

    // As measured on pictures, and on textures that the UVs fill.
    private const double PixelBytes = 35, TexelBytes = 170;

    // Few surfaces have this many times the area of the box around them.
    private const double MostFolding = 20;

    // An object's frames, their topology, its tree and its copy for the pictures, for each triangle.
    private const double ObjectBytes = 900;

    private double? largestArea, objectTriangles;

    /// <summary>
    /// The bytes that runs may take: a share of the machine's memory, or of a container's or the runtime's limit.
    /// </summary>
    public static double Usable => UsableShare * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>The memory that a machine must have for a run of this estimate.</summary>
    public static double ToProvide(double bytes) => bytes / UsableShare + RuntimeBytes;

    public double BytesFor(Scene scene, double voxelSize) =>
        BytesFor(scene, voxelSize, scene.Settings.Detail, largestArea ??= LargestArea(voxelSize));

    public void Check(Scene scene, double voxelSize)
    {
        CheckImages(scene);
        // Measuring the area means surfacing some frames, which most runs are too small to need.
        var (size, usable) = (bounds.Size, Usable);
        double boxArea = 2 * (size.X * size.Y + size.Y * size.Z + size.Z * size.X);
        if (BytesFor(scene, voxelSize, scene.Settings.Detail, MostFolding * boxArea) <= usable)
            return;
        double needed = BytesFor(scene, voxelSize), fitting = voxelSize;
        if (needed <= usable)
            return;
        while (BytesFor(scene, fitting) > usable && fitting < bounds.LongestSide)
            fitting = RoundUp(fitting * 1.01);
        int asked = new OutputPlan(scene).KeepsDetail ? scene.Settings.Detail : 1;
        int detail = asked - 1;
        while (detail > 0 && BytesFor(scene, voxelSize, detail, largestArea!.Value) > usable)
            detail--;
        throw (scene.Root["grid"]?[detail > 0 ? "detail" : "voxel_size"] ?? scene.Root).Error(
            Invariant($"a voxel size of {voxelSize:G4}{(asked > 1 ? $" with a detail of {asked}" : "")} on an area of ")
            + Invariant($"{largestArea:G4} needs about {needed / 1e9:G3} GB of memory, and {usable / 1e9:G3} GB can be used. ")
            + (detail > 0 ? $"Set grid.detail to {detail}, or " : "Set ")
            + Invariant($"grid.voxel_size to {fitting:G2} or more."));
    }

    /// <summary>Refuses pictures or textures that would leave no room for anything else.</summary>
    private void CheckImages(Scene scene)
    {
        var (pictures, textures) = ImageBytes(scene);
        if (pictures + textures > 0.9 * Usable)
        {
            throw scene.Root.Error(
                Invariant($"its images need about {(pictures + textures) / 1e9:G3} GB of memory, and ")
                + Invariant($"{Usable / 1e9:G3} GB can be used. ")
                + $"Lower {(pictures > textures ? "render.size" : "output.textures.size")}.");
        }
    }

    private (double Pictures, double Textures) ImageBytes(Scene scene)
    {
        var plan = new OutputPlan(scene);
        int tiles = plan.Textures is null ? 0 : TextureTiles.Of(scene, shot).Usual.Length;
        double filter = plan.KeepsDetail ? FilterBytes : 0;
        return (plan.HasPng ? (PixelBytes + filter) * plan.PictureSize.Width * plan.PictureSize.Height : 0,
            (TexelBytes + filter) * tiles * plan.TextureSize.Width * plan.TextureSize.Height);
    }

    private double BytesFor(Scene scene, double voxelSize, int detail, double area)
    {
        var plan = new OutputPlan(scene);
        var (pictures, textures) = ImageBytes(scene);
        double cells = area / (voxelSize * voxelSize), components = 0;
        foreach (var field in scene.Settings.Fields)
            components += field.Initial.Count;
        double perCell = plan.HasFrameFiles ? OutputBytes + OutputBytesPerComponent * components : 0;
        if (detail > 1 && (plan.HasDetailedMeshes || (plan.HasPng && plan.DisplacesByDetail)))
            perCell += detail * detail * (MeshBytes + MeshBytesPerComponent * components);
        int exports = ((plan.HasAlembic ? 1 : 0) + (plan.HasUsd ? 1 : 0)) * (plan.HasDetailedMeshes ? detail * detail : 1);
        perCell += exports * (ExportBytes + ExportBytesPerComponent * components);
        if (detail > 1 && plan.HasDetailedVdb)
            perCell += detail * detail * (VolumeBytes + VolumeBytesPerComponent * components);
        var settings = scene.Settings with
        {
            VoxelSize = voxelSize,
            Detail = detail,
            Objects = [.. shot.Objects.Select(one => one.SettingsIn(scene))],
        };
        objectTriangles ??= shot.Objects.Sum(one => TrianglesOf(one.Shot, voxelSize));
        return ObjectBytes * objectTriangles.Value + Simulation.EstimateBytes(area, settings)
            + pictures + textures + cells * perCell;
    }

    /// <summary>At the shot's start or end, whichever has more.</summary>
    private static double TrianglesOf(Shot one, double voxelSize) => ((int[])[one.Frames.First, one.Frames.Last])
        .Max(frame => (one.Surface.ShapeAt(new(one.TimeOf(frame), 0, voxelSize, [])) as MeshShape)?.Triangles.Length / 3 ?? 0);

    /// <summary>Rounds up to two significant digits.</summary>
    private static double RoundUp(double value)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(value)) - 1);
        return Math.Ceiling(value / unit) * unit;
    }

    private double LargestArea(double voxelSize)
    {
        double area = 0, coarse = Math.Max(voxelSize, bounds.LongestSide / 100), duration = shot.TimeOf(shot.Frames.Last);
        for (int sample = 0; sample <= 4; sample++)
            area = Math.Max(area, AreaAt(duration * sample / 4, coarse));
        return area;
    }

    private double AreaAt(double time, double voxelSize)
    {
        if (shot.Surface.ShapeAt(new(time, 0, voxelSize, [])) is not MeshShape mesh)
            return Math.PI * Math.Pow(shot.Surface.BoundsAt(time).LongestSide, 2);
        double area = 0;
        for (int first = 0; first < mesh.Triangles.Length; first += 3)
            area += mesh.AreaFrom(first);
        return area;
    }
}
