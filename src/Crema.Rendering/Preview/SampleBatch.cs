using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>The surface samples of one row. They are gathered one by one, and then lit a vector at a time.</summary>
internal sealed class SampleBatch
{
    [ThreadStatic] private static SampleBatch? ofThread;

    private SampleBatch(int capacity)
    {
        Points = new SurfacePoint[capacity];
        float[] Lanes() => new float[capacity + Vector<float>.Count];
        (NormalX, NormalY, NormalZ, RayX, RayY) = (Lanes(), Lanes(), Lanes(), Lanes(), Lanes());
        (Openness, Cosine, WarmLight, CoolLight, WarmGlint, CoolGlint) = (Lanes(), Lanes(), Lanes(), Lanes(), Lanes(), Lanes());
    }

    public int Count { get; set; }

    public SurfacePoint[] Points { get; }

    /// <summary>The normal in world space, of any length and either sign, and the ray in view space.</summary>
    public readonly float[] NormalX, NormalY, NormalZ, RayX, RayY;

    /// <summary>The share of light that is not occluded, and the cosine between the normal and the line of sight.</summary>
    public readonly float[] Openness, Cosine;

    /// <summary>From the studio's two colours of lamp: the light that the paint tints, and the glint that it does not.</summary>
    public readonly float[] WarmLight, CoolLight, WarmGlint, CoolGlint;

    /// <summary>The calling thread's batch, emptied.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SampleBatch Take(int capacity)
    {
        var batch = ofThread is { } old && old.Points.Length >= capacity ? old : ofThread = new(capacity);
        batch.Count = 0;
        return batch;
    }
}
