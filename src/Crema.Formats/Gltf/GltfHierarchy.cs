using Crema.Formats.Parsing;
using Crema.Geometry;
using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>The nodes of a file with their parents and rest poses. Nothing here recurses, so no depth is too great.</summary>
internal sealed class GltfHierarchy
{
    private readonly int[] parents;
    private readonly List<int> parentsFirst;
    private readonly NodePose[] rest;

    public GltfHierarchy(ModelRoot model)
    {
        var nodes = model.LogicalNodes;
        rest = [.. nodes.Select(RestPose)];
        parents = [.. nodes.Select(_ => -1)];
        foreach (var node in nodes)
        {
            foreach (int child in node.VisualChildren.Select(child => child.LogicalIndex))
                parents[child] = parents[child] < 0
                    ? node.LogicalIndex
                    : throw new InvalidDataException("a node has two parents");
        }
        parentsFirst = [.. Enumerable.Range(0, nodes.Count).Where(node => parents[node] < 0)];
        for (int i = 0; i < parentsFirst.Count; i++)
            parentsFirst.AddRange(nodes[parentsFirst[i]].VisualChildren.Select(child => child.LogicalIndex));
        if (parentsFirst.Count != nodes.Count)
            throw new InvalidDataException("its nodes form a loop");
    }

    /// <summary>For each node, whether it or one of its ancestors passes a test.</summary>
    public bool[] Below(Func<int, bool> test)
    {
        bool[] passes = new bool[parents.Length];
        foreach (int node in parentsFirst)
            passes[node] = (parents[node] >= 0 && passes[parents[node]]) || test(node);
        return passes;
    }

    /// <summary>Each node's transform to the world and its morph weights, at a time in seconds.</summary>
    public (AffineTransform ToWorld, float[] Weights)[] Pose(IEnumerable<GltfCurve> curves, double time)
    {
        NodePose[] poses = [.. rest];
        foreach (var curve in curves)
        {
            var (pose, value) = (poses[curve.Node], curve.Evaluate(time));
            poses[curve.Node] = curve.Property switch
            {
                PropertyPath.translation => pose with { Translation = new(value), Matrix = null },
                PropertyPath.rotation => pose with { Rotation = new Vector4(value).AsQuaternion(), Matrix = null },
                PropertyPath.scale => pose with { Scale = new(value), Matrix = null },
                _ => pose with { Weights = value },
            };
        }
        var world = new (AffineTransform ToWorld, float[] Weights)[poses.Length];
        foreach (int node in parentsFirst)
        {
            var (matrix, scale, rotation, translation, weights) = poses[node];
            var local = Matrices.FromRows(matrix ?? Matrix4x4.CreateScale(scale)
                * Matrix4x4.CreateFromQuaternion(AsRotation(rotation)) * Matrix4x4.CreateTranslation(translation));
            world[node] = (parents[node] < 0 ? local : local.Then(world[parents[node]].ToWorld), weights);
        }
        return world;
    }

    /// <summary>Players use a quaternion that is of unit length but for rounding as it is, and so does this.</summary>
    private static Quaternion AsRotation(Quaternion stored) =>
        Math.Abs(stored.LengthSquared() - 1) < 1e-3 ? stored : Quaternion.Normalize(stored);

    private static NodePose RestPose(Node node)
    {
        var transform = node.LocalTransform;
        float[] weights = [.. node.MorphWeights];
        if (!transform.IsMatrix)
            return new(null, transform.Scale, transform.Rotation, transform.Translation, weights);
        Matrix4x4.Decompose(transform.Matrix, out var scale, out var rotation, out var translation);
        return new(transform.Matrix, scale, rotation, translation, weights);
    }

    private sealed record NodePose(Matrix4x4? Matrix, Vector3 Scale, Quaternion Rotation, Vector3 Translation, float[] Weights);
}
