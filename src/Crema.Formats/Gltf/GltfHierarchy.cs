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

    /// <summary>Each node's transform to the world, its morph weights, and whether it or an ancestor is hidden.</summary>
    /// <param name="curves">What is animated.</param>
    /// <param name="evaluate">Gives a curve's value, and whether that hides its node.</param>
    public (AffineTransform ToWorld, float[] Weights, bool IsHidden)[] Pose(
        IEnumerable<GltfCurve> curves, Func<GltfCurve, (float[] Value, bool IsHidden)> evaluate)
    {
        NodePose[] poses = [.. rest];
        bool[] isHidden = Array.ConvertAll(rest, pose => HasNoArea(pose.Scale));
        foreach (var curve in curves)
        {
            var pose = poses[curve.Node];
            var (value, hides) = evaluate(curve);
            if (curve.Property == GltfProperty.Scale)
                isHidden[curve.Node] = hides;
            poses[curve.Node] = curve.Property switch
            {
                GltfProperty.Translation => pose with { Translation = new(value), Matrix = null },
                GltfProperty.Rotation => pose with { Rotation = new Vector4(value).AsQuaternion(), Matrix = null },
                GltfProperty.Scale => pose with { Scale = new(value), Matrix = null },
                GltfProperty.Weights => pose with { Weights = value },
                _ => pose,
            };
        }
        isHidden = Below(node => isHidden[node]);
        var world = new (AffineTransform ToWorld, float[] Weights, bool IsHidden)[poses.Length];
        foreach (int node in parentsFirst)
        {
            var (matrix, scale, rotation, translation, weights) = poses[node];
            var local = Matrices.FromRows(matrix ?? Matrix4x4.CreateScale(scale)
                * Matrix4x4.CreateFromQuaternion(AsRotation(rotation)) * Matrix4x4.CreateTranslation(translation));
            world[node] = (parents[node] < 0 ? local : local.Then(world[parents[node]].ToWorld), weights, isHidden[node]);
        }
        return world;
    }

    /// <summary>Whether a scale leaves at most a line of anything.</summary>
    public static bool HasNoArea(Vector3 scale) => Vector3.Count(scale, 0) > 1;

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
