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
    private readonly List<Item> items = [];
    private readonly Timeline? timeline;

    private GltfFile(InputFile file, ModelRoot model, ReadOptions options)
    {
        (this.file, hierarchy) = (file, new(model));
        var primitives = new Dictionary<MeshPrimitive, GltfPrimitive>();
        long bytes = 0;
        foreach (var node in ChooseNodes(model, options.ObjectName))
        {
            var joints = node.Skin is { } skin ? JointsOf(skin) : null;
            foreach (var instance in InstancesOf(node))
            {
                foreach (var stored in node.Mesh.Primitives.Where(GltfPrimitive.IsRead))
                {
                    var primitive = primitives[stored] = primitives.GetValueOrDefault(stored) ?? new(file, stored);
                    file.CheckLoadSize(bytes += primitive.Bytes);
                    items.Add(new(node.LogicalIndex, instance, primitive, joints));
                }
            }
        }
        if (items.Exists(item => item.Primitive.HasFaces))
            items.RemoveAll(item => !item.Primitive.HasFaces);
        curves = GltfClips.Choose(file, model.LogicalAnimations, options.Clip);
        timeline = GltfClips.FindTimes(file, curves, options.Fps);
    }

    public int Count => timeline?.Count ?? 1;

    public double? Fps => timeline?.Fps;

    public int FirstFrame => timeline?.FirstFrame ?? 1;

    public IReadOnlyList<string> SideFiles { get; private init; } = [];

    public static bool Matches(InputFile file) => GltfDocument.IsBinary(file)
        || (file.Head[..Math.Min(64, file.Head.Length)].Contains((byte)'{')
            && TextDecoder.Decode(file.Head).TrimStart() is ['{', ..] head
            && TopLevelKeys.Any(key => head.Contains($"\"{key}\"", StringComparison.Ordinal)));

    public static IGeometryFile Open(InputFile file, ReadOptions options)
    {
        try
        {
            List<string> buffers = [];
            return new GltfFile(file, GltfDocument.Load(file, buffers), options) { SideFiles = buffers };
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
        var nodes = hierarchy.Pose(curves, timeline?.TimeOf(index) ?? 0);
        var parts = items.ConvertAll(item => item.Primitive.Pose(
            file, nodes[item.Node].Weights, item.Instance.Then(nodes[item.Node].ToWorld),
            item.Joints?.Select(joint => joint.InverseBind.Then(nodes[joint.Node].ToWorld)).ToArray()));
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
