using Crema.Bands;
using Crema.Formulas;
using Crema.Surfaces;

namespace Crema.Settings;

/// <summary>What to simulate on a surface. Lengths are in the surface's units and times in seconds.</summary>
public sealed record SimulationSettings
{
    /// <summary>The most substeps that a frame may have.</summary>
    public const int MaxSubsteps = 1000;

    /// <summary>The most that <see cref="Detail"/> may be.</summary>
    public const int MaxDetail = 8;

    /// <summary>The side of a voxel.</summary>
    public required double VoxelSize { get; init; }

    /// <summary>Frames a second.</summary>
    public double Fps { get; init; } = 24;

    /// <summary>Substeps a frame; null chooses them for each frame from what it will bring.</summary>
    public int? Substeps { get; init; }

    /// <summary>
    /// From 1 to <see cref="MaxDetail"/>: carried fields are kept this many times finer than the grid on which the flow is
    /// solved. Fields that diffuse, react or wave stay on that grid.
    /// </summary>
    public int Detail { get; init; } = 1;

    /// <summary>How values are read between voxels as they are carried along.</summary>
    public Interpolation Interpolation { get; init; } = Interpolation.Cubic;

    /// <summary>Where to simulate; its border is an edge of the surface. Null takes the whole surface.</summary>
    public Formula? Region { get; init; }

    /// <summary>
    /// What parts of the surface do where they touch. Null separates those of a mesh that keeps its vertices, and merges all
    /// others.
    /// </summary>
    public SurfaceContact? Contact { get; init; }

    /// <summary>How the film moves. By default it is attached to the surface.</summary>
    public FlowSettings Flow { get; init; } = new() { Model = FlowModel.Attached };

    /// <summary>What the film carries.</summary>
    public IReadOnlyList<FieldSettings> Fields { get; init; } = [];

    /// <summary>Other shapes that the film meets, or that formulas read.</summary>
    public IReadOnlyList<ObjectSettings> Objects { get; init; } = [];

    /// <summary>The surface's attributes that meshes of the result carry, as <c>input.NAME</c>.</summary>
    public IReadOnlyList<string> Inputs { get; init; } = [];

    /// <summary>The most threads to use; null uses all cores. Results do not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>All but those of forces, which list their own.</summary>
    internal List<Formula> AllFormulas()
    {
        List<Formula?> all = [Region, Flow.Expansion, .. Flow.Velocity ?? []];
        foreach (var field in Fields)
            all.AddRange([.. field.SourceFormulas(), .. field.Reaction ?? [], .. field.Edge ?? []]);
        return [.. all.OfType<Formula>()];
    }
}
