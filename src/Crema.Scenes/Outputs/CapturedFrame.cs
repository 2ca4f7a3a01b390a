using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>
/// The frame that a simulation is at, for the formats to take from. A mesh is extracted when it is asked for, and displaced when
/// its value is first used, which leaves that work to the writing threads.
/// </summary>
internal sealed class CapturedFrame(Simulation simulation, int number, Displacement? displacement)
{
    private Lazy<Mesh>? surface;
    private Mesh? userMesh;

    public Simulation Simulation => simulation;

    public int Number => number;

    /// <summary>What the formats have to say about this frame.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The grid's own surface with the fields.</summary>
    public Lazy<Mesh> Surface => surface ??= Displaced(simulation.ExtractMesh());

    /// <summary>The user's mesh as it is at this frame, read once for all formats.</summary>
    public Mesh MeshOf(UserMesh source) => userMesh ??= source.At(number);

    /// <summary>Another mesh with the fields.</summary>
    public Lazy<Mesh> SampledOnto(Mesh mesh) => Displaced(simulation.SampleOnto(mesh));

    private Lazy<Mesh> Displaced(Mesh mesh) => new(() => displacement?.Apply(mesh) ?? mesh);
}
