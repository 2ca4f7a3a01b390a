using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Scene;
using Crema.Geometry;

namespace Crema.Formats.Usd;

/// <summary>The meshes of a USD stage, or else its points. Each frame reads only its own samples from the files.</summary>
internal sealed class UsdFile : IGeometryFile
{
    // The unit of a stage that states none.
    private const double Centimetre = 0.01;

    private readonly InputFile file;
    private readonly SceneNode? root;
    private readonly StageTimes times;
    private readonly bool isMesh, hasVelocities;

    public UsdFile(InputFile file, ReadOptions options)
    {
        this.file = file;
        var stage = new Stage(file);
        var survey = new SceneSurvey(stage, options.ObjectName);
        root = survey.Run();
        if (root is null && !(options.IsInSequence && survey is { OtherFault: null, Candidates: [] }))
            throw NothingFound(survey, options.ObjectName);

        var nodes = Nodes(root);
        isMesh = nodes.Exists(node => node.Shape is { IsMesh: true });
        if (isMesh && nodes.FindAll(node => node.Shape is { IsMesh: false }) is { Count: > 0 } points)
        {
            points.ForEach(node => survey.Omissions.Add("the surface leaves out {0} (points beside a mesh)", node.Shape!.Path));
            nodes = Nodes(root = MeshesOf(root, []));
        }
        hasVelocities = nodes.Exists(node => node.Shape?.HasVelocities == true || node.Instancer?.HasVelocities == true);
        times = new(stage, nodes.SelectMany(node => node.Inputs), options.Fps);
        var settings = stage.RootLayer.Layer.Root.Metadata;
        Space = new(settings.Text("upAxis") == "Z",
            settings.Number("metersPerUnit") is > 0 and < double.PositiveInfinity and var unit ? unit : Centimetre);
        SideFiles = [.. stage.Layers.Paths.Where(path => path != stage.RootLayer.Address.File)];
        Omission = survey.Omissions.IsEmpty ? null : $"{file.Path}: {survey.Omissions}. Where that matters, export the "
            + "surface as plain polygons, or choose a prim as the object.";
    }

    public int Count => times.Count;

    public double? Fps => Count > 1 ? times.Fps : null;

    public double? SequenceFps => times.HasRate ? times.Fps : null;

    public int FirstFrame => times.FirstFrame;

    public StatedSpace? Space { get; }

    public IReadOnlyList<string> SideFiles { get; }

    public string? Warning => times.Warning;

    public string? Omission { get; }

    public bool MayOmit => true;

    public static bool Matches(InputFile file) => LayerFiles.Matches(file);

    public GeometryFrame Read(int index)
    {
        var parts = new SceneGraph(file, new(times.CodeOf(index), times.CodesPerSecond, hasVelocities)).Flatten(root);
        return isMesh ? SceneParts.ToMesh(file, parts) : SceneParts.ToParticles(file, parts);
    }

    /// <summary>Each once, though several instancers may share it.</summary>
    private static List<SceneNode> Nodes(SceneNode? root)
    {
        var seen = new HashSet<SceneNode>(ReferenceEqualityComparer.Instance);
        List<SceneNode> nodes = root is null ? [] : [root];
        for (int i = 0; i < nodes.Count; i++)
            nodes.AddRange(nodes[i].Children.OfType<SceneNode>().Where(seen.Add));
        return nodes;
    }

    private static SceneNode? MeshesOf(SceneNode? node, Dictionary<SceneNode, SceneNode?> done)
    {
        if (node is null || done.ContainsKey(node))
            return node is null ? null : done[node];
        var shape = node.Shape is { IsMesh: true } ? node.Shape : null;
        var children = node.Children.ConvertAll(child => MeshesOf(child, done));
        return done[node] = shape is null && children.TrueForAll(child => child is null)
            ? null
            : node with { Shape = shape, Children = children };
    }

    private InputException NothingFound(SceneSurvey survey, string? name)
    {
        if (survey.OtherFault is { } fault)
            return fault;
        string reasons = (survey.Hidden.Count > 0 ? $": {Omissions.List(survey.Hidden, 5)}" : "")
            + (survey.Omissions.IsEmpty ? "" : $": {survey.Omissions}");
        return name is not null && reasons.Length == 0 && survey.Candidates.Count > 0
            ? file.Error($"it has no object \"{name}\". Choose from {Omissions.List(survey.Candidates, 20)}.")
            : file.Error($"it draws no Mesh or Points{(name is null ? "" : $" in \"{name}\"")}{reasons}. Convert the surface to "
                + "polygons, and export it again.");
    }
}
