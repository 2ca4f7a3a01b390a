using Crema.Formats.Parsing;
using Crema.Geometry;
using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>The triangles of a glTF scene, or else its points, posed by node animation, skins and morph targets.</summary>
internal sealed class GltfFile : IGeometryFile
{
    private static readonly string[] TopLevelKeys = ["asset", "accessors", "scenes", "nodes", "meshes", "buffers", "bufferViews"];

    private readonly InputFile file;
    private readonly GltfHierarchy hierarchy;
    private readonly List<GltfCurve> curves;
    private readonly GltfFlipbook flipbook;
    private readonly List<Item> items = [];
    private readonly Timeline? timeline;
    private readonly bool[] isInvisibleAtRest;

    private GltfFile(InputFile file, GltfDocument document, ReadOptions options)
    {
        var model = document.Model;
        (this.file, hierarchy, SideFiles) = (file, new(model), document.BufferFiles);
        var primitives = new Dictionary<MeshPrimitive, GltfPrimitive>();
        long bytes = 0;
        foreach (var node in ChooseNodes(model, options.ObjectName))
        {
            var joints = node.Skin is { } skin ? JointsOf(skin) : null;
            foreach (var instance in InstancesOf(node))
            {
                foreach (var stored in node.Mesh.Primitives.Where(GltfPrimitive.IsRead))
                {
                    var primitive = primitives[stored] = primitives.GetValueOrDefault(stored) ?? new(file, stored,
                        document.UVTransforms.TryGetValue((node.Mesh.LogicalIndex, stored.LogicalIndex), out var uv) ? uv : null);
                    file.CheckLoadSize(bytes += primitive.Bytes);
                    items.Add(new(node.LogicalIndex, instance, primitive, joints));
                }
            }
        }
        curves = GltfClips.Choose(file, model, document.Clips, options.Clip);
        if (options.HasLegacyTimes)
            curves.RemoveAll(curve => curve.Property == GltfProperty.Visibility);
        var blinking = curves.Where(curve => curve.Property == GltfProperty.Visibility).Select(curve => curve.Node).ToHashSet();
        bool[] isNeverShown = hierarchy.Below(node => document.IsInvisible[node] && !blinking.Contains(node));

        // Whoever names an object that is never shown, such as a proxy, means it all the same.
        bool showsAll = options.HasLegacyTimes
            || (options.ObjectName is not null && items.TrueForAll(item => isNeverShown[item.Node]));
        isInvisibleAtRest = showsAll ? new bool[isNeverShown.Length] : document.IsInvisible;
        items.RemoveAll(item => !showsAll && isNeverShown[item.Node]);
        if (items.Exists(item => item.Primitive.HasFaces))
            items.RemoveAll(item => !item.Primitive.HasFaces);
        flipbook = new(curves);
        timeline = GltfClips.FindTimes(file, curves, options.Fps);

        // What is always there comes first, so that its vertices keep their numbers as pages turn.
        bool[] isSwitched = hierarchy.Below(flipbook.Nodes.Concat(blinking).ToHashSet().Contains);
        items = [.. items.OrderBy(item => isSwitched[item.Node])];
    }

    public int Count => timeline?.Count ?? 1;

    public double? Fps => timeline?.Fps;

    public int FirstFrame => timeline?.FirstFrame ?? 1;

    public IReadOnlyList<string> SideFiles { get; }

    public string? Warning => flipbook.PageRate is { } rate && Fps is { } fps
        && rate / fps is var pages && Math.Abs(pages - Math.Round(pages)) > 2e-3 * pages
        ? FormattableString.Invariant($"{file.Path}: it shows {rate:G6} meshes a second one after another, so at {fps:G6} fps ")
            + $"some are {(pages > 1 ? "skipped" : "held")} and the motion jerks. "
            + FormattableString.Invariant($"Set fps to {rate:G9}.")
        : null;

    public static bool Matches(InputFile file) => GltfDocument.IsBinary(file)
        || (file.Head[..Math.Min(64, file.Head.Length)].Contains((byte)'{')
            && TextDecoder.Decode(file.Head).TrimStart() is ['{', ..] head
            && TopLevelKeys.Any(key => head.Contains($"\"{key}\"", StringComparison.Ordinal)));

