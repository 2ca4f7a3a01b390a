using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>The particles' values at each vertex of their surface, by Shepard interpolation: Σ wᵢ fᵢ / Σ wᵢ.</summary>
internal sealed class ParticleMeans(int count, ParticleCloud cloud)
{
    /// <summary>
    /// The weights sum to about 2.2 on a sheet or a pool, and to less on drops, which smoothing would shrink.
    /// </summary>
    private const float HeldWeight = 1;
    private const float FreeWeight = 1.9f;

    public Vector3[] Velocities { get; } = new Vector3[count];

    public Vector3[] Displacements { get; } = new Vector3[count];

    /// <summary>How freely smoothing may move each vertex: a smoothstep of Σ wᵢ, from 0 to 1.</summary>
    public float[] Mobility { get; } = new float[count];

    public PointValues[] Attributes { get; } =
        Array.ConvertAll(cloud.Attributes, values => values with { Values = new float[count] });

    [MethodImpl(Hot)]
    public void Take(int vertex, NearParticles.Hits hits, float total)
    {
        var velocities = cloud.Velocities;
        var displacements = cloud.Displacements;
        var velocity = Vector4.Zero;
        var displacement = Vector4.Zero;
        for (int hit = 0; hit < hits.Particles.Length; hit++)
        {
            velocity += hits.Weights[hit] * velocities[hits.Particles[hit]];
            displacement += hits.Weights[hit] * displacements[hits.Particles[hit]];
        }
        Velocities[vertex] = FrameMesh.FiniteOrZero(velocity.AsVector3() / velocity.W);
        Displacements[vertex] = FrameMesh.FiniteOrZero(displacement.AsVector3() / displacement.W);
        float share = Math.Clamp((total - HeldWeight) / (FreeWeight - HeldWeight), 0, 1);
        Mobility[vertex] = share * share * (3 - 2 * share);
        for (int i = 0; i < Attributes.Length; i++)
        {
            var values = cloud.Attributes[i].Values;
            float sum = 0f;
            for (int hit = 0; hit < hits.Particles.Length; hit++)
                sum += hits.Weights[hit] * values[hits.Particles[hit]];
            Attributes[i].Values[vertex] = sum / total;
        }
    }
}
