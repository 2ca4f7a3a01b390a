using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>One animated property of one node. Before the first key and after the last, it keeps its value.</summary>
internal sealed class GltfCurve
{
    private readonly AnimationInterpolationMode mode;
    private readonly List<(float[] In, float[] Value, float[] Out)> keys = [];

    private GltfCurve(AnimationChannel channel, AnimationInterpolationMode mode) =>
        (Node, Property, this.mode) = (channel.TargetNode.LogicalIndex, channel.TargetNodePath, mode);

    public int Node { get; }

    public PropertyPath Property { get; }

    /// <summary>Whether each key's value holds until the next key.</summary>
    public bool IsStep => mode == AnimationInterpolationMode.STEP;

    /// <summary>The times of the keys, in seconds.</summary>
    public List<double> Times { get; } = [];

    /// <summary>Null for a channel that moves no geometry.</summary>
    public static GltfCurve? From(AnimationChannel channel) => channel.TargetNode is null ? null : channel.TargetNodePath switch
    {
        PropertyPath.translation => From(channel, channel.GetTranslationSampler(), v => [v.X, v.Y, v.Z]),
        PropertyPath.scale => From(channel, channel.GetScaleSampler(), v => [v.X, v.Y, v.Z]),
        PropertyPath.rotation => From(channel, channel.GetRotationSampler(), q => [q.X, q.Y, q.Z, q.W]),
        PropertyPath.weights => From(channel, channel.GetMorphSampler(), weights => [.. weights]),
        _ => null,
    };

    public float[] ValueAt(int key) => keys[key].Value;

    /// <summary>The last key up to a time, or -1. One that single precision has put just after it counts as reached.</summary>
    public int KeyAt(double time) =>
        Times.BinarySearch(time + 1e-6 * Math.Abs(time)) is var found && found >= 0 ? found : ~found - 1;

    public float[] Evaluate(double time)
    {
        int key = KeyAt(time);
        if (key < 0 || key == keys.Count - 1 || IsStep)
            return keys[Math.Max(key, 0)].Value;
        float span = (float)(Times[key + 1] - Times[key]), t = span > 0 ? Math.Clamp((float)(time - Times[key]) / span, 0, 1) : 0;
        float[] a = keys[key].Value, b = keys[key + 1].Value, result = new float[a.Length];
        bool isCubic = mode == AnimationInterpolationMode.CUBICSPLINE;
        if (!isCubic && Property == PropertyPath.rotation)
        {
            Quaternion.Slerp(new Vector4(a).AsQuaternion(), new Vector4(b).AsQuaternion(), t).AsVector4().CopyTo(result);
            return result;
        }
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = float.Lerp(a[i], b[i], isCubic ? t * t * (3 - 2 * t) : t)
                + (isCubic ? span * t * (1 - t) * ((1 - t) * keys[key].Out[i] - t * keys[key + 1].In[i]) : 0);
        }
        if (Property == PropertyPath.rotation)
            Vector4.Normalize(new(result)).CopyTo(result);
        return result;
    }

    private static GltfCurve? From<T>(AnimationChannel channel, IAnimationSampler<T> sampler, Func<T, float[]> components)
    {
        var curve = new GltfCurve(channel, sampler.InterpolationMode);
        if (curve.mode == AnimationInterpolationMode.CUBICSPLINE)
        {
            foreach (var (time, (before, value, after)) in sampler.GetCubicKeys())
                curve.Add(time, (components(before), components(value), components(after)));
        }
        else
        {
            foreach (var (time, value) in sampler.GetLinearKeys())
                curve.Add(time, ([], components(value), []));
        }
        return curve.keys.Count > 0 ? curve : null;
    }

    private void Add(float time, (float[], float[], float[]) key)
    {
        Times.Add(float.IsFinite(time) && (Times.Count == 0 || time >= Times[^1])
            ? time
            : throw new InvalidDataException("the times of an animation do not rise"));
        keys.Add(key);
    }
}
