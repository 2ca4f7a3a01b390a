using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>The UsdSkel binding of one shape: blend shapes first, then joints.</summary>
internal sealed class Skinning
{
    private readonly InputFile file;
    private readonly string path;
    private readonly Skeleton skeleton;
    private readonly List<XformStack> toWorld;
    private readonly List<(int Channel, BlendShape Shape)> blendShapes = [];
    private readonly Primvar? indices, weights;
    private readonly UsdAttribute? toBindPose;
    private readonly string[]? jointOrder;
    private readonly bool usesDualQuaternions;

    private Skinning(Prim prim, List<Prim> binders, Skeleton skeleton)
    {
        (file, path, this.skeleton, toWorld) = (prim.Stage.File, prim.Path, skeleton, XformStack.ToWorld(prim));
        Primvar? Inherited(string name) =>
            binders.Select(binder => Primvar.Find(binder, name)).FirstOrDefault(p => p is not null);
        (indices, weights) = (Inherited("primvars:skel:jointIndices"), Inherited("primvars:skel:jointWeights"));
        toBindPose = Inherited("primvars:skel:geomBindTransform")?.Values;
        jointOrder = Inherited("skel:joints")?.Values.Texts(0);
        usesDualQuaternions = Inherited("primvars:skel:skinningMethod")?.Values.Text(0) == "dualQuaternion";
        string[] names = binders[0] == prim ? prim.Attribute("skel:blendShapes")?.Texts(0) ?? [] : [];
        foreach (var (name, target) in names.Zip(prim.Targets("skel:blendShapeTargets") ?? []))
        {
            prim.Stage.Spend(1 + skeleton.BlendShapeNames.Length / 64);
            if (Array.IndexOf(skeleton.BlendShapeNames, name) is >= 0 and var channel && Needed(prim.Stage, target) is { } shape)
                blendShapes.Add((channel, new(shape)));
        }
    }

    public IEnumerable<UsdAttribute?> Inputs => [.. skeleton.Inputs, .. skeleton.ToWorld.SelectMany(stack => stack.Inputs)];

    /// <summary>Null unless the shape is below a SkelRoot, and is bound to a skeleton by way of <c>SkelBindingAPI</c>.</summary>
    /// <param name="prim">The shape.</param>
    /// <param name="skeletons">Those that are already known.</param>
    /// <param name="omissions">Is told of a binding that does not work, which USD passes over.</param>
    public static Skinning? Find(Prim prim, Dictionary<Prim, Skeleton> skeletons, Omissions omissions)
    {
        bool isMeant = prim.PropertyNames.Any(name => name is "primvars:skel:jointIndices" or "skel:blendShapes");
        var lineage = prim.Lineage.ToList();
        var binders = lineage[..(lineage.FindLastIndex(above => above.TypeName == "SkelRoot") + 1)].FindAll(IsBinder);
        Skinning? skinning = null;
        if (Bound(binders, "skel:skeleton") is { TypeName: "Skeleton" } bones)
        {
            if (!skeletons.TryGetValue(bones, out var skeleton))
                skeletons[bones] = skeleton = new(bones, Bound(bones.Lineage.Where(IsBinder), "skel:animationSource"));
            skinning = new(prim, binders, skeleton);
        }
        if (isMeant && (skinning is null || binders[0] != prim))
            omissions.Add("USD does not skin {0}, for lack of a SkelRoot, a skeleton or SkelBindingAPI", prim.Path);
        return skinning is { indices: not null, weights: not null } or { blendShapes.Count: > 0 } ? skinning : null;
    }

    /// <summary>Deforms points, which stay in the shape's own space.</summary>
    public void Deform(Vector3d[] points, double time)
    {
        float[] channels = blendShapes.Count > 0 ? skeleton.BlendShapeWeights(time) : [];
        foreach (var (channel, shape) in blendShapes)
            shape.Apply(points, channels.ElementAtOrDefault(channel));
        if (indices is null || weights is null || points.Length == 0)
            return;

        var joints = skeleton.SkinningTransforms(time);
        if (jointOrder is not null)
        {
            joints = Array.ConvertAll(jointOrder, name =>
                skeleton.Joints.TryGetValue(name, out int joint) ? joints[joint] : AffineTransform.Identity);
        }
        var (which, shares, size) = (Flatten<int>(indices, time), Flatten<float>(weights, time), indices.ElementSize);
        int stride = indices.Scope == Scope.Whole ? 0 : size;
        if (which.Length != shares.Length || which.Length != size + (long)stride * (points.Length - 1)
            || which.Where((joint, k) => (uint)joint >= joints.Length && shares[k] != 0).Any())
            throw file.Damaged($"the influences of {path} do not fit its {points.Length} points and {joints.Length} joints");

        var bind = toBindPose?.Read<double>(time, 16) is { Length: 16 } rows ? Matrices.FromRows(rows) : AffineTransform.Identity;
        var back = XformStack.Chain(skeleton.ToWorld, time).Then(XformStack.Chain(toWorld, time).Inverse());
        var duals = usesDualQuaternions ? new DualQuaternions(joints) : null;
        for (int i = 0; i < points.Length; i++)
        {
            var bound = bind.ApplyToPoint(points[i]);
            var skinned = duals?.Skin(bound, which.AsSpan(i * stride, size), shares.AsSpan(i * stride, size)) ?? default;
            for (int k = i * stride; duals is null && k < i * stride + size; k++)
                skinned += shares[k] == 0 ? default : joints[which[k]].ApplyToPoint(bound) * shares[k];
            points[i] = back.ApplyToPoint(skinned);
        }
    }

    private static bool IsBinder(Prim prim) => prim.List("apiSchemas").Contains("SkelBindingAPI");

    /// <summary>The target of the nearest prim that sets a relationship.</summary>
    private static Prim? Bound(IEnumerable<Prim> binders, string relationship) =>
        binders.FirstOrDefault(binder => binder.Targets(relationship) is not null) is { } nearest
        && nearest.Targets(relationship) is [var target, ..] ? Needed(nearest.Stage, target) : null;

    private static Prim? Needed(Stage stage, string path) => stage.Find(path) is { IsActive: true } prim ? prim.Checked() : null;

    private T[] Flatten<T>(Primvar primvar, double time) where T : INumberBase<T>
    {
        var (values, size) = (primvar.Values.Read<T>(time, 1), primvar.ElementSize);
        if (primvar.Indices?.Read<int>(time, 1) is not { Length: > 0 } picks)
            return values;
        file.CheckLoadSize(4L * picks.Length * size);
        return picks.All(pick => (uint)pick < values.Length / size)
            ? [.. picks.SelectMany(pick => values.AsSpan(pick * size, size).ToArray())]
            : throw file.Damaged($"{primvar.Values.Path} refers to a value that it lacks");
    }
}
