using Crema.Formats.Blender;
using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>Decides which of a file's grids is the surface and which the velocity, and makes a frame of them.</summary>
internal sealed class VdbFrame(InputFile file, List<VdbGrid> grids, ReadOptions options)
{
    public static readonly string[] VelocityNames = ["v", "vel", "velocity", "particles_velocity"];

    private static readonly string[] SurfaceNames = ["surface", "phi", "sdf"];

    public GeometryFrame Read()
    {
        if (grids.Count == 0)
            return FrameContent.Empty(GeometryKind.Volume);
        var surface = options.SurfaceGrid is { } name
            ? Named(name, "a scalar or point grid", CanBeSurface)
            : grids.Where(CanBeSurface).MinBy(Rank) ?? throw file.Error(
                $"none of its grids ({Names(grids)}) is a level set, a fog volume or points. Export one of those.");
        GeometryFrame frame = surface.HoldsPoints ? surface.ReadPoints(options.VelocityGrid) : ReadVolume(surface);
        return FluidGrids.ToWorld(file, grids, surface, frame, options);
    }

    private static bool CanBeSurface(VdbGrid grid) => grid.Components == 1 || grid.HoldsPoints;

    private static bool HasName(VdbGrid grid, string[] names) => names.Contains(grid.Name, StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// The lower, the likelier a grid is the surface. Simulators also save level sets of colliders and sources.
    /// </summary>
    private static int Rank(VdbGrid grid) => grid switch
    {
        { HoldsPoints: true } => 2,
        _ when HasName(grid, SurfaceNames) => 0,
        { Class: VdbFormat.LevelSetClass } => grid.Name.StartsWith("phi_", StringComparison.Ordinal)
            || grid.Name.StartsWith("colli", StringComparison.OrdinalIgnoreCase) ? 6 : 1,
        _ when HasName(grid, ["density"]) => 3,
        _ when SplitVelocity.IsComponent(grid.Name) => 8,
        { Class: VdbFormat.FogClass } => 4,
        _ => grid.Tree.Type!.IsReal ? 5 : 7,
    };

    private static string Names(IEnumerable<VdbGrid> grids) =>
        string.Join(", ", grids.Take(20).Select(grid => $"\"{grid.Name}\""));

    private static (float Min, float Max) Range(SparseGrid grid)
    {
        var (min, max) = (grid.Background[0], grid.Background[0]);
        foreach (float[] values in grid.Leaves.Select(leaf => leaf.Values).Concat(grid.Tiles.Select(tile => tile.Value)))
            foreach (float value in values)
                (min, max) = (value < min ? value : min, value > max ? value : max);
        return (min, max);
    }

    private Volume ReadVolume(VdbGrid surface)
    {
        var voxels = surface.ReadVoxels();
        var (min, max) = surface.Class == VdbFormat.LevelSetClass ? default : Range(voxels);
        bool isFog = surface.Class == VdbFormat.FogClass
            || (surface.Class != VdbFormat.LevelSetClass && voxels.Background[0] <= 0 && min >= 0);
        var linear = grids.FindAll(grid => grid.Components > 0 && grid.IndexToWorld is not null);
        var (velocity, components) = FindVelocity(linear, surface);
        var others = linear.Where(grid => grid.Name != "" && grid.Name != surface.Name && grid.Name != velocity?.Name);

        // Instances cost the file next to nothing, so the limit applies to the sum.
        long bytes = 0;
        Dictionary<VdbGrid, SparseGrid> known = [];
        SparseGrid Load(VdbGrid grid)
        {
            if (known.TryGetValue(grid, out var loaded))
                return loaded;
            known[grid] = loaded = grid.ReadVoxels();
            file.CheckLoadSize(bytes += (long)loaded.Leaves.Count * VdbFormat.LeafSlots * grid.Components * sizeof(float));
            return loaded;
        }

        return new(voxels)
        {
            IsFog = isFog,
            IsoValue = (float)(options.IsoValue ?? (!isFog ? 0 : max > 0 ? Math.Min(0.5, max / 2) : 0.5)),
            Velocity = velocity is null ? null : Load(velocity),
            VelocityComponents = components is null ? [] : SplitVelocity.Read(components, Load),
            Attributes = [.. others.DistinctBy(grid => grid.Name).Select(Load)],
        };
    }

    /// <summary>A vector grid if there is one, or else three scalar grids.</summary>
    private (VdbGrid? Vector, VdbGrid[]? Components) FindVelocity(List<VdbGrid> linear, VdbGrid surface)
    {
        string? name = options.VelocityGrid;
        var vector =
            linear.Find(grid => grid.Components == 3 && (name is null ? HasName(grid, VelocityNames) : grid.Name == name));
        var scalars = linear.FindAll(grid => grid.Components == 1 && grid != surface);
        var components = vector is null ? SplitVelocity.Find(scalars, name) : null;
        if (name is null || components is not null)
            return (vector, components);
        var split = scalars.Where(grid => SplitVelocity.Find(scalars, grid.Name)?[0] == grid);
        return (Named(name, "a vector grid, or three scalar grids for x, y and z,", grid => grid.Components == 3, split), null);
    }

    /// <summary>As in OpenVDB, <c>NAME[1]</c> is the second grid of that name.</summary>
    private VdbGrid Named(string name, string kind, Func<VdbGrid, bool> fits, IEnumerable<VdbGrid>? alsoOffered = null)
    {
        var fitting = grids.Where(fits).ToList();
        var numbered = fitting.GroupBy(grid => grid.Name)
            .SelectMany(same => same.Where((grid, i) => $"{grid.Name}[{i}]" == name));
        var offered = fitting.Concat(alsoOffered ?? []).Take(20);
        return fitting.Find(grid => grid.Name == name) ?? numbered.FirstOrDefault()
            ?? throw file.Error($"\"{name}\" is not {kind} in it. "
                + (offered.Any() ? $"Choose from {Names(offered)}." : "It has none; leave the name out."));
    }
}
