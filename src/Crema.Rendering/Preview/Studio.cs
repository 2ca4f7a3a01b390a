using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>The lighting: a soft dome with three soft boxes, which turn with the camera so that every view is well lit.</summary>
internal sealed class Studio
{
    private static readonly Vector3 Warm = new(1, 0.96f, 0.9f), Cool = new(0.78f, 0.88f, 1), DeepWater = new(0.002f, 0.008f, 0.014f);

    private readonly Vector3 up, key, fill, rim;

    /// <summary>Places the lights in world space.</summary>
    public Studio(Camera camera)
    {
        var (right, top, forward) = camera.Axes();
        up = (Vector3)(camera.Up / camera.Up.Length);
        key = Vector3.Normalize((Vector3)(right * -0.6 + top * 0.7 - forward * 0.5));
        fill = Vector3.Normalize((Vector3)(right * 0.9 + top * 0.1 - forward * 0.35));
        rim = Vector3.Normalize((Vector3)(right * 0.5 + top * 0.8 + forward * 0.35));
    }

    /// <summary>The light that leaves a coloured surface under a clear coat.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 LightPaint(Vector3 color, Vector3 normal, Vector3 mirrored, float cosine, float openness)
    {
        float fresnel = Fresnel(cosine);
        var scattered = new Vector3(0.24f + 0.14f * Vector3.Dot(normal, up))
            + Warm * (0.72f * Wrapped(Vector3.Dot(normal, key))) + Cool * (0.2f * Wrapped(Vector3.Dot(normal, fill)));
        return Compress(openness * (color * scattered * (1 - fresnel) + fresnel * (Cool * (0.55f * Dome(mirrored)) + Boxes(mirrored))));
    }

    /// <summary>The light that leaves a dark liquid whose film tints the reflection.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 LightFilm(Vector3 tint, Vector3 normal, Vector3 mirrored, float cosine, float openness)
    {
        float dome = Dome(mirrored), lit = Wrapped(Vector3.Dot(normal, key));
        var boxes = Boxes(mirrored);
        var water = DeepWater * (0.5f + lit) + Fresnel(cosine) * (Cool * (0.4f * dome) + boxes);
        // Squaring the tint is a photographer's contrast curve: it deepens the colours and keeps their hues.
        return Compress(openness * (water + tint * tint * (new Vector3(0.08f + 0.36f * dome + 0.36f * lit) + 0.035f * boxes)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Dome(Vector3 direction) => 0.12f + 0.88f * Step(-0.35f, 0.9f, Vector3.Dot(direction, up));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector3 Boxes(Vector3 direction) =>
        Warm * (11 * Step(0.935f, 0.99f, Vector3.Dot(direction, key)))
        + Cool * (2.5f * Step(0.93f, 0.995f, Vector3.Dot(direction, fill)) + 5 * Step(0.92f, 0.995f, Vector3.Dot(direction, rim)));

    /// <summary>Schlick's approximation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Fresnel(float cosine)
    {
        float grazing = 1 - cosine, squared = grazing * grazing;
        return 0.03f + 0.8f * squared * squared * grazing;
    }

    /// <summary>Lambert's cosine for a light so wide that it reaches past the horizon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Wrapped(float cosine)
    {
        float lifted = float.MaxNative(cosine + 0.6f, 0) * (1 / 1.6f);
        return lifted * lifted;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Step(float from, float to, float value)
    {
        float t = float.MinNative(float.MaxNative((value - from) * (1 / (to - from)), 0), 1);
        return t * t * (3 - 2 * t);
    }

    /// <summary>Leaves light below the knee as it is, and bends the rest toward 1 so that highlights do not clip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3 Compress(Vector3 light)
    {
        const float Knee = 0.75f;
        var excess = Vector3.MaxNative(light - new Vector3(Knee), Vector3.Zero);
        return light - excess + excess / (Vector3.One + excess * (1 / (1 - Knee)));
    }
}
