using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>One animated property of one node. Before the first key and after the last, it keeps its value.</summary>
internal sealed class GltfCurve
{
    private readonly bool isCubic;
    private readonly List<(float[] In, float[] Value, float[] Out)> keys = [];

    public GltfCurve(ModelRoot model, GltfChannel channel)
    {
        (Node, Property) = (model.LogicalNodes[channel.Node].LogicalIndex, channel.Property);
        IsStep = channel.Interpolation == "STEP" || Property == GltfProperty.Visibility;
        isCubic = channel.Interpolation == "CUBICSPLINE";
        var (input, output) = (model.LogicalAccessors[channel.Input], model.LogicalAccessors[channel.Output]);
        float[] times = GltfPrimitive.Read<float>(input, input.Count);
        int parts = isCubic ? 3 : 1;
        var (values, width) = Property switch
        {
            GltfProperty.Rotation => (GltfPrimitive.Flatten(GltfPrimitive.Read<Vector4>(output, output.Count)), 4),
            GltfProperty.Weights =>
                (GltfPrimitive.Read<float>(output, output.Count), output.Count / parts / Math.Max(1, times.Length)),
            GltfProperty.Visibility => (GltfPrimitive.Read<float>(output, output.Count), 1),
            _ => (GltfPrimitive.Flatten(GltfPrimitive.Read<Vector3>(output, output.Count)), 3),
        };
        float[] Part(int index) => values[(index * width)..((index + 1) * width)];
        for (int key = 0; key < times.Length && (key + 1L) * parts * width <= values.Length; key++)
            Add(times[key], isCubic ? (Part(3 * key), Part(3 * key + 1), Part(3 * key + 2)) : ([], Part(key), []));
    }

    public int Node { get; }

    public GltfProperty Property { get; }

    /// <summary>Whether each key's value holds until the next key.</summary>
    public bool IsStep { get; }

    /// <summary>The times of the keys, in seconds.</summary>
    public List<double> Times { get; } = [];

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
        if (!isCubic && Property == GltfProperty.Rotation)
        {
            Quaternion.Slerp(new Vector4(a).AsQuaternion(), new Vector4(b).AsQuaternion(), t).AsVector4().CopyTo(result);
            return result;
        }
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = float.Lerp(a[i], b[i], isCubic ? t * t * (3 - 2 * t) : t)
                + (isCubic ? span * t * (1 - t) * ((1 - t) * keys[key].Out[i] - t * keys[key + 1].In[i]) : 0);
        }
        if (Property == GltfProperty.Rotation)
            Vector4.Normalize(new(result)).CopyTo(result);
        return result;
    }

    private void Add(float time, (float[], float[], float[]) key)
    {
        Times.Add(float.IsFinite(time) && (Times.Count == 0 || time >= Times[^1])
            ? time
            : throw new InvalidDataException("the times of an animation do not rise"));
        keys.Add(key);
    }
}
