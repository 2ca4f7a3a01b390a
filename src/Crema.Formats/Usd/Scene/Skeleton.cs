using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>A UsdSkel skeleton and its animation.</summary>
internal sealed class Skeleton
{
    private readonly int[] parents, animatedJoints;
    private readonly AffineTransform[] rest, fromBind;
    private readonly UsdAttribute? translations, rotations, scales, weights;
    private readonly InputFile file;
    private readonly string path;

    /// <param name="prim">The Skeleton prim.</param>
    /// <param name="animation">Its SkelAnimation.</param>
    public Skeleton(Prim prim, Prim? animation)
    {
        (file, path) = (prim.Stage.File, prim.Path);
        string[] names = prim.Attribute("joints")?.Texts(0) ?? [];
        prim.Stage.Spend(names.Length / 8);
        for (int joint = 0; joint < names.Length; joint++)
            Joints[names[joint]] = joint;
        parents = [.. names.Select(ParentOf)];
        if (parents.Index().Any(joint => joint.Item >= joint.Index))
            throw file.Damaged($"the skeleton {path} lists a joint before its parent");
        rest = MatricesOf(prim.Attribute("restTransforms"));
        fromBind = Array.ConvertAll(MatricesOf(prim.Attribute("bindTransforms")), bind => bind.Inverse());
        ToWorld = XformStack.ToWorld(prim);

        animatedJoints = [.. (animation?.Attribute("joints")?.Texts(0) ?? []).Select(name => Joints.GetValueOrDefault(name, -1))];
        (translations, rotations) = (animation?.Attribute("translations"), animation?.Attribute("rotations"));
        (scales, weights) = (animation?.Attribute("scales"), animation?.Attribute("blendShapeWeights"));
        BlendShapeNames = animation?.Attribute("blendShapes")?.Texts(0) ?? [];
    }

    /// <summary>The number of each joint, by its path.</summary>
    public Dictionary<string, int> Joints { get; } = [];

    public string[] BlendShapeNames { get; }

    public List<XformStack> ToWorld { get; }

    public IEnumerable<UsdAttribute?> Inputs => [translations, rotations, scales, weights];

    /// <summary>In the order of <see cref="BlendShapeNames"/>.</summary>
    public float[] BlendShapeWeights(double time) => weights?.Read<float>(time, 1) ?? [];

    /// <summary>For each joint, from the world of the bind pose to the skeleton's space in the pose of a time.</summary>
    public AffineTransform[] SkinningTransforms(double time)
    {
        var pose = new AffineTransform?[parents.Length];
        Vector3[] places = translations?.Vectors(time) ?? [], sizes = scales?.Vectors(time) ?? [];
        double[] turns = rotations?.Read<double>(time, 4) ?? [];

        // An animation that lacks one of its three arrays does not count.
        if (places.Length == animatedJoints.Length && sizes.Length == places.Length && turns.Length == 4 * places.Length)
        {
            foreach (var (i, joint) in animatedJoints.Index().Where(entry => entry.Item >= 0))
            {
                var linear = Matrices.Scaling(sizes[i]).Then(Matrices.FromQuaternion(turns.AsSpan(4 * i)));
                pose[joint] = linear with { Translation = places[i] };
            }
        }
        if (fromBind.Length != pose.Length || (rest.Length != pose.Length && pose.Contains(null)))
            throw file.Damaged($"the skeleton {path} needs bindTransforms and restTransforms for its {pose.Length} joints");
        var world = new AffineTransform[pose.Length];
        for (int joint = 0; joint < world.Length; joint++)
        {
            var parent = parents[joint] < 0 ? AffineTransform.Identity : world[parents[joint]];
            world[joint] = (pose[joint] ?? rest[joint]).Then(parent);
        }
        return [.. fromBind.Zip(world, (unbind, posed) => unbind.Then(posed))];
    }

    private static AffineTransform[] MatricesOf(UsdAttribute? attribute) =>
        [.. (attribute?.Read<double>(0, 16) ?? []).Chunk(16).Select(rows => Matrices.FromRows(rows))];

    /// <summary>The nearest joint that its path leads through.</summary>
    private int ParentOf(string name)
    {
        var lookup = Joints.GetAlternateLookup<ReadOnlySpan<char>>();
        for (var above = name.AsSpan(); above.LastIndexOf('/') is > 0 and var end;)
        {
            if (lookup.TryGetValue(above = above[..end], out int parent))
                return parent;
        }
        return -1;
    }
}
