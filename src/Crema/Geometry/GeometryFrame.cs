namespace Crema.Geometry;

/// <summary>One frame of an animation: a <see cref="Mesh"/>, a <see cref="ParticleSet"/> or a <see cref="Volume"/>.</summary>
public abstract record GeometryFrame
{
    private protected GeometryFrame()
    {
    }
}
