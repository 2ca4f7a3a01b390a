using Crema.Geometry;
using Crema.Scenes.Inputs;

namespace Crema.Scenes.Outputs;

/// <summary>What the formats of one run share.</summary>
internal sealed class OutputSetup
{
    public OutputSetup(Scene scene, string runName, Shot shot, Vector3d[] outline)
    {
        Scene = scene;
        RunName = runName;
        Shot = shot;
        Outline = outline;
        Attributes = new(scene.Settings.Fields.Select(field => (field.Name, field.Initial.Count)), shot.Surface.Attributes);
        foreach (var input in scene.Output?["inputs"]?.Items ?? [])
            Attributes.Use(input, ResultAttributes.InputPrefix);
        Look = new(scene, Attributes);
        Displacement = Displacement.Of(scene, Attributes);
    }

    public Scene Scene { get; }

    /// <summary>The start of the files' names.</summary>
    public string RunName { get; }

    public Shot Shot { get; }

    /// <summary>The points that the camera frames.</summary>
    public Vector3d[] Outline { get; }

    public required SequenceState Sequences { get; init; }

    public ResultAttributes Attributes { get; }

    public SceneLook Look { get; }

    public Displacement? Displacement { get; }

    /// <summary>Null unless a format has opened it.</summary>
    public UserMesh? UserMesh { get; private set; }

    /// <summary>What the formats have to say about the scene.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The mesh of <c>output.mesh</c>, or else the input.</summary>
    public UserMesh OpenUserMesh() => UserMesh ??= UserMesh.Open(Scene, Shot, new OutputPlan(Scene).UserMesh);
}
