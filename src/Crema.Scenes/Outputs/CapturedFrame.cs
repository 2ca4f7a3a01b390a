using Crema.Formats.Export;
using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>
/// The frame that a simulation is at, for the formats to take from. A mesh is extracted when it is asked for, and displaced when
/// its value is first used, which leaves that work to the writing threads.
/// </summary>
internal sealed class CapturedFrame(Simulation simulation, int number, Displacement? displacement)
{
    private CapturedMesh? surface;
    private CapturedMesh? detailedSurface;
    private Mesh? userMesh;

    public Simulation Simulation => simulation;

    public int Number => number;

    /// <summary>What the formats have to say about this frame.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>What the formats of meshes write, once the first of them has taken it.</summary>
    public Lazy<ColoredMesh>? Result { get; set; }

    /// <summary>Those in the air.</summary>
    public DropSet Drops => field ??= DropSet.Of(simulation.ExtractDrops());

    /// <summary>What the formats write of them, once the first has taken it.</summary>
    public Lazy<ColoredDrops>? ColoredDrops { get; set; }

    /// <summary>The simulation's own surface with the fields, at the resolution of the detail or of the grid.</summary>
    public CapturedMesh Surface(bool isDetailed) => isDetailed
        ? detailedSurface ??= Displaced(simulation.ExtractDetailedMesh())
        : surface ??= Displaced(simulation.ExtractMesh());

    /// <summary>The user's mesh as it is at this frame, read once for all formats.</summary>
    public Mesh MeshOf(UserMesh source) => userMesh ??= source.At(number);

    /// <summary>Another mesh with the fields.</summary>
    public CapturedMesh SampledOnto(Mesh mesh) => Displaced(simulation.SampleOnto(mesh));

    private CapturedMesh Displaced(Mesh mesh) => new(mesh.Positions, new(() => displacement?.Apply(mesh) ?? mesh));
}

/// <summary>A mesh with the fields, and where its vertices were on the surface.</summary>
internal sealed record CapturedMesh(Vector3d[] Places, Lazy<Mesh> Displaced);
