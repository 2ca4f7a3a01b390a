using System.Runtime.CompilerServices;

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
        (right, top, forward) = ((Vector3)axes.Right, (Vector3)axes.Top, (Vector3)axes.Forward);
        up = (Vector3)(camera.Up / camera.Up.Length);
        key = new(-0.6f * right + 0.7f * top - 0.45f * forward, top, halfWidth: 0.26f, halfHeight: 0.2f, softness: 0.85f);
        fill = new(right + 0.1f * top + 0.15f * forward, top, halfWidth: 0.2f, halfHeight: 0.65f, softness: 0.9f);
        back = new(0.25f * right + top + 0.12f * forward, forward, halfWidth: 0.8f, halfHeight: 0.3f, softness: 0.9f);
    }

    private static Vector3 Warm => new(1, 0.95f, 0.87f);

    private static Vector3 Cool => new(0.8f, 0.9f, 1);

    // Bare water mirrors this. A white lamp would lay a grey veil over it, and over the film's colours.
    private static Vector3 Sky => new(0.1f, 0.36f, 0.62f);

    /// <summary>The light that leaves a sample of a lit batch. Highlights are bent toward 1, so they do not clip.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3 Combine(SampleBatch batch, int i, Vector3 color, bool isReflection)
    {
        const float Knee = 0.75f;
        var light = color * (Warm * batch.WarmLight[i] + Cool * batch.CoolLight[i])
            + Warm * batch.WarmGlint[i] + (isReflection ? Sky : Cool) * batch.CoolGlint[i];
        var excess = Vector3.MaxNative(light - new Vector3(Knee), Vector3.Zero);
        return light - excess + excess / (Vector3.One + excess * (1 / (1 - Knee)));
    }

    /// <summary>Lights a paint under a clear coat, or a film that tints what it reflects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Light(SampleBatch batch, bool isReflection)
    {
        for (int i = 0; i < batch.Count; i += Vector<float>.Count)
        {
            var sight = ((Wide3)right * new Vector<float>(batch.RayX, i) + (Wide3)top * new Vector<float>(batch.RayY, i) + forward)
                .Normalized();
            var normal = new Wide3(new(batch.NormalX, i), new(batch.NormalY, i), new(batch.NormalZ, i));
            // The small pull along the line of sight stands in for a normal that is missing.
            normal = (normal + sight * new Vector<float>(1e-6f)).Normalized();
            var facing = -normal.Dot(sight);
            normal *= Vector.CopySign(Vector<float>.One, facing);
            Vector.Abs(facing).CopyTo(batch.Cosine, i);
            LightLanes(batch, i, normal, sight + normal * (2 * Vector.Abs(facing)), isReflection);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LightLanes(SampleBatch batch, int i, in Wide3 normal, in Wide3 mirrored, bool isReflection)
    {
        var (openness, grazing) = (new Vector<float>(batch.Openness, i), Vector<float>.One - new Vector<float>(batch.Cosine, i));
        // Schlick's approximation of the Fresnel term.
        var fresnel = new Vector<float>(0.03f) + 0.7f * grazing * (grazing * grazing) * (grazing * grazing);
        var dome = new Vector<float>(0.1f) + 0.9f * Smooth((mirrored.Dot(up) + new Vector<float>(0.3f)) * 0.85f);
        var (keyImage, coolImages) = (key.SeenAlong(mirrored), 2.5f * fill.SeenAlong(mirrored) + 3.5f * back.SeenAlong(mirrored));
        (openness * fresnel * 24 * keyImage).CopyTo(batch.WarmGlint, i);
        (openness * fresnel * ((isReflection ? 1.6f : 0.4f) * dome + coolImages)).CopyTo(batch.CoolGlint, i);

        var (keyLight, fillLight) = (key.Falling(normal), fill.Falling(normal));
        var warm = isReflection ? 0.45f * keyLight + 0.3f * keyImage : 0.85f * keyLight;
        var cool = isReflection
            ? new Vector<float>(0.07f) + 0.42f * dome + 0.08f * coolImages
            : new Vector<float>(0.22f) + 0.13f * normal.Dot(up) + 0.22f * fillLight;
        (openness * warm).CopyTo(batch.WarmLight, i);
        (openness * cool).CopyTo(batch.CoolLight, i);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Smooth(Vector<float> t)
    {
        t = Vector.ClampNative(t, Vector<float>.Zero, Vector<float>.One);
        return t * t * (new Vector<float>(3) - 2 * t);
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
            (across, along, sharpness) = (side / halfWidth, Vector3.Cross(toward, side) / halfHeight, 1 / softness);
        }

        /// <summary>Its brightness in a direction, from 0 to 1.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Vector<float> SeenAlong(in Wide3 direction) => Vector.ConditionalSelect(
            Vector.GreaterThan(direction.Dot(toward), Vector<float>.Zero),
            Smooth((Vector<float>.One - Vector.Abs(direction.Dot(across))) * sharpness)
                * Smooth((Vector<float>.One - Vector.Abs(direction.Dot(along))) * sharpness),
            Vector<float>.Zero);

        /// <summary>Lambert's cosine, for a lamp so wide that it reaches past the horizon.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<float> Falling(in Wide3 normal)
        {
            var lifted = Vector.MaxNative(normal.Dot(toward) + new Vector<float>(0.6f), Vector<float>.Zero) * (1 / 1.6f);
            return lifted * lifted;
        }
    }
}
