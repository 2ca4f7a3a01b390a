using System.Runtime.CompilerServices;
using Crema.Vectors;

namespace Crema.Rendering;

/// <summary>The surface samples of one row. They are gathered one by one, and then lit a vector at a time.</summary>
internal sealed class RowSamples
{
    [ThreadStatic] private static RowSamples? ofThread;

    private RowSamples(int capacity)
    {
        Points = new SurfacePoint[capacity];
        // With room for the last vector.
        float[] List() => new float[capacity + Simd.Width];
        NormalX = List();
        NormalY = List();
        NormalZ = List();
        RayX = List();
        RayY = List();
        Openness = List();
        Cosine = List();
        WarmLight = List();
        CoolLight = List();
        WarmGlint = List();
        CoolGlint = List();
    }

    public int Count { get; set; }

    public SurfacePoint[] Points { get; }

    /// <summary>The normal in world space, of any length and either sign, and the ray in view space.</summary>
    public readonly float[] NormalX, NormalY, NormalZ, RayX, RayY;

    /// <summary>The share of light that is not occluded, and the cosine between the normal and the line of sight.</summary>
    public readonly float[] Openness, Cosine;

    /// <summary>From the studio's two colours of lamp: the light that the paint tints, and the glint that it does not.</summary>
    public readonly float[] WarmLight, CoolLight, WarmGlint, CoolGlint;

    /// <summary>The calling thread's samples, emptied.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RowSamples Take(int capacity)
    {
        var samples = ofThread is { } old && old.Points.Length >= capacity ? old : ofThread = new(capacity);
        samples.Count = 0;
        return samples;
    }
}
