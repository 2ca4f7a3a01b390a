using System.Runtime.CompilerServices;
using Crema.Vectors;

namespace Crema.Rendering;

/// <summary>The lighting: a soft dome and three soft boxes, which turn with the camera so that every view is well lit.</summary>
internal sealed class Studio
{
    private readonly Vector3 right, top, forward, up;
    private readonly SoftBox key, fill, back;

    /// <summary>Places the lights in world space.</summary>
    public Studio(Camera camera)
    {
        var axes = camera.Axes();
        right = (Vector3)axes.Right;
        top = (Vector3)axes.Top;
        forward = (Vector3)axes.Forward;
        up = (Vector3)(camera.Up / camera.Up.Length);
        key = new(-0.6f * right + 0.7f * top - 0.45f * forward, top, halfWidth: 0.26f, halfHeight: 0.2f, softness: 0.85f);
        fill = new(right + 0.1f * top + 0.15f * forward, top, halfWidth: 0.2f, halfHeight: 0.65f, softness: 0.9f);
        back = new(0.25f * right + top + 0.12f * forward, forward, halfWidth: 0.8f, halfHeight: 0.3f, softness: 0.9f);
    }

    private static Vector3 Warm => new(1, 0.95f, 0.87f);

    private static Vector3 Cool => new(0.8f, 0.9f, 1);

    // Bare water mirrors this. A white lamp would lay a grey veil over it, and over the film's colours.
    private static Vector3 Sky => new(0.1f, 0.36f, 0.62f);

    /// <summary>The light that leaves one of some lit samples. Highlights are bent toward 1, so they do not clip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 Combine(RowSamples samples, int i, Vector3 color, bool isReflection)
    {
        const float Knee = 0.75f;
        var light = color * (Warm * samples.WarmLight[i] + Cool * samples.CoolLight[i])
            + Warm * samples.WarmGlint[i] + (isReflection ? Sky : Cool) * samples.CoolGlint[i];
        var excess = Vector3.MaxNative(light - new Vector3(Knee), Vector3.Zero);
        return light - excess + excess / (Vector3.One + excess * (1 / (1 - Knee)));
    }

    /// <summary>Lights a paint under a clear coat, or a film that tints what it reflects.</summary>
    public void Light(RowSamples samples, bool isReflection) => Simd.Run(new LightJob(this, samples, isReflection));

    [MethodImpl(Simd.Hot)]
    private void Light<V>(RowSamples samples, bool isReflection) where V : unmanaged, ILanes<V>
    {
        for (int i = 0; i < samples.Count; i += V.Count)
        {
            var sight = ((Lanes3<V>)forward).Plus(right, samples.RayX.At<V>(i)).Plus(top, samples.RayY.At<V>(i)).Unit();
            var normal = new Lanes3<V>(samples.NormalX.At<V>(i), samples.NormalY.At<V>(i), samples.NormalZ.At<V>(i));
            // The small pull along the line of sight stands in for a normal that is missing.
            normal = normal.Plus(sight, 1e-6f).Unit();
            V away = normal.Dot(sight);
            normal *= V.Select(away < default(V), 1, -1);
            V cosine = samples.Cosine.At<V>(i) = V.Abs(away);
            LightLanes(samples, i, normal, sight.Plus(normal, 2 * cosine), isReflection);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LightLanes<V>(RowSamples samples, int i, in Lanes3<V> normal, in Lanes3<V> mirrored, bool isReflection)
        where V : unmanaged, ILanes<V>
    {
        V keyImage = key.SeenAlong(mirrored);
        V coolImages = 2.5f * fill.SeenAlong(mirrored) + 3.5f * back.SeenAlong(mirrored);
        V dome = 0.1f + 0.9f * Smooth((mirrored.Dot(up) + 0.3f) * 0.85f);
        V openness = samples.Openness.At<V>(i);
        V grazing = 1 - samples.Cosine.At<V>(i);
        // Schlick's approximation of the Fresnel term.
        V fresnel = 0.03f + 0.7f * grazing * (grazing * grazing) * (grazing * grazing);
        samples.WarmGlint.At<V>(i) = openness * fresnel * 24 * keyImage;
        samples.CoolGlint.At<V>(i) = openness * fresnel * ((isReflection ? 1.6f : 0.4f) * dome + coolImages);

        V keyLight = key.Falling(normal);
        samples.WarmLight.At<V>(i) = openness * (isReflection ? 0.45f * keyLight + 0.3f * keyImage : 0.85f * keyLight);
        samples.CoolLight.At<V>(i) = openness * (isReflection
            ? 0.07f + 0.42f * dome + 0.08f * coolImages
            : 0.22f + 0.13f * normal.Dot(up) + 0.22f * fill.Falling(normal));
    }

    /// <summary>The smoothstep from 0 to 1.</summary>
    [MethodImpl(Simd.Inline)]
    private static V Smooth<V>(V t) where V : unmanaged, ILanes<V>
    {
        t = Simd.Saturate(t);
        return t * t * (3 - 2 * t);
    }

    private readonly struct LightJob(Studio studio, RowSamples samples, bool isReflection) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => studio.Light<V>(samples, isReflection);
    }

    /// <summary>A rectangular lamp. Its sizes are sines of angles; softness is the share of them that fades.</summary>
    private readonly struct SoftBox
    {
        private readonly Vector3 toward, across, along;
        private readonly float sharpness;

        public SoftBox(Vector3 direction, Vector3 top, float halfWidth, float halfHeight, float softness)
        {
            toward = Vector3.Normalize(direction);
            var side = Vector3.Normalize(Vector3.Cross(top, toward));
            across = side / halfWidth;
            along = Vector3.Cross(toward, side) / halfHeight;
            sharpness = 1 / softness;
        }

        /// <summary>Its brightness in a direction, from 0 to 1.</summary>
        [MethodImpl(Simd.Hot)]
        public V SeenAlong<V>(in Lanes3<V> direction) where V : unmanaged, ILanes<V> =>
            Smooth((1 - V.Abs(direction.Dot(across))) * sharpness) * Smooth((1 - V.Abs(direction.Dot(along))) * sharpness)
            & direction.Dot(toward) > default(V);

        /// <summary>Lambert's cosine, for a lamp so wide that it reaches past the horizon.</summary>
        [MethodImpl(Simd.Inline)]
        public V Falling<V>(in Lanes3<V> normal) where V : unmanaged, ILanes<V>
        {
            V lifted = V.Max(normal.Dot(toward) + 0.6f, default) * (1 / 1.6f);
            return lifted * lifted;
        }
    }
}