    public static IGeometryFile Open(InputFile file, ReadOptions options)
    {
        try
        {
            return new GltfFile(file, new(file), options);
        }
        catch (UnreadableFileException error)
        {
            throw file.Unreadable(error);
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // SharpGLTF reports a bad index or offset with whichever exception the access raises.
            throw file.Damaged($"it is not valid glTF ({error.Message.Split('\n')[0].Trim().TrimEnd('.')})", error);
        }
    }

    public GeometryFrame Read(int index)
    {
        var nodes = hierarchy.Pose(curves, curve => flipbook.Evaluate(curve, timeline!.Value.TimeOf(index), timeline.Value.Fps));
        bool[] isInvisible = InvisibleNodes(index);
        List<ScenePart> parts = [];
        foreach (var (node, instance, primitive, joints) in items)
        {
            // A skin follows its joints alone, so only their scale can hide it.
            bool[]? hiddenJoints = primitive.HasWeights && joints is { Length: > 0 }
                ? Array.ConvertAll(joints, joint => nodes[joint.Node].IsHidden) : null;
            if (isInvisible[node] || (hiddenJoints is null && nodes[node].IsHidden))
                continue;
            parts.Add(primitive.Pose(file, nodes[node].Weights, instance.Then(nodes[node].ToWorld),
                joints?.Select(joint => joint.InverseBind.Then(nodes[joint.Node].ToWorld)).ToArray(), hiddenJoints));
        }
        return parts is [{ Faces: null }, ..] ? SceneParts.ToParticles(file, parts) : SceneParts.ToMesh(file, parts);
    }

    private static Joint[] JointsOf(Skin skin)
    {
        var stored = skin.GetInverseBindMatricesAccessor();
        var binds = stored is null ? null : GltfPrimitive.Read<Matrix4x4>(stored, stored.Count);
        return [.. skin.Joints.Select(
            (node, i) => new Joint(node.LogicalIndex, Matrices.FromRows(binds?[i] ?? Matrix4x4.Identity)))];
    }

    private static IEnumerable<AffineTransform> InstancesOf(Node node) => node.GetGpuInstancing() is { } instances
        ? instances.LocalTransforms.Select(instance => Matrices.FromRows(instance.Matrix))
        : [AffineTransform.Identity];

    /// <summary>For each node, whether its own flag or an ancestor's hides it in a frame.</summary>
    private bool[] InvisibleNodes(int index)
    {
        bool[] flags = [.. isInvisibleAtRest];
        foreach (var curve in curves.Where(curve => curve.Property == GltfProperty.Visibility))
            flags[curve.Node] = curve.Evaluate(timeline!.Value.TimeOf(index) + Timeline.Tolerance / timeline.Value.Fps)[0] == 0;
        return hierarchy.Below(node => flags[node]);
    }

    /// <summary>The nodes of the default scene that have a mesh. A name takes a mesh, or a node with all below it.</summary>
    private List<Node> ChooseNodes(ModelRoot model, string? name)
    {
        var (nodes, scenes) = (model.LogicalNodes, model.LogicalScenes);
        var roots = (model.DefaultScene ?? (scenes.Count > 0 ? scenes[0] : null))?.VisualChildren.ToHashSet();
        bool[] isChosen = hierarchy.Below(node => name is null
            ? roots?.Contains(nodes[node]) != false
            : nodes[node].Name == name);
        var all = nodes.Where(node => node.Mesh is not null).ToList();
        var chosen = all.FindAll(node => isChosen[node.LogicalIndex] || (name is not null && node.Mesh.Name == name));
        var names = all.Select(node => node.Name ?? node.Mesh.Name).OfType<string>().Distinct().Take(20).ToList();
        return chosen.Count > 0 || name is null ? chosen : throw file.Error($"it has no object \"{name}\" with a mesh. "
            + (names.Count > 0 ? $"Choose from \"{string.Join("\", \"", names)}\"." : "None has a name; leave it out."));
    }

    private sealed record Joint(int Node, AffineTransform InverseBind);

    private sealed record Item(int Node, AffineTransform Instance, GltfPrimitive Primitive, Joint[]? Joints);
}
