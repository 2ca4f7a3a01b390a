using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Keys;

/// <summary>The kinds of work for which keys are read.</summary>
[Flags]
internal enum Work
{
    None = 0,

    /// <summary>All that only a run does, which includes writing its volumes and choosing its meshes.</summary>
    Simulating = 1,
    Drawing = 2,
    Baking = 4,

    /// <summary>Applying the look: to pictures, to a mesh's vertices or to a texture.</summary>
    Coloring = 8,
    Exporting = 16,
    All = Simulating | Drawing | Baking | Coloring | Exporting,
}

/// <summary>A scene, and what one command does with it.</summary>
/// <param name="Scene">The scene.</param>
/// <param name="Work">What the command can do. A run does as much of it as the scene asks for.</param>
/// <param name="Shot">The surface, if the command has opened it.</param>
/// <param name="Look">The look; null if no frame files are written, or if it is not known.</param>
internal sealed record SceneUse(Scene Scene, Work Work, Shot? Shot, SceneLook? Look)
{
    public OutputPlan Plan { get; } = new(Scene);

    /// <summary>The table that <see cref="Shot"/> comes from: the surface's, or an object's.</summary>
    public SceneValue Source { get; private init; } = Scene.Surface;

    public FlowSettings Flow => Scene.Settings.Flow;

    /// <summary>Words for what a key of a table lacks. An object's keys are judged by its own files.</summary>
    public string? LackOf(Need need, SceneValue table)
    {
        var (name, source) = ShotObject.TablesOf(Scene)
            .FirstOrDefault(entry => entry.Value == table || entry.Value["transform"]?.Items.Contains(table) == true);
        return source is null ? need.Lack(this, table)
            : need.Lack(this with { Source = source, Shot = Shot?.Objects.FirstOrDefault(one => one.Name == name)?.Shot }, table)
                ?.Replace("the surface", "the object", StringComparison.Ordinal);
    }

    public bool IsRun => Work.HasFlag(Work.Simulating);

    /// <summary>Whether the command is an export to USD.</summary>
    public bool ExportsUsd { get; init; }

    public bool WritesPly => IsRun && Plan.HasPly;

    public bool WritesMeshes => IsRun ? Plan.HasMeshes : Work.HasFlag(Work.Exporting);

    public bool Draws => IsRun ? Plan.HasPng : Work.HasFlag(Work.Drawing);

    /// <summary>Whether pictures are drawn, or <c>crema render</c> can draw them later by the scene that is stored.</summary>
    public bool LeadsToPictures => Draws || WritesPly || (IsRun && Plan.HasDetailedVdb);

    public bool Bakes => IsRun ? Plan.Textures is not null : Work.HasFlag(Work.Baking);

    public bool Colors => LeadsToPictures || WritesMeshes || (Bakes && Plan.Textures?["look"]?.Flag == true);

    /// <summary>Whether <c>output.mesh</c> names files, which are read with some of the surface's keys.</summary>
    public bool ReadsOtherMesh =>
        Source == Scene.Surface && (WritesMeshes || Bakes) && Plan.UserMesh is { } mesh
        && !mesh.Text.Equals("input", StringComparison.OrdinalIgnoreCase);
}
